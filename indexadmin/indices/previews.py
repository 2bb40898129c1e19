"""What an entry would do in each index, shown before it is saved. Nothing is stored."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import brief, plain
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.free_float import apply_rule
from indexadmin.engine.levels import calculate
from indexadmin.engine.market import Market
from indexadmin.engine.opening import open_day
from indexadmin.engine.schedule import ReviewDates, next_review
from indexadmin.engine.screens import Screening
from indexadmin.indices.models import Index
from indexadmin.indices.queries import bind, last_close, last_position, running, start_before
from indexadmin.indices.workbench import UNTESTED
from indexadmin.securities.queries import load_market


class FreeFloatEffect(NamedTuple):
    index: Index  # type: ignore[assignment]
    is_constituent: bool
    before: Decimal | None  # the factor in the index now
    after: Decimal | None  # none if it would be ineligible
    changes: bool
    clause: str
    text: str


class ActionEffect(NamedTuple):
    """`is_late` where the ex-date has closed already, so that the action is a correction."""

    index: Index  # type: ignore[assignment]
    day: date
    currency: str
    price_before: Decimal
    price_after: Decimal | None  # none if it leaves
    shares_before: int
    shares_after: int | None
    divisor_before: Decimal
    divisor_after: Decimal
    xd: Decimal
    causes: list[str]
    is_late: bool


def grid_effects(free_floats: dict[int, Decimal], on: date) -> dict[int, list[FreeFloatEffect]]:
    """Of each security's new percentage, in each index that holds it, or could."""
    effects: dict[int, list[FreeFloatEffect]] = {pk: [] for pk in free_floats}
    starts = [(index, start.position) for index in running() if (start := last_position(index))]
    if starts:
        market = load_market(since=min(position.day for _index, position in starts))
        for index, position in starts:
            bound = bind(index, market=market)
            review = next_review(bound, on)
            screening = Screening(bound, review.cut_off if review else on, skip=UNTESTED)
            for pk, pct in free_floats.items():
                effects[pk] += _free_float_effect(
                    index, screening, review, position, str(pk), pct, on
                )
    return effects


def _free_float_effect(
    index: Index,
    screening: Screening,
    review: ReviewDates | None,
    position: Position,
    name: str,
    pct: Decimal,
    on: date,
) -> Iterator[FreeFloatEffect]:
    bound, rules, held = screening.index, screening.rules, position.basket.holdings.get(name)
    before = held.free_float if held else None
    if not held and (rules.is_manual or screening.failure(bound.market[name], joining=False)):
        return

    def effect(after: Decimal | None, clause: str, text: str) -> FreeFloatEffect:
        return FreeFloatEffect(
            index, bool(held), before, after, bool(held) and after != before, clause, text
        )

    rule, floor = rules.free_float, rules.screens.free_float
    at_review = _("at the next review")
    if review:
        at_review = _("at the %s review") % f"{review.implemented:%B}"
    exempt = screening.is_exempt(bound.market[name])
    if rules.is_manual:
        yield effect(before, "", _("Its free float comes from the supplied basket: no change."))
    elif floor and pct < floor.minimum_pct and not exempt:
        outcome = _("leaves %s") if held else _("cannot join %s")
        below = _("%(pct)s%% is below the minimum of %(minimum)s%%: %(outcome)s.")
        figures = {"pct": plain(brief(pct)), "minimum": plain(floor.minimum_pct)}
        yield effect(None, floor.clause, below % {**figures, "outcome": outcome % at_review})
    elif rule.method == "source" and bound.in_source(name, on):
        text = _("It follows %s, and changes when that does.") % bound.definition.source_index
        yield effect(before, rule.clause, text)
    else:
        factor, clause, reason = apply_rule(rule, pct, before)
        if not held:
            outcome = _("applies if it joins")
        elif factor == before:
            outcome = _("no change")
        elif rule.method == "source":
            outcome = _("changes on %s") % on
        else:
            outcome = _("changes %s") % at_review
        yield effect(factor, clause, f"{reason}: {outcome}.")


def action_effects(market: Market, security_id: int, ex_date: date) -> list[ActionEffect]:
    """The opening of the ex-date in each index that holds the security.

    `market` has the action in it, and prices from the earlier of the last close and the ex-date's
    eve. Figures for a coming day rest on the latest prices, and the day's other actions count too.
    """
    name, effects = str(security_id), []
    for index in running():
        last, eve = last_close(index), start_before(index, ex_date)
        if last is None or eve is None:
            continue
        bound = bind(index, market=market)
        position = eve.position
        if name not in position.basket.holdings and not any(
            name in change.securities for change in bound.changes_between(eve.day, ex_date)
        ):
            continue
        if ahead := calculate(bound, position, ex_date - DAY):
            position = ahead[-1].position
        if (held := position.basket.holdings.get(name)) is None:
            continue
        opening = open_day(bound, position, bound.calendar.on_or_after(ex_date))
        line = next((line for line in opening.lines if line.security == name), None)
        effects.append(
            ActionEffect(
                index,
                opening.day,
                market[name].facts(opening.day).currency,
                market[name].adjusted_price(position.day, position.day),
                line.price if line else None,
                held.shares,
                line.holding.shares if line else None,
                position.divisor,
                opening.divisor,
                opening.xd,
                [cause.text for cause in opening.causes],
                is_late=opening.day <= last.day,
            )
        )
    return effects

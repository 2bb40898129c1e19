"""Everything that a set of changes to market data would do, for whoever enters or confirms it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache, partial
from typing import Any, NamedTuple

from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.engine.arithmetic import brief, plain
from indexadmin.engine.calendars import DAY
from indexadmin.engine.market import Market
from indexadmin.engine.shareholdings import name_key
from indexadmin.errors import Refused
from indexadmin.indices import previews
from indexadmin.indices.doubts import market_doubts
from indexadmin.indices.models import Close
from indexadmin.indices.queries import (
    bind,
    last_close,
    last_position,
    rules_on,
    running,
    window_start,
)
from indexadmin.indices.share_updates import large_share_updates, share_notice_days
from indexadmin.securities.facts import BASE
from indexadmin.securities.models import Action, Shareholding, Submission
from indexadmin.securities.queries import load_market, watermark
from indexadmin.securities.queries.descriptions import BeforeAndAfter, changes, codes_of
from indexadmin.securities.queries.free_floats import float_market
from indexadmin.securities.rows import (
    ActionRow,
    FactRow,
    Row,
    ShareholdingRow,
    ThresholdRow,
    from_json,
)

# Each action's effect opens a day in every index, so a file of history is not previewed whole.
MOST_ACTIONS = 20
MOST_DOUBTS = 20


class FreeFloat(NamedTuple):
    code: str
    effects: list[previews.FreeFloatEffect]


class Adjusted(NamedTuple):
    """A security across an ex-date, with all that day's actions, and each index that holds it."""

    code: str
    ex_date: date
    currency: str
    price_before: Decimal | None
    price_after: Decimal | None
    shares_before: int | None
    shares_after: int | None
    effects: list[previews.ActionEffect]


@dataclass
class Impact:
    changes: list[BeforeAndAfter]
    free_floats: list[FreeFloat] = field(default_factory=list)
    actions: list[Adjusted] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def impact(rows: Sequence[Row], now: datetime) -> Impact:
    found = Impact(changes(rows, watermark()))
    _warn_if_published(found, rows)
    parts = _add_free_floats, _add_registers, _add_actions, _warn_of_notice
    for add in (partial(_add_doubts, now=now), *parts):
        try:
            add(found, rows)
        except Refused as error:
            # An index that cannot be calculated must not stop the entry that would mend it.
            found.warnings.append(_("The effect could not be worked out: %s") % error)
    return found


def impact_of(submission: Submission, entries: Iterable[dict[str, Any]], now: datetime) -> Impact:
    """Of some of a submission's `changes`. Once it is decided, only what they replaced is shown."""
    rows = from_json(entries)
    waiting = submission.state == "waiting"
    return impact(rows, now) if waiting else Impact(changes(rows, submission.based_on))


def _add_doubts(found: Impact, rows: Sequence[Row], now: datetime) -> None:
    doubts = market_doubts(rows, recorded_after=watermark(), now=now)
    found.warnings += [doubt.message for doubt, _origin in doubts[:MOST_DOUBTS]]
    if len(doubts) > MOST_DOUBTS:
        more = len(doubts) - MOST_DOUBTS
        text = ngettext(
            "%s lesser warning is not shown.", "%s lesser warnings are not shown.", more
        )
        found.warnings.append(text % more)


def _warn_if_published(found: Impact, rows: Sequence[Row]) -> None:
    days = [row.effective for row in rows if all(pk > 0 for pk in row.securities)]
    amended = [row.supersedes for row in rows if isinstance(row, ActionRow) and row.supersedes]
    days += Action.objects.filter(pk__in=amended).values_list("ex_date", flat=True)
    published = Close.objects.filter(index__is_discarded=False).aggregate(day=Max("day"))["day"]
    if published and days and min(days) <= published:
        found.warnings.append(
            _(
                "This reaches back to days that are published (the last is %s). Published values "
                "stand until they are corrected."
            )
            % published
        )


def _warn_of_notice(found: Impact, rows: Sequence[Row]) -> None:
    """The rules apply a large share change by themselves, so only its date secures the notice."""
    counts = [row for row in rows if isinstance(row, FactRow) and row.field == "shares"]
    for index in running() if counts else ():
        start = last_position(index)
        if start is None or not (days := share_notice_days(rules_on(index, start.day))):
            continue
        text = ngettext(
            "%(index)s takes the new count of %(code)s on %(day)s, and owes %(days)s trading day's "
            "notice. Confirm this by %(last)s, or give the count a later date.",
            "%(index)s takes the new count of %(code)s on %(day)s, and owes %(days)s trading days' "
            "notice. Confirm this by %(last)s, or give the count a later date.",
            days,
        )
        bound = bind(index, market=load_market(since=window_start(index, start.day), overlay=rows))
        names, calendar = {str(row.security) for row in counts}, bound.calendar
        to = calendar.after(start.day, 2 * days + 1)  # any later one is in no danger
        for update in large_share_updates(bound, start.position, to):
            if update.security in names:
                day = update.effective
                terms = {"index": index.code, "code": bound.market[update.security].code(day)}
                dates = {"day": day, "days": days, "last": calendar.before(day, days)}
                found.warnings.append(text % (terms | dates))


def _add_free_floats(found: Impact, rows: Sequence[Row]) -> None:
    latest = {
        row.security: row
        for row in sorted(rows, key=lambda row: row.effective)
        if isinstance(row, FactRow) and row.field == "free_float_pct"
        if row.security > 0 and row.value and row.day != BASE and not row.void
    }
    figures = {pk: (row.day, Decimal(row.value)) for pk, row in latest.items()}
    codes = codes_of(list(latest.values()))
    registered = Shareholding.objects.filter(security__in=latest).values_list("security", flat=True)
    if ids := set(registered):
        market = float_market(min(latest[pk].day for pk in ids), securities=ids)
        for pk in sorted(ids):
            day, register = latest[pk].day, market[str(pk)].register
            later = (it.day for it in register.holdings if it.day > day) if register else ()
            if entered := min(later, default=None):
                text = _("The holdings of %(code)s take over from this figure on %(day)s.")
                found.warnings.append(text % {"code": codes[pk], "day": entered})
            elif register and register.holds(day):
                text = _("This figure replaces the register of %s, until there is a later holding.")
                found.warnings.append(text % codes[pk])
    _add_effects(found, figures, codes)


def _add_effects(
    found: Impact, figures: dict[int, tuple[date, Decimal]], codes: dict[int, str]
) -> None:
    for day in sorted({day for day, _pct in figures.values()}):
        percentages = {pk: pct for pk, (own, pct) in figures.items() if own == day}
        effects = previews.grid_effects(percentages, day)
        found.free_floats += [FreeFloat(codes[pk], effects[pk]) for pk in percentages]


def _latest_by_register(rows: Sequence[Row]) -> dict[int, Row]:
    """By security, the last of the holdings, thresholds and share counts that bear on it."""
    registered = Shareholding.objects.values_list("security", flat=True).distinct()
    in_shares = cache(lambda: set(registered.filter(held_shares__gt=0)))
    latest: dict[int, Row] = {}
    for row in sorted(rows, key=lambda row: (row.effective, isinstance(row, ShareholdingRow))):
        match row:
            case ShareholdingRow():
                latest[row.security] = row
            case ThresholdRow():
                latest |= dict.fromkeys(registered, row)
            case FactRow(field="shares") | ActionRow(type="rights") if row.security in in_shares():
                latest[row.security] = row
    return latest


def _mistaken_holders(rows: Sequence[Row], market: Market) -> Iterator[str]:
    """A zero under a misspelt name would leave the real holding standing."""
    for row in rows:
        if isinstance(row, ShareholdingRow) and not row.void and row.for_engine().is_end:
            earlier = market.registers.holdings.get(str(row.security), [])
            holders = {name_key(it.holder) for it in earlier if it.day < row.day}
            if name_key(row.holder) not in holders:
                text = _("%(code)s has no earlier holder named %(name)s, so the zero ends nothing.")
                yield text % {"code": market[str(row.security)].code(row.day), "name": row.holder}


def _add_registers(found: Impact, rows: Sequence[Row]) -> None:
    """The free floats that follow from registers, each on the latest date that is entered."""
    if not (latest := _latest_by_register(rows)):
        return
    before = load_market(securities=latest, since=date.max)
    after = load_market(securities=latest, since=date.max, overlay=rows)
    found.warnings += _mistaken_holders(rows, after)
    figures, codes = {}, {}
    for pk, row in latest.items():
        day, was, now = row.effective, before[str(pk)], after[str(pk)]
        old, new = was.facts(day).free_float_pct, now.facts(day).free_float_pct
        if old == new and not isinstance(row, ShareholdingRow):
            continue
        code = codes[pk] = now.code(day)
        first, second = ("" if it is None else plain(brief(it)) for it in (old, new))
        what, cause = _("Free float (%)"), replace(row, row=None)
        found.changes.append(BeforeAndAfter(pk, code, what, day, first, second, cause))
        if now.register and now.register.last_entry(day) and not now.register.holds(day):
            text = _("%s keeps its typed free float, which is no older than these holdings.")
            found.warnings.append(text % code)
            continue
        if old is not None and not row.void and not (was.register and was.register.holds(day)):
            text = _(
                "The free float of %s will come from its register in place of a typed figure. "
                "Check that the register has every restricted holder."
            )
            found.warnings.append(text % code)
        if new is not None:
            figures[pk] = day, new
    _add_effects(found, figures, codes)


def _add_actions(found: Impact, rows: Sequence[Row]) -> None:
    actions = [row for row in rows if isinstance(row, ActionRow)]
    affected = list(dict.fromkeys((pk, row.ex_date) for row in actions for pk in row.securities))
    if not affected:
        return
    if len(affected) > MOST_ACTIONS:
        affected = sorted(affected, key=lambda pair: pair[1])[-MOST_ACTIONS:]
        found.warnings.append(_("Effects are shown for the latest %s only.") % MOST_ACTIONS)
    eve = min(day for _pk, day in affected) - DAY
    starts = [
        window_start(index, min(eve, close.day))
        for index in running()
        if (close := last_close(index))
    ]
    market = load_market(since=min([eve, *starts]), overlay=rows)
    for pk, day in affected:
        security = market[str(pk)]
        adjusted = Adjusted(
            security.code(day),
            day,
            security.facts(day).currency,
            security.price(day - DAY),
            security.price_as_on(day - DAY, day),
            security.shares(day - DAY),
            security.shares(day),
            [],
        )
        found.actions.append(adjusted)
        adjusted.effects.extend(previews.action_effects(market, pk, day))

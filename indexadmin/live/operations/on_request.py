"""Publishing closes on request, and saying what would have held up the unattended close."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from itertools import pairwise

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine import index as engine
from indexadmin.engine import levels
from indexadmin.engine.arithmetic import published
from indexadmin.engine.backtest import watched_days
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.events import due_changes
from indexadmin.engine.valuation import Valued, value_lines
from indexadmin.errors import Refused, UserError
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.live import doubts
from indexadmin.live.doubts import DoubtKind
from indexadmin.live.hours import Hours
from indexadmin.live.operations.publishing import Advance, advance
from indexadmin.live.queries.checks import unconfirmed_entries
from indexadmin.reviews.models import Proposal, State
from indexadmin.reviews.operations import sweep
from indexadmin.securities.models import Price
from indexadmin.securities.queries import last_price_day
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation

_LONGEST_GAP = 7 * DAY
_QUIET_DAYS = 7 * DAY
_MOST_SHOWN = 20
_MOST_RECORDED = 1000
# Advancing tells of missed changes itself, and a history is what it is for.
_TOLD_ELSEWHERE = (DoubtKind.CHANGE, DoubtKind.HISTORY)


def calculate(
    actor: Actor,
    *,
    code: str = "",
    to: date | None = None,
    reason: str = "",
    report: Callable[[Index, Advance], None] = lambda *_: None,
) -> None:
    """As `_calculate`. Each doubt joins the alerts, and goes on the trail."""
    require(actor, Role.ADMINISTRATOR)
    if to is None:
        _refuse_stray_days(actor.today)

    def report_with_doubts(index: Index, result: Advance) -> None:
        try:
            if result.closes:
                result.alerts += _own_up(actor, index, result.closes, reason)
        finally:  # the closes are published, whatever else fails
            report(index, result)

    _calculate(actor, code=code, to=to, reason=reason, report=report_with_doubts)


def _refuse_stray_days(today: date) -> None:
    """One mistyped year would publish every day up to it, and a close cannot be withdrawn."""
    days = Price.objects.current().order_by("day").values_list("day", flat=True)
    if not (coming := list(days.filter(day__gt=today).distinct())):
        return
    for before, day in pairwise([days.filter(day__lte=today).last() or coming[0], *coming]):
        if day - before > _LONGEST_GAP:
            raise Refused(
                _(
                    "There is a price for %(day)s, which is still to come, and none after "
                    "%(before)s until then. Cancel it, or give the last day to calculate."
                )
                % {"day": day, "before": before}
            )


def _own_up(actor: Actor, index: Index, closes: Sequence[Close], reason: str) -> list[str]:
    found = [
        f"{index.code}, {day}: {text}"
        for day, text in sorted(set(_doubts(index, closes, actor.now)))
    ]
    if not found:
        return []
    details = {"count": len(found), "doubts": found[-_MOST_RECORDED:]}
    with operation(actor, "close.doubted", reason=reason, index=index.code, details=details):
        heading = _("%(index)s was published in spite of doubts (%(count)s). The latest follow.")
    return [heading % {"index": index.code, "count": len(found)}, *found[-_MOST_SHOWN:]]


def _doubts(index: Index, closes: Sequence[Close], now: datetime) -> Iterator[tuple[date, str]]:
    first, last = closes[0], closes[-1]
    start = first.forward_correction or indices.close_on(index, first.day - DAY) or first
    bound = indices.bind(
        index, watermarks=last.watermarks, since=indices.window_start(index, start.day)
    )
    previous = start.position
    held: dict[str, Valued] = {}
    for close in levels.calculate(bound, previous, last.day):
        lines = value_lines(bound, close.position.basket.holdings, close.day)
        yield from ((close.day, text) for text in _of_day(bound, previous, close, lines))
        held.update((line.security, line) for line in lines)
        previous = close.position
    for doubt in unconfirmed_entries(bound, list(held.values()), start.day, last.day):
        yield last.day, doubt.text
    if early := next((it.day for it in closes if now < _closing_time(bound, it.day)), None):
        yield early, _("This day has not ended yet.")
    # What the feed gave cause to doubt is known only from the check that is being overridden.
    check = index.checks.filter(day=first.day).order_by("pk").last()
    if check and check.level == published(first.level):
        yield from ((first.day, it.text) for it in check.doubts if it.kind not in _TOLD_ELSEWHERE)


def _of_day(
    bound: engine.Index, previous: Position, close: levels.Close, lines: list[Valued]
) -> Iterator[str]:
    found = [
        *doubts.rates(bound, previous.day, close.day, lines),
        *doubts.jumps(bound, previous, close, lines, {}),
    ]
    for mic in {bound.market[line.security].exchange for line in lines}:
        for day in bound.market.calendar(mic).between(previous.day, close.day)[-1:]:
            if doubts.has_prices(bound, mic, day):
                found += doubts.missing_regulars(bound, lines, mic, day)
            else:
                names = {"market": mic or _("the market"), "day": day}
                yield _("There are no prices from %(market)s for %(day)s.") % names
    yield from (doubt.text for doubt in found)


def _closing_time(bound: engine.Index, day: date) -> datetime:
    return Hours.on(day, bound.rules(day).calculation).closes


def _calculate(
    actor: Actor,
    *,
    code: str = "",
    to: date | None = None,
    reason: str = "",
    report: Callable[[Index, Advance], None] = lambda *_: None,
) -> None:
    """Bring one index, or all, up to the last price of its markets, and then run the sweep.

    One that fails does not hold up the others: the failures are raised together at the end.
    """
    require(actor, Role.ADMINISTRATOR)
    chosen = indices.launched()
    if code:
        wanted = next((it for it in chosen if it.code.casefold() == code.casefold()), None)
        if wanted is None:
            codes = ", ".join(it.code for it in chosen) or _("none")
            raise Refused(
                _("There is no index %(code)s. There are: %(codes)s.")
                % {"code": code, "codes": codes}
            )
        chosen = [it for it in chosen if it.pk in (wanted.pk, wanted.source_id)]
    last = last_price_day()
    if not chosen or last is None:
        raise Refused(_("There is nothing to calculate. Load a data folder first."))
    failures = []
    for index in chosen:
        try:
            until = min(to, last) if to else _last_own_price(index, last)
            result = advance(actor, index=index, to=until, reason=reason)
            try:
                if result.closes:
                    result.alerts += _passed_over(index, result.closes)
                    result.alerts += _awaiting(index, sweep(actor, index=index))
            finally:  # the closes are published, whatever else fails
                report(index, result)
        except UserError as error:
            failures.append(f"{index.code}: {error}")
    if failures:
        raise Refused("\n".join(failures))


def _awaiting(index: Index, drafted: list[Proposal]) -> list[str]:
    text = _("%(index)s: awaiting approval: %(titles)s.")
    titles = "; ".join(it.title for it in drafted)
    return [text % {"index": index.code, "titles": titles}] if drafted else []


def _passed_over(index: Index, closes: list[Close]) -> Iterator[str]:
    """The events that the rules called for on these days, and that were published without."""
    if all(rules.is_manual for _day, rules in indices.definition(index).rulebooks):
        return
    first = closes[0].day
    bound = indices.bind(index, since=indices.window_start(index, first))
    turned_down = index.proposals.filter(state__in=(State.REJECTED, State.WITHDRAWN))
    told = set(turned_down.values_list("key", flat=True))
    text = _(
        "%(index)s: the rules called for “%(title)s” on %(day)s. It was not approved and "
        "announced, so the closes from that day are published without it."
    )
    for day in sorted(watched_days(bound, closes[-1].day)):
        if day >= first and (eve := indices.close_on(index, day - DAY)):
            for result in due_changes(bound, eve.position, day, dismissed=frozenset(told)):
                told.add(result.change.key)
                yield text % {"index": index.code, "title": result.title, "day": day}


def _last_own_price(index: Index, last: date) -> date:
    """An index whose markets stop long before the store's data does is not carried on flat."""
    exchanges = indices.bind(index, since=last).exchanges(last)
    days = [day for mic in exchanges if (day := last_price_day(mic))]
    own = max(days, default=last)
    return last if last - own <= _QUIET_DAYS else own

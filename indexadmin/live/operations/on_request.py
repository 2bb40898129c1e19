"""Publishing closes on request, and saying what would have held up the unattended close."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from itertools import pairwise

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine import index as engine
from indexadmin.engine import levels
from indexadmin.engine.arithmetic import published
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.valuation import Valued, value_lines
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.live import doubts
from indexadmin.live.doubts import DoubtKind
from indexadmin.live.hours import Hours
from indexadmin.live.queries.checks import unconfirmed_entries
from indexadmin.reviews import operations as reviews
from indexadmin.reviews.operations.running import Advance
from indexadmin.securities.models import Price
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation

_LONGEST_GAP = 7 * DAY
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
    """As `reviews.operations.calculate`. Each doubt joins the alerts, and goes on the trail."""
    require(actor, Role.ADMINISTRATOR)
    if to is None:
        _refuse_stray_days(actor.today)

    def report_with_doubts(index: Index, result: Advance) -> None:
        try:
            if result.closes:
                result.alerts += _own_up(actor, index, result.closes, reason)
        finally:  # the closes are published, whatever else fails
            report(index, result)

    reviews.calculate(actor, code=code, to=to, reason=reason, report=report_with_doubts)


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

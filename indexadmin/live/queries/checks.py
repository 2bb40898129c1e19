"""The checks that come before a close."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Max, Q
from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.arithmetic import published
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.events import due_changes
from indexadmin.engine.levels import calculate
from indexadmin.engine.schedule import review_dates
from indexadmin.engine.valuation import Valued, value_lines
from indexadmin.indices import queries as indices
from indexadmin.indices.models import StoredPosition
from indexadmin.live import doubts
from indexadmin.live.doubts import Doubt, DoubtKind
from indexadmin.live.hours import FX, Window, rates_window
from indexadmin.live.models import Check, Spell, Status
from indexadmin.live.queries.agenda import DueClose
from indexadmin.live.queries.feed import feed_watermark, last_heard, window_of
from indexadmin.live.queries.starts import accepted
from indexadmin.reviews.models import Proposal, State
from indexadmin.reviews.models.proposals import KINDS
from indexadmin.securities.models import Exchange, Price, Rate, Submission
from indexadmin.securities.rows import ActionRow, FactRow, PriceRow, RateRow, from_json

# The events under which the feed's last ticks become closing prices and rates.
MARKET_CLOSED = "market.closed"
RATES_FIXED = "rates.fixed"
# A day that is older is history, which a store run from files is not alerted about.
HISTORY = 31 * DAY

_WEIGHTLESS = (ChangeKind.RESERVES, ChangeKind.AMENDMENT, ChangeKind.CAPPING)


class Findings(NamedTuple):
    """`level` is the one that would be published, or None if there can be none."""

    level: Decimal | None
    doubts: list[Doubt]
    watermark: int = 0  # of the market that was checked

    @classmethod
    def blocked(cls, why: Exception) -> "Findings":
        return cls(None, [Doubt(DoubtKind.BLOCKED, str(why))])

    def are_those_of(self, check: Check) -> bool:
        return (self.level, self.doubts) == (check.level, check.doubts)


def examine(entry: DueClose, today: date) -> Findings:
    index, day, watermarks = entry.index, entry.day, indices.watermarks_now(entry.index)
    if (start := indices.last_position(index)) is None:
        text = _("This is its first close. Every later day whose prices are loaded will follow.")
        return Findings(
            published(index.base_value), [Doubt(DoubtKind.HISTORY, text)], watermarks.market
        )
    position = start.position
    spells = list(Spell.objects.filter(Q(day=day) | Q(day__lt=day, ended_at=None), index=index))
    try:
        bound = indices.bind(
            index, watermarks=watermarks, since=indices.window_start(index, start.day)
        )
        closes = calculate(bound, position, day)
        if [close.day for close in closes] != [day]:
            raise CannotCalculate(_("%s is not its next calculation day.") % day)
        lines = value_lines(bound, closes[0].position.basket.holdings, day)
        found = [
            *_history(entry, start, today),
            *_statuses(spells),
            *_prices(bound, lines, position.day, day),
            *doubts.rates(bound, position.day, day, lines),
            *_fixing(bound, lines, day),
            *doubts.jumps(bound, position, closes[0], lines, accepted(spells)[index.pk, day]),
            *unconfirmed_entries(bound, lines, position.day, day),
            *_changes(entry, bound, position),
        ]
    except CannotCalculate as error:
        return Findings.blocked(error)
    return Findings(published(closes[0].position.level), found, watermarks.market)


def _history(entry: DueClose, start: StoredPosition, today: date) -> Iterator[Doubt]:
    """Someone who stopped calculating part of the way through a history meant to."""
    if (
        entry.day < today - HISTORY
        and not Check.objects.filter(index=entry.index, day=start.day).exists()
        and Price.objects.filter(day__gte=entry.day, batch_id__lte=start.watermarks.market).exists()
    ):
        text = _(
            "Its history was calculated up to %s, though later prices were loaded. "
            "Every later day that has them will follow."
        )
        yield Doubt(DoubtKind.HISTORY, text % start.day)


def _statuses(spells: list[Spell]) -> Iterator[Doubt]:
    for spell in spells:
        if spell.ended_at is None and spell.status != Status.PART:
            text = _("The index is %(status)s. %(cause)s")
            yield Doubt(DoubtKind.STATUS, text % {"status": spell.status, "cause": spell.cause})


def _heard(market: str, window: Window) -> datetime | None:
    """Up to when a feed has sent that day's ticks, if it has spoken of that day at all."""
    (heard,) = last_heard([(market, window.ends)], feed_watermark()).values()
    return heard if heard and heard >= window.starts else None


def _prices(bound: engine.Index, lines: list[Valued], after: date, to: date) -> Iterator[Doubt]:
    """Each market's last trading day since the index's own must be accounted for."""
    exchanges = Exchange.objects.in_bulk()
    for mic in sorted({bound.market[line.security].exchange for line in lines}):
        for day in bound.market.calendar(mic).between(after, to)[-1:]:
            window = window_of(exchanges[mic], day) if mic else None
            heard = window and _heard(mic, window)
            is_empty = not doubts.has_prices(bound, mic, day)
            names: dict[str, object] = {"market": mic or _("the market"), "day": day}
            if window and window.is_covered(heard, window.closes):
                yield from doubts.missing_regulars(bound, lines, mic, day) if is_empty else ()
                continue
            if is_empty and not heard:
                text = _("There are no prices from %(market)s for %(day)s.")
            elif not _rests_on_feed(mic, day, lines):
                yield from doubts.missing_regulars(bound, lines, mic, day)
                continue
            elif window and heard:
                names["minutes"] = int((window.closes - heard).total_seconds() // 60)
                text = _(
                    "The feed of %(market)s fell silent %(minutes)s min before its close on "
                    "%(day)s, and no official closes have been loaded in its place."
                )
            else:
                text = _("The feed has not said that it sent all of %(market)s on %(day)s.")
            yield Doubt(DoubtKind.PRICES, text % names)


def _rests_on_feed(mic: str, day: date, lines: list[Valued]) -> bool:
    if not mic:
        return False
    prices = Price.objects.current().filter(day=day, security__exchange=mic)
    fed = Q(batch__event__name=MARKET_CLOSED)
    held = [int(line.security) for line in lines]
    return not prices.exclude(fed).exists() or prices.filter(fed, security__in=held).exists()


def _fixing(bound: engine.Index, lines: list[Valued], day: date) -> Iterator[Doubt]:
    rules = bound.rules(day).calculation
    from_feed = Rate.objects.current().filter(
        day=day,
        fixing=rules.fixing,
        currency__in=doubts.needed_rates(bound, lines, day),
        batch__event__name=RATES_FIXED,
    )
    window = rates_window(day, rules)
    if from_feed.exists() and not window.is_covered(_heard(FX, window), window.closes):
        text = _("The feed of exchange rates was silent at the fixing, so its last rates are old.")
        yield Doubt(DoubtKind.RATE, text)


def unconfirmed_entries(
    bound: engine.Index, lines: list[Valued], after: date, day: date
) -> Iterator[Doubt]:
    held = {int(line.security) for line in lines}
    currencies = doubts.needed_rates(bound, lines, day)

    def matters(row: Any) -> bool:
        if isinstance(row, RateRow):
            return row.currency in currencies
        is_valued = isinstance(row, PriceRow | ActionRow) or (
            isinstance(row, FactRow) and row.field in ("shares", "currency")
        )
        return is_valued and not held.isdisjoint(row.securities)

    for submission in Submission.objects.waiting().filter(first_day__lte=day).order_by("pk"):
        rows = from_json(submission.changes)
        if any(after < row.effective <= day and matters(row) for row in rows):
            text = _("An entry that affects this close awaits a second administrator: %s.")
            yield Doubt(DoubtKind.UNCONFIRMED, text % submission.title)


def _changes(entry: DueClose, bound: engine.Index, position: Position) -> Iterator[Doubt]:
    """What should have taken effect that day. A withdrawal or a postponement is a decision."""
    day, proposals = entry.day, entry.index.proposals.all()
    missed = {
        it.key: it.title
        for it in proposals.filter(
            state__in=Proposal.OPEN, parent=None, effective_date__range=(position.day + DAY, day)
        ).exclude(kind__in=_WEIGHTLESS)
    }
    dismissed = set(
        proposals.filter(state__in=(State.REJECTED, State.WITHDRAWN)).values_list("key", flat=True)
    )
    if not bound.rules(day).is_manual:
        for draft in due_changes(bound, position, day, dismissed=dismissed):
            change = draft.change
            if change.effective <= day and change.kind not in _WEIGHTLESS:
                moved = {*change.add, *change.remove, *change.shares, *change.free_floats}
                codes = ", ".join(sorted(bound.market[name].code(day) for name in moved))
                missed.setdefault(change.key, f"{KINDS[change.kind]} {codes}".strip())
    for dates in review_dates(bound, position.day - 370 * DAY, position.day):
        key = f"review:{dates.name}"
        decided = proposals.filter(Q(state=State.WITHDRAWN) | Q(effective_date__gt=day), key=key)
        is_done = any(change.key == key for change in bound.changes)
        if dates.effective == day and not is_done and not decided.exists():
            missed.setdefault(key, f"{KINDS[ChangeKind.REVIEW]} {dates.name}")
    for title in sorted(missed.values()):
        yield Doubt(DoubtKind.CHANGE, _("Due that day, and not implemented: %s.") % title)


def waiting_checks(entries: list[DueClose]) -> dict[int, Check]:
    """By index, the latest check of its next day, where that found doubts."""
    days = {entry.index.pk: entry.day for entry in entries}
    checks = Check.objects.filter(index__in=days, day__in=set(days.values()))
    latest = checks.values("index", "day").annotate(last=Max("pk")).values("last")
    return {
        check.index_id: check
        for check in Check.objects.filter(pk__in=latest).select_related("event", "index")
        if check.day == days[check.index_id] and check.body
    }

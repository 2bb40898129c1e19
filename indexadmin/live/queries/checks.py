"""The checks that come before a close: what the store knows, handed to `live.doubts`."""

from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Max, Q
from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine import levels
from indexadmin.engine.arithmetic import published
from indexadmin.engine.backtest import approval_day, watched_days
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.keys import Cause
from indexadmin.engine.schedule import reviews_reaching
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index, StoredPosition, Watermarks
from indexadmin.indices.queries import spans
from indexadmin.live import doubts
from indexadmin.live.doubts import WEIGHTLESS, Circumstances, Doubt, DoubtKind, Feed, Pending
from indexadmin.live.hours import FX, rates_window
from indexadmin.live.models import Check, MarketDay, Status
from indexadmin.live.queries.agenda import DueClose
from indexadmin.live.queries.feed import feed_watermark, last_heard, window_of
from indexadmin.live.queries.starts import accepted
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import Proposal, State
from indexadmin.securities.models import Exchange, Price, Rate, Submission
from indexadmin.securities.rows import (
    ActionRow,
    FactRow,
    PriceRow,
    RateRow,
    Row,
    WithholdingRow,
    from_json,
)
from indexadmin.trail.actors import Actor

# The events under which the feed's last ticks become closing prices and rates.
MARKET_CLOSED = "market.closed"
RATES_FIXED = "rates.fixed"
# A day that is older is history, which a store run from files is not alerted about.
HISTORY = 31 * DAY


class Findings(NamedTuple):
    """`level` is the one that would be published, or None if there can be none."""

    day: date
    level: Decimal | None
    doubts: list[Doubt]

    def are_those_of(self, check: Check) -> bool:
        return self == (check.day, check.level, check.doubts)


def examine(
    index: Index,
    watermarks: Watermarks,
    start: StoredPosition | None,
    closes: Sequence[levels.Close],
    actor: Actor,
) -> Iterator[Findings]:
    """For each of the closes that would follow `start`. None of them has been stored yet."""
    if start is None:
        text = _("This is its first close. Every later day whose prices are loaded will follow.")
        level = published(closes[0].position.level)
        yield Findings(closes[0].day, level, [Doubt(DoubtKind.HISTORY, text)])
        return
    bound = indices.bind(index, watermarks=watermarks, since=indices.window_start(index, start.day))
    known = _circumstances(index, bound, start.day, closes, actor.now)
    history = list(_history(index, start, closes[0].day, actor.today))
    found = doubts.of_days(bound, start.position, closes, known)
    for close, own in zip(closes, found, strict=True):
        yield Findings(close.day, published(close.position.level), history + own)
        history = []


def _history(index: Index, start: StoredPosition, day: date, today: date) -> Iterator[Doubt]:
    """Someone who stopped calculating part of the way through a history meant to."""
    if (
        day < today - HISTORY
        and not index.checks.filter(day=start.day).exists()
        and Price.objects.filter(day__gte=day, batch_id__lte=start.watermarks.market).exists()
    ):
        text = _(
            "Its history was calculated up to %s, though later prices were loaded. "
            "Every later day that has them will follow."
        )
        yield Doubt(DoubtKind.HISTORY, text % start.day)


def _circumstances(
    index: Index, bound: engine.Index, after: date, closes: Sequence[levels.Close], now: datetime
) -> Circumstances:
    first, last = closes[0].day, closes[-1].day
    spells = list(index.spells.filter(Q(day__gte=first) | Q(ended_at=None)).order_by("pk"))
    fed_rates = Rate.objects.current().filter(
        day__range=(first, last), batch__event__name=RATES_FIXED
    )
    waiting = Submission.objects.waiting().filter(first_day__lte=last).order_by("pk")
    turned_down = index.proposals.filter(state__in=(State.REJECTED, State.WITHDRAWN))
    decided = max(after, spans.decided_to(index))
    return Circumstances(
        now=now,
        feeds=dict(_feeds(bound, after, closes)),
        fed_rates=set(fed_rates.values_list("day", "fixing", "currency")),
        statuses=[
            (it.day, _("The index is %(status)s. %(cause)s") % vars(it))
            for it in spells
            if it.ended_at is None and it.status != Status.PART
        ],
        accepted={day: figures for (_index, day), figures in accepted(spells).items()},
        unconfirmed=[(it.title, set(_valued_in(from_json(it.changes)))) for it in waiting],
        pending=list(_pending(index, bound, decided, last)),
        dismissed=set(turned_down.values_list("key", flat=True)),
        event_days=_event_days(bound, decided, last),
        launched_on=spans.launched_on(index) or date.min,
    )


def _event_days(bound: engine.Index, after: date, last: date) -> set[date]:
    """Those on which a back-test would run the rules. One change can call for another next day."""
    if last <= after:
        return set()
    days = {bound.calendar.after(after)}
    if last not in days:
        days.update(day for day in watched_days(bound, last) if day > after)
        days.update(
            bound.calendar.after(it.effective) for it in bound.changes_between(after, last - DAY)
        )
        reviews = reviews_reaching(bound, after, last)
        days.update(bound.calendar.after(approval_day(bound, dates)) for dates in reviews)
    return days


def _feeds(
    bound: engine.Index, after: date, closes: Sequence[levels.Close]
) -> Iterator[tuple[tuple[str, date], Feed]]:
    held = {name for close in closes for name in close.position.basket.holdings}
    windows = {(FX, it.day): rates_window(it.day, bound.rules(it.day).calculation) for it in closes}
    for exchange in Exchange.objects.filter(mic__in={bound.market[it].exchange for it in held}):
        for day in bound.market.calendar(exchange.mic).between(after, closes[-1].day):
            windows[exchange.mic, day] = window_of(exchange, day)
    latest = last_heard(((mic, it.ends) for (mic, _day), it in windows.items()), feed_watermark())
    traded = set(MarketDay.objects.filter(day__gt=after).values_list("exchange", "day"))
    for (mic, day), window in windows.items():
        heard = at if (at := latest[mic, window.ends]) and at >= window.starts else None
        if heard or (mic, day) in traded:
            is_short = mic != FX and not window.is_covered(heard, window.closes)
            yield (mic, day), Feed(window, heard, is_short and _rests_on_feed(mic, day, held))


def _rests_on_feed(mic: str, day: date, held: set[str]) -> bool:
    prices = Price.objects.current().filter(day=day, security__exchange=mic)
    fed = Q(batch__event__name=MARKET_CLOSED)
    ids = [int(name) for name in held]
    return not prices.exclude(fed).exists() or prices.filter(fed, security__in=ids).exists()


def _valued_in(rows: Iterable[Row]) -> Iterator[tuple[date, str]]:
    """The day, and the security, currency or tax, of each row that a level could rest on."""
    for row in rows:
        if isinstance(row, RateRow):
            yield row.effective, row.currency
        elif isinstance(row, WithholdingRow):
            yield row.effective, doubts.tax_of(row.country)
        elif isinstance(row, PriceRow | ActionRow) or (
            isinstance(row, FactRow) and row.field in ("shares", "currency")
        ):
            yield from ((row.effective, str(it)) for it in row.securities)


def _pending(index: Index, bound: engine.Index, after: date, last: date) -> Iterator[Pending]:
    """A review that was withdrawn or put off has been decided. One that was rejected is owed."""
    proposals = index.proposals.filter(parent=None).exclude(kind__in=WEIGHTLESS)
    changes = {change.key: change for change in bound.changes}
    for dates in reviews_reaching(bound, after, last):
        if not after < dates.effective <= last:
            continue
        key, capping = Cause.REVIEW.key(dates.name), Cause.CAPPING.key(dates.name)
        decided = Q(state=State.WITHDRAWN) | Q(effective_date__gt=dates.effective)
        if review := changes.get(key):  # one that came with a data folder can lack its capping
            is_capped = review.capping or any(it.startswith(capping) for it in changes)
            if dates.capping and review.effective == dates.effective and not is_capped:
                title = f"{KINDS[ChangeKind.CAPPING].label} {dates.name}"
                yield Pending(capping, title, dates.effective)
        elif not proposals.filter(decided, key=key).exists():
            yield Pending(key, f"{KINDS[ChangeKind.REVIEW].label} {dates.name}", dates.effective)
    for it in proposals.filter(state__in=Proposal.OPEN, effective_date__gt=after):
        yield Pending(it.key, it.title, it.effective_date)


def signed_off_events(index: Index) -> set[str]:
    """The keys of the events that it was decided to go without. The rules keep demanding them."""
    checks = index.checks.filter(sign_off__isnull=False)
    once = Cause.REVIEW, Cause.BY_HAND, Cause.BASKET, Cause.RULE_CHANGE
    keys = {doubt.key for check in checks for doubt in check.doubts if doubt.key}
    return {key for key in keys if not any(cause.matches(key) for cause in once)}


def undecided(found: Iterable[Doubt], signed_off: Container[str]) -> list[Doubt]:
    """The doubts that stop even `calculate`: the level is known not to be what the rules give."""
    return [it for it in found if it.kind == DoubtKind.CHANGE and it.key not in signed_off]


def stopped_at(index: Index) -> tuple[Check, list[Doubt]] | None:
    """The check of its next day, if that found changes on which nobody has ruled."""
    check, close = index.checks.order_by("pk").last(), indices.last_close(index)
    if check is None or close is None or check.day <= close.day:
        return None
    found = undecided(check.doubts, signed_off_events(index))
    return (check, found) if found else None


def waiting_checks(upcoming: list[DueClose]) -> dict[int, Check]:
    """By index, the latest check of its next day, where that found doubts."""
    days = {due.index.pk: due.day for due in upcoming}
    checks = Check.objects.filter(index__in=days, day__in=set(days.values()))
    latest = checks.values("index", "day").annotate(last=Max("pk")).values("last")
    return {
        check.index_id: check
        for check in Check.objects.filter(pk__in=latest).select_related("event", "index")
        if check.day == days[check.index_id] and check.body
    }

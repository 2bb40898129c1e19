"""Turning the last ticks into closing prices and rates. What a person recorded always wins."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import F, QuerySet

from indexadmin.accounts.roles import Role, require
from indexadmin.indices.models import BasketLine, Close
from indexadmin.live.hours import FX, Window
from indexadmin.live.models import MarketDay
from indexadmin.live.queries.agenda import DueClose
from indexadmin.live.queries.checks import MARKET_CLOSED, RATES_FIXED
from indexadmin.live.queries.feed import feed_watermark, last_ticks, volumes, window_of
from indexadmin.securities.models import Exchange, Price, Rate, Security
from indexadmin.securities.operations import record_prices, record_rates, record_rows, recording
from indexadmin.securities.operations.batches import LOCK
from indexadmin.securities.queries import load_market
from indexadmin.securities.rows import PriceRow, RateRow
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock_ahead_of_jobs

# Long enough for an upload of the day's official closes, which should win over the feed's.
PATIENCE_SECONDS = 5


def unrecorded_days() -> QuerySet[MarketDay]:
    return MarketDay.objects.filter(changed__gt=F("recorded")).order_by("day", "exchange")


def close_markets(actor: Actor) -> None:
    """Record each security's last good trade as its price, on each market that has shut.

    A late or a disregarded tick revises that price, until an index has closed on it.
    """
    require(actor, Role.ADMINISTRATOR)
    if not (days := list(unrecorded_days())):
        return
    exchanges = Exchange.objects.in_bulk()
    windows = {it: window_of(exchanges[it.exchange], it.day) for it in days}
    if not (over := [it for it in days if actor.now >= windows[it].ends]):
        return
    calendars = load_market(securities=(), since=actor.today)
    for it in over:
        with transaction.atomic():
            lock_ahead_of_jobs(LOCK, patience=PATIENCE_SECONDS)
            watermark = feed_watermark()
            if not unrecorded_days().filter(pk=it.pk).exists():
                continue
            details = {"exchange": it.exchange, "day": it.day, "feed": watermark}
            with recording(actor, MARKET_CLOSED, details=details) as batch:
                trades = it.day in calendars.calendar(it.exchange)
                rows = list(_closes(it, windows[it], watermark)) if trades else []
                record_prices(batch, [row for row in rows if not row.void])
                if withdrawn := [row for row in rows if row.void]:
                    record_rows(batch, withdrawn)
                MarketDay.objects.filter(pk=it.pk).update(recorded=watermark)


def _closes(market: MarketDay, window: Window, watermark: int) -> Iterator[PriceRow]:
    day, span = market.day, (window.starts, window.ends)
    published = BasketLine.objects.filter(
        basket__in=Close.objects.filter(day__gte=day, index__is_discarded=False).values("basket")
    )
    free = Security.objects.filter(exchange=market.exchange).exclude(
        pk__in=published.values("security")
    )
    recorded = Price.objects.newest().filter(day=day, security__exchange=market.exchange)
    official = recorded.exclude(batch__event__name=MARKET_CLOSED).values("security")
    names = [str(pk) for pk in free.exclude(pk__in=official).values_list("pk", flat=True)]
    ticks, traded = last_ticks({span: names}, watermark)[span], volumes(names, span, watermark)
    earlier = dict(recorded.filter(void=False).values_list("security", "close"))
    for name in names:
        if name in ticks:
            yield PriceRow(int(name), day, ticks[name].price, *traded.get(name, (None, None)))
        elif int(name) in earlier:
            yield PriceRow(int(name), day, earlier[int(name)], void=True)


def fix_rates(actor: Actor, ready: list[DueClose], upcoming: list[DueClose]) -> None:
    """Record the last good rates at the fixing of each index that is `due` to close.

    Indices that share a fixing share its rates, which are taken at the earliest of their times.
    """
    for day, fixing in sorted({(it.day, it.rules.fixing) for it in ready if it.currencies}):
        sharing = [it for it in upcoming if it.currencies and it.rules.fixing == fixing]
        published = {c for it in sharing if it.last and it.last >= day for c in it.currencies}
        windows: dict[str, Window] = {}
        for due in sorted(sharing, key=lambda it: it.windows[FX].closes, reverse=True):
            if due.day == day and actor.now >= due.windows[FX].ends:
                windows.update(dict.fromkeys(due.currencies - published, due.windows[FX]))
        if windows and _rates(day, fixing, windows):
            details = {"day": day, "fixing": fixing, "feed": feed_watermark()}
            with transaction.atomic():
                lock_ahead_of_jobs(LOCK, patience=PATIENCE_SECONDS)
                with recording(actor, RATES_FIXED, details=details) as batch:
                    record_rates(batch, _rates(day, fixing, windows))


def _rates(day: date, fixing: str, windows: Mapping[str, Window]) -> list[RateRow]:
    """What must be recorded. A rate from the feed is withdrawn once an official one is loaded."""
    recorded = Rate.objects.newest().filter(day=day, fixing__in={fixing, ""})
    loaded = recorded.exclude(batch__event__name=RATES_FIXED)
    # A general rate that was withdrawn says nothing of a named fixing.
    official = {it.currency for it in loaded if it.fixing == fixing or not it.void}
    earlier: dict[str, Decimal] = dict(
        recorded.filter(fixing=fixing, void=False, batch__event__name=RATES_FIXED).values_list(
            "currency", "per_eur"
        )
    )
    spans = {c: (it.starts, it.closes) for c, it in windows.items() if c not in official}
    wanted = {span: [c for c in spans if spans[c] == span] for span in spans.values()}
    found = last_ticks(wanted, feed_watermark()).values()
    rates = {currency: tick.price for ticks in found for currency, tick in ticks.items()}
    return [
        RateRow(day, c, rates.get(c) or earlier[c], fixing, void=c not in rates)
        for c in sorted(windows)
        if rates.get(c) != earlier.get(c)
    ]

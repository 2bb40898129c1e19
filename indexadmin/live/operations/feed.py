"""Taking in trades, rates and heartbeats. A batch that is acknowledged has been committed."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from functools import cache, lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.db import connection, transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.currencies import MINOR_UNITS
from indexadmin.errors import Refused
from indexadmin.live.hours import FX
from indexadmin.live.models import FeedBatch, MarketDay
from indexadmin.live.ticks import RATE, TRADE, Received, read_ticks, read_time
from indexadmin.reference.exchanges import ALIASES
from indexadmin.securities import words
from indexadmin.securities.models import Exchange
from indexadmin.securities.queries import Directory, watermark
from indexadmin.tables.text import quoted
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock

# Held from before a batch takes its id until it commits, so that ids commit in order.
LOCK = "feed"

# COPY cannot skip repeats. One statement over arrays can, and needs no staging table.
_INSERT = """
    INSERT INTO live_tick (batch_id, instrument, at, sequence, price, volume, traded_value)
    SELECT %s, * FROM unnest(
        string_to_array(%s, ','), string_to_array(%s, ',')::timestamptz[],
        string_to_array(%s, ',')::bigint[], string_to_array(%s, ',')::numeric[],
        string_to_array(%s, ',', 'None')::bigint[], string_to_array(%s, ',', 'None')::numeric[]
    )
    ON CONFLICT DO NOTHING
"""


class Receipt(NamedTuple):
    batch: int
    stored: int
    repeats: int


def receive_trades(
    actor: Actor, *, exchange: str, trades: Sequence[Any], as_of: datetime | str | None = None
) -> Receipt:
    """Each trade maps security, at and price, and may map volume and sequence.

    `as_of` is the time up to which the vendor has now sent everything. It defaults to the present.
    """
    require(actor, Role.ADMINISTRATOR)
    venue = _exchange(exchange)
    identify = _identifier(watermark(), venue.mic) if trades else str
    ticks = read_ticks(trades, TRADE, identify, actor.now)
    zone = ZoneInfo(venue.time_zone)
    with transaction.atomic():
        receipt = _store(actor, venue.mic, ticks, as_of)
        if receipt.stored:
            touch(venue.mic, {tick.at.astimezone(zone).date() for tick in ticks}, receipt.batch)
    return receipt


def receive_rates(
    actor: Actor, *, rates: Sequence[Any], as_of: datetime | str | None = None
) -> Receipt:
    """Each rate maps currency, at and per_eur, and may map sequence."""
    require(actor, Role.ADMINISTRATOR)
    ticks = read_ticks(rates, RATE, cache(_currency), actor.now)
    with transaction.atomic():
        return _store(actor, FX, ticks, as_of)


def heartbeat(actor: Actor, *, market: str, as_of: datetime | str | None = None) -> Receipt:
    """Say that the feed of an exchange, or of FX, is alive and has nothing to send."""
    if market.strip().upper() == FX:
        return receive_rates(actor, rates=(), as_of=as_of)
    return receive_trades(actor, exchange=market, trades=(), as_of=as_of)


def touch(mic: str, days: Iterable[date], batch: int) -> None:
    """Note that a market's closes must be taken, or taken again. The caller holds the lock."""
    for day in days:
        if not MarketDay.objects.filter(exchange=mic, day=day).update(changed=batch):
            MarketDay.objects.create(exchange=mic, day=day, changed=batch)


def _store(actor: Actor, market: str, ticks: list[Received], as_of: Any) -> Receipt:
    complete = actor.now if as_of is None else read_time(as_of, "as_of", actor.now)
    # Of equal ticks the last keeps its place, which settles the order within an instant.
    distinct = list({tick[:4]: tick for tick in reversed(ticks)}.values())[::-1]
    columns = [",".join(map(str, column)) for column in zip(*distinct, strict=True)]
    lock(LOCK)
    batch = FeedBatch.objects.create(
        market=market, received_at=actor.now, as_of=complete, count=len(ticks), user=actor.user
    )
    if not ticks:
        return Receipt(batch.pk, 0, 0)
    with connection.cursor() as cursor:
        cursor.execute(_INSERT, [batch.pk, *columns])
        return Receipt(batch.pk, cursor.rowcount, len(ticks) - cursor.rowcount)


def _exchange(given: str) -> Exchange:
    exchanges, mic = Exchange.objects.in_bulk(), given.strip().upper()
    if found := exchanges.get(ALIASES.get(mic, mic)):
        return found
    raise Refused(
        _("There is no exchange %(given)s. There are: %(mics)s.")
        % {"given": quoted(given), "mics": ", ".join(exchanges) or _("none")}
    )


def _currency(given: str) -> str:
    currency = words.currency(given)
    if currency == "EUR" or currency in MINOR_UNITS:
        raise Refused(_("Give the units of a whole currency for one euro, not of %s.") % currency)
    return currency


@lru_cache(maxsize=1)
def _directory(_watermark: int) -> Directory:
    return Directory()


@lru_cache(maxsize=32)
def _identifier(known: int, mic: str) -> Callable[[str], str]:
    """Names change only with the market's watermark, so each is looked up once."""

    @lru_cache(maxsize=100_000)
    def identify(name: str) -> str:
        directory = _directory(known)
        found = directory.matches(f"{name}.{mic}") or directory.matches(name)
        if len(found) == 1 and found[0].exchange == mic:
            return str(found[0].pk)
        if len(found) > 1:
            raise Refused(_("%s names several securities. Give the ISIN.") % quoted(name))
        text = _("There is no security %(name)s on %(mic)s.")
        raise Refused(text % {"name": quoted(name), "mic": mic})

    return identify

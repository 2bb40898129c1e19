"""The feed as it stood at a watermark. More indices make no more queries."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Max, QuerySet

from indexadmin.live.hours import Window
from indexadmin.live.models import FeedBatch, Tick
from indexadmin.live.valuation import LEVEL, Quote, Seen, Terms
from indexadmin.securities.models import Exchange, Security
from indexadmin.securities.queries.prices import fetch, fetch_planned

Span = tuple[datetime, datetime]
_SpanAt = tuple[datetime, datetime, int]  # with a watermark

_GOOD = """
    t.batch_id <= {0} AND NOT EXISTS (
        SELECT FROM live_disregard d WHERE d.tick_id = t.id AND d.batch_id <= {0}
    )
"""
# A cycle would slow as the day goes on if PostgreSQL sorted each instrument's ticks. So the inner
# order is the index's own, and the scan that it prefers when it lacks statistics is ruled out.
_IN_INDEX_ORDER = "SELECT set_config('enable_bitmapscan', 'off', true)"
_LAST_TICKS = f"""
    SELECT asked.span, asked.instrument, last.id, last.at, last.price
    FROM unnest(string_to_array(%(instruments)s, ','), string_to_array(%(spans)s, ',')::int[])
        asked(instrument, span)
    JOIN LATERAL (
        SELECT * FROM (
            SELECT id, at, price FROM live_tick t
            WHERE t.instrument = asked.instrument COLLATE "C"
                AND {_GOOD.format("(%(watermarks)s::bigint[])[asked.span + 1]")}
                AND t.at >= (%(starts)s::timestamptz[])[asked.span + 1]
                AND t.at <= (%(ends)s::timestamptz[])[asked.span + 1]
            ORDER BY t.at DESC, t.sequence DESC FETCH FIRST ROW WITH TIES
        ) tied ORDER BY id DESC LIMIT 1
    ) last ON true
"""
_VOLUMES = f"""
    SELECT instrument, CASE WHEN count(volume) = count(*) THEN sum(volume) END,
        CASE WHEN count(traded_value) = count(*) THEN sum(traded_value) END
    FROM live_tick t
    WHERE instrument = ANY(%(instruments)s) AND at BETWEEN %(start)s AND %(end)s
        AND {_GOOD.format("%(watermark)s")}
    GROUP BY instrument
"""
_HEARD = """
    SELECT (
        SELECT max(as_of) FROM live_feedbatch
        WHERE market = asked.market AND as_of <= asked.until
            AND id > asked.after AND id <= asked.watermark
    )
    FROM unnest(
        %(markets)s::text[], %(untils)s::timestamptz[], %(afters)s::bigint[],
        %(watermarks)s::bigint[]
    ) WITH ORDINALITY asked(market, until, after, watermark, place)
    ORDER BY place
"""


def feed_watermark() -> int:
    return FeedBatch.objects.aggregate(last=Max("pk"))["last"] or 0


def window_of(exchange: Exchange, day: date) -> Window:
    return Window.on(day, exchange.opens, exchange.closes, exchange.time_zone)


def last_ticks(
    wanted: Mapping[Span, Collection[str]], watermark: int
) -> dict[Span, dict[str, Quote]]:
    """The last good tick of each instrument that has one in its span of time."""
    found = _last_ticks({(*span, watermark): names for span, names in wanted.items()})
    return {span: found[*span, watermark] for span in wanted}


def _last_ticks(wanted: Mapping[_SpanAt, Collection[str]]) -> dict[_SpanAt, dict[str, Quote]]:
    spans = list(wanted)
    found: dict[_SpanAt, dict[str, Quote]] = {span: {} for span in spans}
    for place, instrument, *quote in fetch_planned(
        _IN_INDEX_ORDER,
        _LAST_TICKS,
        instruments=",".join(name for span in spans for name in wanted[span]),
        spans=",".join(str(place) for place, span in enumerate(spans) for _ in wanted[span]),
        starts=[span[0] for span in spans],
        ends=[span[1] for span in spans],
        watermarks=[span[2] for span in spans],
    ):
        found[spans[place]][sys.intern(instrument)] = Quote(*quote)
    return found


def volumes(
    instruments: Iterable[str], span: Span, watermark: int
) -> dict[str, tuple[int | None, Decimal | None]]:
    """The volume and the traded value. Each is known only if every good trade has one."""
    rows = fetch(
        _VOLUMES, instruments=list(instruments), start=span[0], end=span[1], watermark=watermark
    )
    return {name: (volume and int(volume), value) for name, volume, value in rows}


def last_heard(
    asked: Iterable[tuple[str, datetime]], watermark: int
) -> dict[tuple[str, datetime], datetime | None]:
    """For each market and time, up to when its feed had sent everything, at most that time."""
    found = _last_heard((*pair, 0, watermark) for pair in asked)
    return {(market, until): heard for (market, until, *_), heard in found.items()}


def _last_heard(
    asked: Iterable[tuple[str, datetime, int, int]],
) -> dict[tuple[str, datetime, int, int], datetime | None]:
    keys = list(dict.fromkeys(asked))
    markets, untils, afters, watermarks = ([key[n] for key in keys] for n in range(4))
    rows = fetch(_HEARD, markets=markets, untils=untils, afters=afters, watermarks=watermarks)
    return {key: heard for key, (heard,) in zip(keys, rows, strict=True)}


def observe(asked: Sequence[tuple[Terms, datetime, int, int]]) -> list[Seen]:
    """What each index sees at a slot, given a value's `feed_after` and `feed`."""

    def span(window: Window, at: datetime, watermark: int) -> _SpanAt:
        return window.starts, min(at, window.ends), watermark

    wanted: dict[_SpanAt, set[str]] = defaultdict(set)
    for terms, at, _after, watermark in asked:
        for market, window in terms.markets.items():
            wanted[span(window, at, watermark)].update(terms.instruments[market])
    ticks = _last_ticks(wanted)
    heard = _last_heard(
        (market, window.ends, after, watermark)
        for terms, _, after, watermark in asked
        for market, window in terms.markets.items()
    )
    return [
        Seen(
            at,
            {market: ticks[span(it, at, watermark)] for market, it in terms.markets.items()},
            {
                market: heard[market, it.ends, after, watermark]
                for market, it in terms.markets.items()
            },
        )
        for terms, at, after, watermark in asked
    ]


def ticks_of(instrument: str) -> QuerySet[Tick]:
    """Newest first, disregarded or not."""
    ticks = Tick.objects.filter(instrument=instrument).select_related("disregard__event__user")
    return ticks.order_by("-at", "-sequence", "-pk")


def instrument_names(instruments: Iterable[str]) -> dict[str, str]:
    """A security's code, a currency's own, or words for the index's level."""
    names = {name: "The index" if name == LEVEL else name for name in instruments}
    securities = Security.objects.filter(
        pk__in=[name for name in names if name.isdigit() and len(name) < 19]
    )
    return names | {str(pk): code for pk, code in securities.values_list("pk", "code")}

"""Volumes and traded values, read a month at a time, and only for rules that measure them."""

from collections.abc import Iterator, Sequence
from datetime import date

from indexadmin.engine.calendars import month_end
from indexadmin.engine.trades import Traded, Trades
from indexadmin.securities.queries.prices import HOLDS, fetch
from indexadmin.securities.rows import PriceRow

_MONTH = f"""
    SELECT p.security_id::text, p.day, p.close, p.volume, p.traded_value FROM securities_price p
    WHERE p.day >= %(first)s AND {HOLDS}
"""


def recorded_trades(watermark: int, until: date, overlay: Sequence[PriceRow]) -> Trades:
    """What a watermark names never changes, so it makes no difference when it is read."""

    def read(first: date) -> Iterator[Traded]:
        last = min(until, month_end(first))
        proposed = {(str(it.security), it.day): it for it in overlay if first <= it.day <= last}
        for row in fetch(_MONTH, watermark=watermark, first=first, until=last):
            if row[:2] not in proposed:
                yield Traded(*row)
        for (security, day), it in proposed.items():
            if not it.void:
                yield Traded(security, day, it.close, it.volume, it.traded_value)

    return Trades(read)

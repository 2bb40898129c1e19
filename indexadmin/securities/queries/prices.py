"""Prices in bulk. PostgreSQL joins each security's rows into text, which is quick to split."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, pairwise
from struct import unpack
from typing import Any

import numpy as np
from django.db import connection, transaction
from django.db.models import Max, OuterRef, Subquery

from indexadmin.engine.prices import Prices
from indexadmin.securities.models import Price, Security

# The row `p` holds at the watermark.
HOLDS = """
    p.batch_id <= %(watermark)s AND p.day <= %(until)s AND NOT p.void AND NOT EXISTS (
        SELECT FROM securities_price later
        WHERE later.supersedes_id = p.id AND later.supersedes_id IS NOT NULL
            AND later.batch_id <= %(watermark)s
    )
"""
_SERIES = """
    string_agg(date_send(p.day), ''), string_agg(p.close::text, ','),
    string_agg(boolsend(p.volume IS DISTINCT FROM 0), '')
"""
# One pass in the table's own order, which is several times quicker than a pass a security.
_EVERY = f"""
    SELECT p.security_id, {_SERIES} FROM securities_price p
    WHERE p.batch_id <= %(watermark)s AND p.day <= %(until)s AND NOT p.void AND p.id NOT IN (
        SELECT supersedes_id FROM securities_price
        WHERE supersedes_id IS NOT NULL AND batch_id <= %(watermark)s
    ) GROUP BY p.security_id
"""
_ONE_PASS = """
    SELECT set_config('work_mem', '256MB', true), set_config('enable_sort', 'off', true),
        set_config('enable_indexscan', 'off', true)
"""
_AT_ONCE = 50_000  # prices that are read together
_WIDEST = 18  # so many digits always fit in 64 bits
_EPOCH = date(2000, 1, 1).toordinal()  # of PostgreSQL's binary dates
_WHOLE = f"""
    SELECT s.id, series.* FROM unnest(%(ids)s::bigint[]) s(id), LATERAL (
        SELECT {_SERIES} FROM (
            SELECT p.day, p.close, p.volume FROM securities_price p
            WHERE p.security_id = s.id AND {HOLDS} ORDER BY p.day
        ) p
    ) series
"""
_WINDOW = f"""
    SELECT s.id, series.*
    FROM unnest(%(ids)s::bigint[], %(anchors)s::text[]) s(id, anchors), LATERAL (
        SELECT {_SERIES} FROM (
            (
                (SELECT p.day, p.close, p.volume FROM securities_price p
                WHERE p.security_id = s.id AND p.day < %(since)s AND {HOLDS} ORDER BY p.day LIMIT 1)
                UNION
                SELECT p.* FROM unnest(s.anchors::date[]) a(day), LATERAL (
                    SELECT p.day, p.close, p.volume FROM securities_price p
                    WHERE p.security_id = s.id AND p.day <= a.day AND p.volume IS DISTINCT FROM 0
                        AND {HOLDS}
                    ORDER BY p.day DESC LIMIT 1
                ) p
            )
            UNION ALL
            (SELECT p.day, p.close, p.volume FROM securities_price p
            WHERE p.security_id = s.id AND p.day >= %(since)s AND {HOLDS} ORDER BY p.day)
        ) p
    ) series
"""
_END = f"""
    (SELECT p.day FROM securities_price p WHERE p.security_id = s.id AND {HOLDS}
    ORDER BY p.day {{}} LIMIT 1)
"""
_SPANS = f"""
    SELECT s.id, {_END.format("ASC")}, {_END.format("DESC")}
    FROM securities_security s WHERE s.batch_id <= %(watermark)s
"""
# Steps from each day to the next through the index, so as not to read every row.
_DAYS = f"""
    WITH RECURSIVE days(day) AS (
        SELECT '-infinity'::date
        UNION ALL
        SELECT (SELECT p.day FROM securities_price p WHERE p.day > days.day AND {HOLDS}
            ORDER BY p.day LIMIT 1)
        FROM days WHERE days.day IS NOT NULL
    ) SELECT day FROM days WHERE isfinite(day)
"""


def fetch(sql: str, **parameters: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        rows: list[tuple[Any, ...]] = cursor.fetchall()
        return rows


def fetch_planned(settings: str, sql: str, **parameters: Any) -> list[tuple[Any, ...]]:
    """`settings` is SQL that sets the planner's options. They last only for `sql`."""
    with transaction.atomic():
        fetch(settings)
        rows = fetch(sql, **parameters)
        transaction.set_rollback(True)  # which undoes the settings
    return rows


class Days(dict[int, date]):
    """Reads binary dates, giving one object for each day and one list for each run of days."""

    def __init__(self) -> None:
        self._runs: dict[bytes, list[date]] = {}

    def __missing__(self, number: int) -> date:
        day = self[number] = date.fromordinal(_EPOCH + number)
        return day

    def split(self, run: bytes) -> list[date]:
        if run not in self._runs:
            self._runs[run] = list(map(self.__getitem__, unpack(f">{len(run) // 4}i", run)))
        return self._runs[run]


@dataclass(frozen=True)
class PriceRecord:
    """The prices up to a day, as they were known at a watermark."""

    watermark: int
    until: date

    def _fetch(self, sql: str, **parameters: Any) -> list[tuple[Any, ...]]:
        return fetch(sql, watermark=self.watermark, until=self.until, **parameters)

    def every(self) -> dict[int, Prices]:
        rows = fetch_planned(_ONE_PASS, _EVERY, watermark=self.watermark, until=self.until)
        return _series(rows)

    def whole(self, ids: Collection[int]) -> dict[int, Prices]:
        return _series(self._fetch(_WHOLE, ids=list(ids)))

    def window(self, anchors: Mapping[int, Iterable[date]], since: date) -> dict[int, Prices]:
        """Each first price, the last trade up to each earlier anchor, and all from `since`."""
        arrays = ["{" + ",".join(map(date.isoformat, days)) + "}" for days in anchors.values()]
        return _series(self._fetch(_WINDOW, ids=list(anchors), anchors=arrays, since=since))

    def spans(self) -> dict[int, tuple[date, date]]:
        """Each priced security's first and last day."""
        return {pk: (first, last) for pk, first, last in self._fetch(_SPANS) if first}

    def __iter__(self) -> Iterator[date]:
        """Every day that has any price. Only a security with no exchange makes the engine ask."""
        return (day for (day,) in self._fetch(_DAYS))


def _series(rows: Iterable[tuple[Any, ...]]) -> dict[int, Prices]:
    """Rows come in any order, but in the same one for a security's dates and for its closes."""
    found: dict[int, Prices] = {}
    some, count = [], 0
    for row in (row for row in rows if row[1]):
        some.append(row)
        if (count := count + len(row[3])) >= _AT_ONCE:
            found.update(_read(some))
            some, count = [], 0
    found.update(_read(some) if some else ())
    return found


def _read(rows: list[tuple[Any, ...]]) -> Iterator[tuple[int, Prices]]:
    """Each row has an id, binary dates, closes with commas between, and a byte a close."""
    ids, dates, closes, flags = zip(*rows, strict=True)
    text = ",".join(closes)
    characters = np.frombuffer(f"{text},".encode("ascii"), np.uint8)
    ends, points = (np.flatnonzero(characters == ord(mark)) for mark in ",.")
    places, pointed = np.zeros(len(ends), np.int16), ends.searchsorted(points)
    places[pointed] = ends[pointed] - points - 1
    text = text.replace(".", "")
    fits = np.diff(ends, prepend=-1).max() - 1 <= _WIDEST
    digits = np.fromstring(text, np.int64, sep=",") if fits else list(map(int, text.split(",")))
    ordinals = np.frombuffer(b"".join(dates), ">i4") + _EPOCH
    columns = ordinals, digits, places, np.frombuffer(b"".join(flags), bool)
    for pk, (start, end) in zip(ids, pairwise([0, *accumulate(map(len, flags))]), strict=True):
        yield pk, Prices.from_columns(*(column[start:end] for column in columns))


def last_price_day(exchange: str | None = None) -> date | None:
    """The last day with a price, on one exchange or on any."""
    prices = Price.objects.current().order_by("-day").values_list("day", flat=True)
    if exchange is None:
        return prices.first()
    last = Max(Subquery(prices.filter(security=OuterRef("pk"))[:1]))
    day: date | None = Security.objects.filter(exchange=exchange).aggregate(day=last)["day"]
    return day

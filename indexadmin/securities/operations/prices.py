"""Recording prices, up to millions at a time."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import psycopg
from django.db import connection
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from indexadmin.engine.calendars import ordinals_of
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import check_year
from indexadmin.securities.models import Price
from indexadmin.securities.operations.batches import ANALYSE_FROM, Hold, Recording, Tally
from indexadmin.securities.queries.prices import fetch
from indexadmin.securities.rows import PriceRow
from indexadmin.trail.copying import indexed_afterwards

# Security id, day, close, volume and the row in the file. A traded value may follow.
PriceTuple = tuple[int, date, Decimal, Decimal | int | None, int | None]

CHUNK = 20_000
_COPY = """
    COPY securities_price (security_id, day, close, volume, traded_value, "row", batch_id)
    FROM STDIN (NULL '')
"""
_STORED_SPANS = """
    SELECT s.id,
        coalesce((SELECT min(day) FROM securities_price WHERE security_id = s.id), %(never)s),
        coalesce((SELECT max(day) FROM securities_price WHERE security_id = s.id), %(ever)s)
    FROM securities_security s
"""
# Of the given prices, those that are not on the record as they are, with what is there instead.
_DIFFERENT = """
    SELECT given.number - 1, p.id, p.close, p.volume, p.traded_value, p.void
    FROM unnest(
        string_to_array(%(ids)s, ',')::bigint[], string_to_array(%(days)s, ',')::date[],
        string_to_array(%(closes)s, ',')::numeric[],
        string_to_array(%(volumes)s, ',', '')::numeric[],
        string_to_array(%(values)s, ',', '')::numeric[]
    ) WITH ORDINALITY given(id, day, close, volume, value, number)
    LEFT JOIN LATERAL (
        SELECT * FROM securities_price WHERE security_id = given.id AND day = given.day
        ORDER BY id + 0 DESC LIMIT 1
    ) p ON true
    WHERE (p.close, p.volume, p.traded_value, p.void)
        IS DISTINCT FROM (given.close, given.volume, given.value, false)
"""


class PriceColumns(NamedTuple):
    """Some prices. The last four columns hold numbers as text, which is blank for no value."""

    securities: NDArray[np.int64]
    ordinals: NDArray[np.int32]
    closes: NDArray[np.object_]
    volumes: NDArray[np.object_]
    values: NDArray[np.object_]
    rows: NDArray[np.object_]

    @classmethod
    def of(cls, prices: Iterable[PriceTuple | PriceRow]) -> "PriceColumns":
        whole = ((*price, None)[:6] for price in prices)
        ids, days, closes, volumes, rows, values = zip(*whole, strict=True)
        texts = (
            np.array(["" if it is None else str(it) for it in column], object)
            for column in (closes, volumes, values, rows)
        )
        return cls(np.array(ids, np.int64), ordinals_of(days), *texts)

    def take(self, chosen: NDArray[Any] | list[int]) -> "PriceColumns":
        return PriceColumns(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def row(self, at: int) -> PriceRow:
        security, ordinal, close, volume, value, row = (column.item(at) for column in self)
        volume, value = (Decimal(it) if it else None for it in (volume, value))
        day, row = date.fromordinal(ordinal), int(row) if row else None
        return PriceRow(security, day, Decimal(close), volume, value, row=row)


def record_prices(
    batch: Recording, rows: Iterable[PriceTuple | PriceRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    """Give each security and day once. To void a price, use `record_rows`.

    `rows` is read during a COPY, so it must not query.
    """
    remaining = iter(rows)
    parts = iter(lambda: list(islice(remaining, CHUNK)), [])
    return record_price_columns(batch, map(PriceColumns.of, parts), hold=hold)


def record_price_columns(
    batch: Recording, parts: Iterable[PriceColumns], *, hold: Hold, is_alone: bool = False
) -> Tally:
    """As `record_prices`. Only one part is held at a time.

    `is_alone` allows a store's first prices to keep every reader waiting until they are committed,
    which nearly halves the time that a long history takes.
    """
    load = _Load(batch, hold)
    is_first = is_alone and hold is not Hold.EVERYTHING and not Price.objects.exists()
    try:
        with indexed_afterwards(Price) if is_first else nullcontext():
            load.run(iter(parts))
    except psycopg.errors.UniqueViolation:
        raise Refused(_("A security has two prices for one day.")) from None
    except (psycopg.errors.CheckViolation, psycopg.errors.DataError):
        raise Refused(
            _("A price or a volume is negative or is not a number, or a price is 0.")
        ) from None
    if load.tally.new + load.tally.changed >= ANALYSE_FROM:
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE securities_price")
    return load.tally


class _DayTexts(dict[int, str]):
    def __missing__(self, ordinal: int) -> str:
        check_year(day := date.fromordinal(ordinal))
        text = self[ordinal] = day.isoformat()
        return text


class _Load:
    """A price outside its security's stored span is new, and goes straight into COPY.

    The others are compared with the record.
    """

    def __init__(self, batch: Recording, hold: Hold) -> None:
        self.batch, self.hold, self.tally = batch, hold, Tally()
        self.days = _DayTexts()
        self.overlap: PriceColumns | None = None
        self.spans = {
            pk: (first.toordinal(), last.toordinal())
            for pk, first, last in fetch(_STORED_SPANS, never=date.max, ever=date.min)
        }

    def run(self, parts: Iterator[PriceColumns]) -> None:
        while True:
            self._copy(self._outside_spans(parts))
            if self.overlap is None:
                return
            overlap, self.overlap = self.overlap, None
            self._compare(overlap)

    def _outside_spans(self, parts: Iterator[PriceColumns]) -> Iterator[PriceColumns]:
        """It stops at a part with prices to compare, which cannot be done during a COPY."""
        for part in (it for it in parts if len(it.securities)):
            ids, own = np.unique(part.securities, return_inverse=True)
            if unknown := set(ids.tolist()) - self.spans.keys():
                raise Refused(_("There is no security with the id %s.") % min(unknown))
            first, last = np.array([self.spans[pk] for pk in ids.tolist()])[own].T
            is_within = (first <= part.ordinals) & (part.ordinals <= last)
            is_within |= self.hold is Hold.EVERYTHING
            if not is_within.all():
                yield part.take(~is_within)
            if is_within.any():
                self.overlap = part.take(is_within)
                return

    def _texts(self, part: PriceColumns) -> list[Iterable[str]]:
        days = map(self.days.__getitem__, part.ordinals.tolist())
        return [map(str, part.securities.tolist()), days, *(it.tolist() for it in part[2:])]

    def _copy(self, parts: Iterator[PriceColumns]) -> None:
        if (first := next(parts, None)) is None:
            return
        end = f"\t{self.batch.batch.pk}\n"
        with connection.cursor() as cursor, cursor.copy(_COPY) as copy:
            for part in chain([first], parts):
                copy.write(end.join(map("\t".join, zip(*self._texts(part), strict=True))) + end)
                self.tally.new += len(part.securities)

    def _compare(self, given: PriceColumns) -> None:
        ids, days, closes, volumes, values = map(",".join, self._texts(given)[:5])
        different = fetch(
            _DIFFERENT, ids=ids, days=days, closes=closes, volumes=volumes, values=values
        )
        self.tally.unchanged += len(given.securities) - len(different)
        gaps, changes = [], []
        for at, pk, *stored, void in different:
            if pk is None and self.hold is not Hold.EVERYTHING:
                gaps.append(at)
                continue
            new = given.row(at)
            with self.batch.reading(new.row):
                new = new.checked()
            changes.append((new, pk, pk and PriceRow(new.security, new.day, *stored, void=void)))
        self.batch.write(changes, self.hold, self.tally)
        self._copy(iter([given.take(gaps)] if gaps else []))

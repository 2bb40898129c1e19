"""Recording prices, up to millions at a time."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

import psycopg
from django.db import connection
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.reference.exchanges import check_year
from indexadmin.securities.operations.batches import ANALYSE_FROM, Hold, Recording, Tally
from indexadmin.securities.queries.prices import fetch
from indexadmin.securities.rows import PriceRow

# Security id, day, close, volume and the row in the file. A traded value may follow.
PriceTuple = tuple[int, date, Decimal, Decimal | int | None, int | None]

_CHUNK = 2_000
_OVERLAP = 20_000
_NULL = r"\N"
_COPY = """
    COPY securities_price (security_id, day, close, volume, "row", traded_value, batch_id)
    FROM STDIN
"""
_STORED_SPANS = """
    SELECT s.id,
        coalesce((SELECT min(day) FROM securities_price WHERE security_id = s.id), %(never)s),
        (SELECT max(day) FROM securities_price WHERE security_id = s.id)
    FROM securities_security s
"""
# Of the given prices, those that are not on the record as they are, with what is there instead.
_DIFFERENT = """
    SELECT given.number, p.id, p.close, p.volume, p.traded_value, p.void
    FROM unnest(
        string_to_array(%(ids)s, ',')::bigint[], string_to_array(%(days)s, ',')::date[],
        string_to_array(%(closes)s, ',')::numeric[],
        string_to_array(%(volumes)s, ',', 'None')::numeric[],
        string_to_array(%(values)s, ',', 'None')::numeric[]
    ) WITH ORDINALITY given(id, day, close, volume, value, number)
    LEFT JOIN LATERAL (
        SELECT * FROM securities_price WHERE security_id = given.id AND day = given.day
        ORDER BY id + 0 DESC LIMIT 1
    ) p ON true
    WHERE (p.close, p.volume, p.traded_value, p.void)
        IS DISTINCT FROM (given.close, given.volume, given.value, false)
"""


def record_prices(
    batch: Recording, rows: Iterable[PriceTuple | PriceRow], *, hold: Hold = Hold.NOTHING
) -> Tally:
    """Record prices in constant memory. `rows` is read during a COPY, so it must not query.

    Give each security and day once. To void a price, use `record_rows`.
    """
    load = _Load(batch, hold)
    try:
        load.run(iter(rows))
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


class _DayTexts(dict[date, str]):
    def __missing__(self, day: date) -> str:
        check_year(day)
        text = self[day] = day.isoformat()
        return text


class _Load:
    """A price outside its security's stored span is new, and goes straight into COPY.

    The others are set aside and compared with the record, a few thousand at a time.
    """

    def __init__(self, batch: Recording, hold: Hold) -> None:
        self.batch, self.hold, self.tally = batch, hold, Tally()
        self.days = _DayTexts()
        self.overlap: list[Any] = []
        self.spans = {
            pk: (date.min, date.max) if hold is Hold.EVERYTHING else (first, last)
            for pk, first, last in fetch(_STORED_SPANS, never=date.max)
        }

    def run(self, rows: Iterator[Any]) -> None:
        while True:
            self._copy(self._outside_spans(rows))
            if not self.overlap:
                return
            overlap, self.overlap = self.overlap, []
            self._compare(overlap)

    def _outside_spans(self, rows: Iterator[Any]) -> Iterator[list[str]]:
        """Lines for COPY, each less its batch, until the rows end or enough are set aside."""
        spans, days, overlap = self.spans, self.days, self.overlap
        lines: list[str] = []
        for security, day, close, volume, row, *more in rows:
            value = more[0] if more else None
            if (span := spans.get(security)) is None:
                raise Refused(_("There is no security with the id %s.") % security)
            if span[0] <= day <= span[1]:
                overlap.append((security, day, close, volume, row, value))
                if len(overlap) == _OVERLAP:
                    break
                continue
            lines.append(
                f"{security}\t{days[day]}\t{close!s}\t{_NULL if volume is None else volume!s}"
                f"\t{_NULL if row is None else row}\t{_NULL if value is None else value!s}"
            )
            if len(lines) == _CHUNK:
                yield lines
                lines = []
        if lines:
            yield lines

    def _copy(self, chunks: Iterator[list[str]]) -> None:
        if (first := next(chunks, None)) is None:
            return
        end = f"\t{self.batch.batch.pk}\n"
        with connection.cursor() as cursor, cursor.copy(_COPY) as copy:
            for lines in chain([first], chunks):
                copy.write(end.join(lines) + end)
                self.tally.new += len(lines)

    def _compare(self, given: list[Any]) -> None:
        ids, days, closes, volumes, _rows, values = zip(*given, strict=True)
        different = fetch(
            _DIFFERENT,
            ids=",".join(map(str, ids)),
            days=",".join(map(self.days.__getitem__, days)),
            closes=",".join(map(str, closes)),
            volumes=",".join(map(str, volumes)),
            values=",".join(map(str, values)),
        )
        self.tally.unchanged += len(given) - len(different)
        gaps: list[Any] = []
        changes = []
        for number, pk, *stored, void in different:
            security, day, close, volume, row, value = price = given[number - 1]
            if pk is None and self.hold is not Hold.EVERYTHING:
                gaps.append(price)
                continue
            with self.batch.reading(row):
                new = PriceRow(security, day, close, volume, value, row=row).checked()
            changes.append((new, pk, pk and PriceRow(security, day, *stored, void=void)))
        self.batch.write(changes, self.hold, self.tally)
        spans, self.spans = self.spans, dict.fromkeys(ids, (date.max, date.min))
        self._copy(self._outside_spans(iter(gaps)))
        self.spans = spans

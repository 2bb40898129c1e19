"""The rows of the daily files. Each begins with the close's date and the index's code."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Context, Decimal

from indexadmin.engine.arithmetic import divide, published, rounded
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import DAY
from indexadmin.engine.valuation import Valued, total
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Level, Priced
from indexadmin.publications.queries.particulars import Particulars, particulars
from indexadmin.publications.queries.performance import change_pct

CONSTITUENTS = (
    *("date", "index", "effective_date", "security", *Particulars._fields, "currency", "price"),
    *("rate", "shares", "free_float", "capping_factor", "market_value", "weight"),
    *("index_currency", "divisor", "level"),
)
VALUES = (
    *("date", "index", "currency", "variant", "level", "divisor", "market_value", "xd"),
    *("change_pct", "constituents", "version", "back_tested"),
)
CHANGES = (
    *("date", "index", "effective_date", "security", "code", "name", "isin", "change", "detail"),
    *("shares_before", "shares", "free_float_before", "free_float"),
    *("capping_factor_before", "capping_factor", "announcement", "revision"),
)

Row = Sequence[object]
_WIDE = Context(prec=200)
_EXCEL = Context(prec=15)


def tidy(row: Iterable[object]) -> Row:
    """Without trailing zeros, so that equal figures give equal bytes."""
    return [cell.normalize(_WIDE) if isinstance(cell, Decimal) else cell for cell in row]


def for_excel(row: Row) -> Row:
    """A longer number would have to be text, which Excel's SUM passes over without a word."""
    return [_EXCEL.plus(cell) if isinstance(cell, Decimal) else cell for cell in row]


def valued(priced: Priced) -> list[Valued]:
    """A stored close or opening, as the engine would give it."""
    return [
        Valued(
            str(it.security.pk),
            Holding(it.shares, it.free_float, it.capping_factor),
            *(it.currency, it.price, it.rate, it.value),
        )
        for it in indices.constituents(priced)
    ]


def constituent_rows(
    close: Close, effective: date, lines: list[Valued], divisor: Decimal, watermark: int | None
) -> Iterator[Row]:
    """A basket that counts on `effective`, at the prices of `close`, heaviest first."""
    about = particulars([int(line.security) for line in lines], effective, watermark)
    whole, index = total(lines), close.index
    level = published(divide(whole, divisor))
    for line in sorted(lines, key=lambda it: (it.value.copy_negate(), about[int(it.security)])):
        security = int(line.security)
        figures = (line.currency, line.price, line.rate, *line.holding, line.value)
        yield (
            *(close.day, index.code, effective, security, *about[security], *tidy(figures)),
            *(rounded(divide(line.value, whole), 10), index.currency, *tidy([divisor]), level),
        )


def closing_rows(close: Close) -> Iterator[Row]:
    return constituent_rows(close, close.day, valued(close), close.divisor, close.watermarks.market)


def previous_levels(close: Close) -> Mapping[tuple[str, str], Decimal]:
    """The close before's levels, by currency and variant."""
    before = indices.close_on(close.index, close.day - DAY)
    levels = Level.objects.filter(close=before) if before else Level.objects.none()
    return {(it.currency, it.variant): it.level for it in levels}


def value_rows(close: Close) -> Iterator[Row]:
    before, index = previous_levels(close), close.index
    figures = tidy([close.divisor, close.market_value])
    is_back_tested = bool((span := index.back_tested) and span.first <= close.day <= span.last)
    for it in close.levels.order_by("pk"):
        last = before.get((it.currency, it.variant))
        yield (
            *(close.day, index.code, it.currency, it.variant, it.level, *figures),
            published(close.xd),
            rounded(change_pct(last, it.level), 6) if last else None,
            *(len(close.quotes), close.version, is_back_tested),
        )

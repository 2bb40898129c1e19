"""Checking a table of prices without ever holding its rows as objects."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import Any

from indexadmin.engine.prices import Prices
from indexadmin.engine.trades import Traded, Trades
from indexadmin.securities.names import Names
from indexadmin.tables.findings import Findings
from indexadmin.tables.table import Table
from indexadmin.tables.text import fold
from indexadmin.transfer.matching import Matcher

PriceRow = tuple[str, date, Decimal, int | None, int]  # security, day, close, volume, row


@dataclass
class PriceFile:
    table: Table
    securities: list[str | None]  # of each row; None for one that is refused or a repeat

    def __len__(self) -> int:
        return len(self.securities) - self.securities.count(None)

    def __iter__(self) -> Iterator[PriceRow]:
        return self._rows(self.securities)

    def rows(self, ids: Mapping[str, int]) -> Iterator[Any]:
        """The same rows, with other ids for the securities, and then any traded value."""
        more = [self.table.column("traded_value")] if self.table.label("traded_value") else []
        return self._rows(map(ids.get, self.securities), *more)  # type: ignore[arg-type]

    def traded(self) -> Iterator[Traded]:
        rows = self._rows(self.securities, self.table.column("traded_value"))
        return (Traded(name, on, close, sold, value) for name, on, close, sold, _, value in rows)

    def _rows(self, securities: Iterable[object], *more: Iterable[object]) -> Iterator[Any]:
        columns = map(self.table.column, ("date", "close", "volume"))
        rows = zip(securities, *columns, self.table.row_numbers(), *more, strict=True)
        return compress(rows, self.securities)


_FIGURES = {"close": "prices", "volume": "volumes", "traded_value": "traded values"}


def trades_of(files: Sequence[PriceFile]) -> Trades:
    return Trades.of(row for file in files for row in file.traded())


def check_prices(tables: Sequence[Table], names: Names, findings: Findings) -> list[PriceFile]:
    files = [PriceFile(table, _match(table, names, findings)) for table in tables]
    priced: dict[str | None, list[date]] = defaultdict(list)
    for file in files:
        _check_currencies(file, Matcher(file.table, names, findings))
        _warn_of_adjusted_closes(file.table, findings)
        for security, day in zip(file.securities, file.table.column("date"), strict=True):
            priced[security].append(day)
    repeated: set[tuple[str | None, date]] = {
        (security, day)
        for security, days in priced.items()
        if security and len(set(days)) < len(days)
        for day, count in Counter(days).items()
        if count > 1
    }
    if repeated:
        _drop_repeats(files, repeated, names, findings)
    return files


def _match(table: Table, names: Names, findings: Findings) -> list[str | None]:
    matcher = Matcher(table, names, findings)
    settled: dict[tuple[str | None, str | None], str | None] = {}
    securities = []
    for row, code, isin, day in table.rows("code", "isin", "date"):
        if (security := settled.get((code, isin))) is None:
            security = matcher.find(row, code, isin, day)
            # Otherwise the day has a say in which security is meant.
            is_only = security and len(names.candidates(code, isin)) == 1
            if security and is_only and not names.gave_up(security, code or ""):
                settled[code, isin] = security
        securities.append(security)
    return securities


def _check_currencies(file: PriceFile, matcher: Matcher) -> None:
    table = file.table
    said = {"currency": table.column("currency")} if "currency" in table.distinct else {}
    said |= {"close": table.currencies()} if table.names_currencies else {}
    for column, currencies in said.items():
        rows = zip(file.securities, table.rows("date"), currencies, strict=True)
        for security, (row, day), currency in rows:
            if security:
                matcher.check_currency(row, security, day, currency, column)


def _warn_of_adjusted_closes(table: Table, findings: Findings) -> None:
    """yfinance writes `Adj Close` only when it has been told to leave `Close` alone."""
    header = table.form.header if table.form else None
    rows = header.grid.head[header.row - header.depth : header.row] if header else []
    words = {fold(cell[:100]) for row in rows for cell in row}
    is_yfinance = {"dividends", "stocksplits"} <= words or (
        len(rows) > 1 and {"price", "ticker", "close"} <= words
    )
    if is_yfinance and "adjclose" not in words and len(table):
        message = (
            "Looks like a download from yfinance with no Adj Close, whose closes are adjusted for "
            "dividends. Closes must be as traded: download it with auto_adjust=False."
        )
        findings.warn(table.name, message, column=table.label("close"))


def _drop_repeats(
    files: list[PriceFile],
    repeated: set[tuple[str | None, date]],
    names: Names,
    findings: Findings,
) -> None:
    first: dict[tuple[str, date], tuple[Table, int, list[Any]]] = {}
    for file in files:
        table = file.table
        for n, (row, day, *figures) in enumerate(table.rows("date", *_FIGURES)):
            security = file.securities[n]
            if security is None or (security, day) not in repeated:
                continue
            if (security, day) not in first:
                first[security, day] = table, row, figures
                continue
            file.securities[n] = None
            other, other_row, others = first[security, day]
            if figures == others:
                continue
            compared = zip(_FIGURES, figures, others, strict=True)
            column, *pair = next(it for it in compared if it[1] != it[2])
            here, there = (f"{it:f}" if isinstance(it, Decimal) else str(it) for it in pair)
            what = _FIGURES[column]
            where = f"row {other_row}" + ("" if other is table else f" of {other.name}")
            findings.problem(
                table.name,
                f"{names.entries[security].code} has two different {what} on {day}: "
                f"{here} here and {there} in {where}.",
                row,
                table.label(column),
            )


def price_histories(files: Sequence[PriceFile]) -> dict[str, Prices]:
    rows: dict[str, list[tuple[date, Decimal, bool]]] = defaultdict(list)
    for file in files:
        for security, day, close, volume, _ in file:
            rows[security].append((day, close, volume != 0))
    return {security: Prices.of(own) for security, own in rows.items()}

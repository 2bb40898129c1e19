"""Checking a table of prices without ever holding its rows as objects."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexadmin.engine.prices import Prices
from indexadmin.engine.trades import Traded, Trades
from indexadmin.securities.names import Names
from indexadmin.tables.blocks import Coded, Codes, Figures, distinct
from indexadmin.tables.findings import Findings
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.table import Table
from indexadmin.tables.text import fold
from indexadmin.transfer.matching import Matcher

_FIGURES = {"close": "prices", "volume": "volumes", "traded_value": "traded values"}
_DAYS = date.max.toordinal() + 1


@dataclass
class PriceFile:
    """`securities` has each row's id, or None for one that is refused or a repeat.

    The files of one reading share its values, of which None is the first.
    """

    table: Table
    securities: Coded
    days: Coded

    def __len__(self) -> int:
        return int(np.count_nonzero(self.securities.codes))

    @cached_property
    def ordinals(self) -> NDArray[np.int32]:
        return self.days.map(lambda day: day.toordinal() if day else 0, np.int32)

    def keys(self) -> NDArray[np.int64]:
        """Equal for the rows of one security and day."""
        return self.securities.codes.astype(np.int64) * _DAYS + self.ordinals

    def at(self, chosen: NDArray[np.bool_]) -> Iterator[tuple[Any, ...]]:
        """Of each chosen row that counts: its position, number, security, day and three figures."""
        positions, table = np.flatnonzero(chosen & (self.securities.codes > 0)), self.table
        if not len(positions):
            return iter(())
        closes, volumes, values = (table.figures(name, positions) for name in _FIGURES)
        return zip(
            positions.tolist(),
            table.row_array()[positions].tolist(),
            Coded(self.securities.values, self.securities.codes[positions]),
            Coded(self.days.values, self.days.codes[positions]),
            *(closes.decimals(), volumes.integers(), values.decimals()),
            strict=True,
        )


def check_prices(tables: Sequence[Table], names: Names, findings: Findings) -> list[PriceFile]:
    ids = [None, *names.entries]
    places = {security: n for n, security in enumerate(ids)}
    files = []
    for table in tables:
        days = table.coded("date")
        found = _match(Matcher(table, names, findings), days, places)
        files.append(PriceFile(table, Coded(ids, found), days))
    for file in files:
        _check_currencies(file, Matcher(file.table, names, findings))
        _warn_of_adjusted_closes(file.table, findings)
    keys = np.concatenate([file.keys() for file in files])
    keys.sort()
    if len(repeated := keys[1:][keys[1:] == keys[:-1]]):
        _drop_repeats(files, repeated, names, findings)
    return files


def _telling_rows(
    first: Coded, second: Coded, day_matters: Callable[[Any, Any], bool]
) -> tuple[list[int], Codes]:
    """The rows to look at, and which of those stands for each row.

    One row stands for all that have the same pair of values, unless the day matters to the pair.
    """
    firsts, like = distinct(first.codes.astype(np.int64) * len(second.values) + second.codes)
    is_dated = np.array([day_matters(first[at], second[at]) for at in firsts], bool)
    if is_dated.any():
        firsts, like = distinct(np.where(is_dated[like], np.arange(len(like)), firsts[like]))
    return firsts.tolist(), like


def _match(matcher: Matcher, days: Coded, places: Mapping[str | None, int]) -> Codes:
    table, names = matcher.table, matcher.names

    def day_matters(code: str | None, isin: str | None) -> bool:
        try:
            found = names.candidates(code, isin)
        except BadValue:
            return False
        is_nameless = not (code or isin)  # which is reported for every row
        return is_nameless or len(found) > 1 or any(names.gave_up(it, code or "") for it in found)

    codes, isins, numbers = table.coded("code"), table.coded("isin"), table.row_array()
    rows, like = _telling_rows(codes, isins, day_matters)
    found = (matcher.find(numbers.item(at), codes[at], isins[at], days[at]) for at in rows)
    return np.array([places[security] for security in found], np.uint32)[like]


def _check_currencies(file: PriceFile, matcher: Matcher) -> None:
    def day_matters(security: str | None, currency: str | None) -> bool:
        return bool(security and len(matcher.names.entries[security].ever("currency")) > 1)

    table = file.table
    said = {"currency": table.coded("currency")} if "currency" in table.distinct else {}
    said |= {"close": table.coded_currencies()} if table.names_currencies else {}
    for column, currencies in said.items():
        numbers = table.row_array()
        for at in _telling_rows(file.securities, currencies, day_matters)[0]:
            if security := file.securities[at]:
                row, day = numbers.item(at), file.days[at]
                matcher.check_currency(row, security, day, currencies[at], column)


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
    files: list[PriceFile], repeated: NDArray[np.int64], names: Names, findings: Findings
) -> None:
    """`repeated` has the keys of those rows, in order."""
    first: dict[tuple[str, date], tuple[Table, int, list[Any]]] = {}
    for file in files:
        table, keys = file.table, file.keys()
        is_repeated = repeated.take(repeated.searchsorted(keys), mode="clip") == keys
        for n, row, security, day, *figures in file.at(is_repeated):
            if (security, day) not in first:
                first[security, day] = table, row, figures
                continue
            file.securities.codes[n] = 0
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


class Histories(Trades):
    """The rows of all the files by security: its closes, and what it traded when a rule asks."""

    def __init__(self, files: Sequence[PriceFile]) -> None:
        super().__init__()
        self._files = files
        self.prices: dict[str, Prices] = {}
        self._rows: dict[str, NDArray[np.intp]] = {}  # in date order, counting through the files
        if not files:
            return
        ids = files[0].securities.values
        codes = np.concatenate([file.securities.codes for file in files])
        ordinals = np.concatenate([file.ordinals for file in files])
        # Narrow integers sort much faster.
        order = codes.astype(np.min_scalar_type(len(ids))).argsort(kind="stable")
        ends = np.bincount(codes, minlength=len(ids)).cumsum().tolist()
        closes, traded = self._figures("close"), self._figures("volume").digits != 0
        for security, (start, end) in zip(ids[1:], pairwise(ends), strict=True):
            if start < end:
                rows = order[start:end]
                rows[:] = rows[ordinals[rows].argsort(kind="stable")]
                self._rows[security] = rows
                own = closes.take(rows)
                self.prices[security] = Prices.from_columns(ordinals[rows], *own, traded[rows])

    def _figures(self, name: str) -> Figures:
        return Figures.joined([file.table.figures(name) for file in self._files])

    @cached_property
    def _trading(self) -> tuple[Figures, Figures]:
        return self._figures("volume"), self._figures("traded_value")

    def between(self, security: str, first: date, last: date) -> Iterator[Traded]:
        if (prices := self.prices.get(security)) is None:
            return iter(())
        span = slice(*prices.ordinals.searchsorted([first.toordinal(), last.toordinal() + 1]))
        volumes, values = (it.take(self._rows[security][span]) for it in self._trading)
        columns = prices.days(span), prices.closes(span), volumes.integers(), values.decimals()
        return (Traded(security, *row) for row in zip(*columns, strict=True))

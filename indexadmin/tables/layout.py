"""Describing the table that a caller expects."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from indexadmin.tables.numbers import BadValue, Unit
from indexadmin.tables.text import fold


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: tuple[str, ...] = ()  # other headings, the likeliest first
    required: bool = False
    never: tuple[str, ...] = ()  # headings that are refused even when asked for
    # Given another column's heading and first cells: could that be the real one? If so, ask.
    resembles: Callable[[str, list[str]], bool] | None = None

    @cached_property
    def ranks(self) -> dict[str, int]:
        names = [fold(name) for name in (self.name, *self.synonyms)]
        return {name: names.index(name) for name in names}


@dataclass(frozen=True)
class Text(Column):
    parse: Callable[[str], object] = str  # raises BadValue

    def accepts(self, text: str) -> bool:
        try:
            self.parse(text)
        except BadValue:
            return False
        return True


@dataclass(frozen=True)
class Date(Column):
    pass


@dataclass(frozen=True)
class Number(Column):
    """Never negative."""

    unit: Unit = "plain"
    whole: bool = False
    zero: bool = True  # whether zero is allowed
    maximum: Decimal | None = None
    approximate: bool = False  # whether 83.4M will do
    either_scale: bool = False  # people write it both as 45 and as 0.45
    money: bool = False  # the currency that it is marked with is kept, for the caller to check
    gaps: bool = False  # a row without it is passed over, though the column is required
    rate: bool = False  # its heading may name currencies and a quantity, for the caller to apply


class Event(NamedTuple):
    """A column whose heading says what its rows are, as `Dividends` does. Zero means nothing."""

    headings: tuple[str, ...]
    type: str
    column: str  # ours, which takes its cells


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[Column, ...]
    # Columns that say what a row is about. One of them is enough.
    identity: tuple[str, ...] = ()
    # (heading, cell) where the table may instead have a column for each security or currency.
    wide: tuple[str, str] | None = None
    # What can stand in for a column named `type`.
    events: tuple[Event, ...] = ()

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def dating(self) -> Date | None:
        """The column that dates a row."""
        return next((c for c in self.columns if isinstance(c, Date) and c.required), None)

    @cached_property
    def money(self) -> str:
        """The name of its one column of money, or blank."""
        return next((c.name for c in self.columns if isinstance(c, Number) and c.money), "")

    @cached_property
    def known_headings(self) -> frozenset[str]:
        events = (fold(heading) for event in self.events for heading in event.headings)
        return frozenset(name for column in self.columns for name in column.ranks).union(events)

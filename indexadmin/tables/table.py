"""A table that has been read: typed values, each knowing its row."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain, repeat
from typing import Any, cast

import numpy as np

from indexadmin.tables.blocks import Coded, Codes, Figures, pack, unpack
from indexadmin.tables.form import Form
from indexadmin.tables.layout import Layout, Number
from indexadmin.tables.sources import Source

# In a block, the currency that each cell of money is marked with.
MARKED = "marked"


@dataclass
class Block:
    """Some rows. A column is a list or, read in bulk, `Coded`.

    Numbers stay packed, in the clean spelling, until they are used.
    """

    rows: Sequence[int]
    columns: dict[str, Any]


@dataclass
class Table:
    """Holds only the rows that had no problem."""

    source: Source
    layout: Layout
    labels: dict[str, str] = field(default_factory=dict)  # our name -> the file's heading
    blocks: list[Block] = field(default_factory=list)
    # Every value of each text column, those of refused rows included.
    distinct: dict[str, set[Any]] = field(default_factory=dict)
    currency: str = ""  # that the heading of its money names
    complete: bool = False  # false if a question or a fault kept the rows from being read
    form: Form | None = None  # None if no header was found
    sheet: str = ""  # set where several sheets of one workbook are read

    @property
    def name(self) -> str:
        return f"{self.source.name} [{self.sheet}]" if self.sheet else self.source.name

    def __len__(self) -> int:
        return sum(len(block.rows) for block in self.blocks)

    def label(self, name: str) -> str:
        return self.labels.get(name, "")

    def row_numbers(self) -> Iterator[int]:
        return chain.from_iterable(block.rows for block in self.blocks)

    def column(self, name: str) -> Iterator[Any]:
        """None where there is no value, or no such column."""
        return chain.from_iterable(self._values(block, name) for block in self.blocks)

    def spellings(self, name: str) -> Iterator[str]:
        """A column of numbers in the clean spelling, and blank where there is no value."""
        for_block = ((it.columns.get(name), len(it.rows)) for it in self.blocks)
        return chain.from_iterable(
            unpack(cells) if isinstance(cells, str) else cells or repeat("", count)
            for cells, count in for_block
        )

    def row_array(self) -> Codes:
        return np.concatenate(
            [np.empty(0, np.uint32), *(np.asarray(it.rows, np.uint32) for it in self.blocks)]
        )

    def coded(self, name: str) -> Coded:
        """A whole column of texts or dates."""
        whole = self.blocks[0].columns.get(name) if self.blocks else None
        if whole is None:
            return Coded([None], np.zeros(len(self), np.uint32))
        return whole if isinstance(whole, Coded) else Coded.of(list(self.column(name)))

    def figures(self, name: str, rows: Any = slice(None)) -> Figures:
        """A column of numbers: all of it, or the rows at some positions."""
        parts = [block.columns[name] for block in self.blocks if name in block.columns]
        if not parts:
            return Figures.none(len(self)).take(rows)
        if isinstance(parts[0], Coded):
            return Figures.of(parts[0].values).take(parts[0].codes[rows])
        return Figures.joined(list(map(Figures.of, parts))).take(rows)

    def rows(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """(row number, value, ...), made as they are taken."""
        return zip(self.row_numbers(), *map(self.column, names), strict=True)

    def records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        names = self.layout.names
        for number, *values in self.rows(*names):
            yield number, dict(zip(names, values, strict=True))

    def rewrite(self, records: Sequence[tuple[int, dict[str, Any]]], names: Iterable[str]) -> None:
        """Replace the rows with these, keeping only the named columns."""
        columns: dict[str, Any] = {}
        if self.names_currencies:
            columns[MARKED] = [self.currency_by_row[row] for row, _ in records]
        for name in names:
            values = [record[name] for _, record in records]
            if isinstance(self.layout[name], Number):
                columns[name] = pack(["" if v is None else f"{Decimal(v):f}" for v in values])
            else:
                columns[name] = values
        self.blocks = [Block([row for row, _ in records], columns)] if records else []

    @property
    def names_currencies(self) -> bool:
        return bool(self.currency) or any(MARKED in block.columns for block in self.blocks)

    def currencies(self) -> Iterator[str]:
        """What each row's money is marked with, in its cell or else its heading. May be blank."""
        for block in self.blocks:
            for own in block.columns.get(MARKED) or repeat("", len(block.rows)):
                yield own or self.currency

    def coded_currencies(self) -> Coded:
        if any(MARKED in block.columns for block in self.blocks):
            return Coded.of(list(self.currencies()))
        return Coded([self.currency], np.zeros(len(self), np.uint32))

    @cached_property
    def currency_by_row(self) -> dict[int, str]:
        """A row of the file can give several of ours, of which only one may hold money."""
        marked = zip(self.row_numbers(), self.currencies(), strict=True)
        return dict.fromkeys(self.row_numbers(), "") | {row: own for row, own in marked if own}

    def _values(self, block: Block, name: str) -> Iterable[Any]:
        values = block.columns.get(name)
        column = self.layout[name]
        if values is None:
            return repeat(None, len(block.rows))
        if not isinstance(column, Number):
            return cast(list[Any], values)
        kind = int if column.whole else Decimal
        if isinstance(values, Coded):
            return (kind(cell) if cell else None for cell in values)
        cells = unpack(values)
        return map(kind, cells) if all(cells) else [kind(c) if c else None for c in cells]

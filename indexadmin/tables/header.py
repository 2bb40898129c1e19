"""A table's headings, and finding the row that holds them."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from indexadmin.tables import limits
from indexadmin.tables.dates import is_date, looks_like_date
from indexadmin.tables.findings import Question, unreadable
from indexadmin.tables.grids import HEAD_ROWS, Grid, untagged
from indexadmin.tables.numbers import looks_like_number
from indexadmin.tables.text import fold, read_figure, read_text, tidy
from indexadmin.tables.units import without_unit

_UTC = re.compile("(?<![a-z])(utc|gmt)", re.I)
_DATE_HEADINGS = ("date", "datetime")


@dataclass(frozen=True)
class Series:
    """Columns whose heading says what their cells are about, as a column for each security does."""

    says: dict[str, str]  # our name -> the text that the heading gives
    positions: dict[str, int]  # our name -> column from 0. A blank in the first means no row
    currency: str = ""
    sparse: bool = False  # a zero in the first means no row either

    @property
    def value(self) -> int:
        return next(iter(self.positions.values()))


@dataclass
class Header:
    grid: Grid
    row: int  # the last row of headings, counted from 1; 0 when the data starts at once
    headings: list[str]
    depth: int = 1  # how many rows the headings take
    # Under several rows of headings: column -> its security or currency, and its field.
    stacked: dict[int, tuple[str, str]] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)  # our name -> column from 0
    series: list[Series] = field(default_factory=list)
    time: int | None = None  # a column of the times, with their zone, that go with the dates
    ignored: set[int] = field(default_factory=set)
    # What must be answered before it makes sense to confirm the columns.
    doubts: list[Question] = field(default_factory=list)

    @property
    def titles(self) -> list[list[str]]:
        return self.grid.head[: max(self.row - self.depth, 0)]

    @property
    def supplied(self) -> set[str]:
        """Our names that come from the series."""
        return {name for series in self.series for name in (*series.says, *series.positions)}

    @property
    def unused(self) -> list[int]:
        used = {*self.positions.values(), *self.ignored, self.time}
        used.update(n for series in self.series for n in series.positions.values())
        return [n for n in range(len(self.headings)) if n not in used]

    @cached_property
    def first_rows(self) -> list[list[str]]:
        """The sample from which a file's form is settled."""
        width = len(self.headings)
        own = self.grid.head[self.row - 1] if self.row else None
        rows = (row for row in self.grid.head[self.row :] if row != own and len(filled(row)) > 1)
        return [(row + [""] * width)[:width] for row in rows]

    @property
    def samples(self) -> list[list[str]]:
        """The first rows of data, for a person to recognise the columns by."""
        return [[tidy(untagged(cell))[:60] for cell in row] for row in self.first_rows[:5]]

    def cells(self, position: int, most: int = 20) -> list[str]:
        """A column's first values."""
        texts = (read_figure(untagged(row[position][:200])) for row in self.first_rows)
        return list(islice(filter(None, texts), most))

    def figures_after_ones(self, position: int) -> list[str]:
        """A column's first values or, where those are all 1, its different numbers in the file."""
        cells = self.cells(position, HEAD_ROWS)
        if len(self.grid.head) < HEAD_ROWS or not all(map(is_one, cells)):
            return cells
        rows = islice(self.grid.rows(), self.row, None)
        different = dict.fromkeys(row[position] for row in rows if position < len(row))
        texts = (tidy(untagged(cell)) for cell in different)
        return list(islice(filter(looks_like_number, texts), HEAD_ROWS))

    def is_in_utc(self, *positions: int | None) -> bool:
        """Whether these columns' headings say so, or else a column of time zones does."""
        headings = (self.headings[n] for n in positions if n is not None)
        zones = (self.cells(n, 1) for n in self.unused)
        return any(map(_UTC.search, headings)) or any(it in (["UTC"], ["GMT"]) for it in zones)

    def holds_numbers(self, position: int) -> bool:
        """Also true of an empty column."""
        cells = self.cells(position, 5)
        return len(cells) <= 2 * sum(map(looks_like_number, cells))

    def holds_dates(self, position: int, *, serials: bool = False) -> bool:
        cells = self.cells(position, 5)
        return 2 * sum(is_date(cell, serials=serials) for cell in cells) > len(cells)

    @cached_property
    def labels(self) -> list[str]:
        """Each column's heading, or its number where the heading would not single it out."""
        counts = Counter(map(fold, self.headings))
        is_legible = self.grid.encoding is None or self.grid.encoding.certain
        return [
            heading
            if fold(heading)
            and counts[fold(heading)] == 1
            and (is_legible or heading.isascii())
            and not heading.startswith("#")
            else f"#{number}"
            for number, heading in enumerate(self.headings, 1)
        ]

    def find(self, label: str) -> int | None:
        if match := re.fullmatch(r"#([1-9][0-9]{0,4})", label):
            return int(match[1]) - 1 if int(match[1]) <= len(self.headings) else None
        found = [n for n, h in enumerate(self.headings) if h and fold(h) == fold(label)]
        return found[0] if len(found) == 1 else None

    def release(self) -> None:
        """Let go of a workbook's cells, keeping only the first rows."""
        head = self.grid.head
        self.grid = replace(self.grid, rows=lambda **_: iter(head), text=None)

    def has(self, label: str) -> bool:
        """Whether any column goes by that label, even if several do."""
        names = (*self.headings, *(name for _, name in self.stacked.values()))
        return self.find(label) is not None or fold(label) in map(fold, filter(None, names))


def is_one(text: str) -> bool:
    return bool(re.fullmatch(r"1([.,]0+)?", text))


def filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell.strip()]


def heading_of(cell: str) -> str:
    return " ".join((read_text(untagged(cell[:1000])) or "").split())[:200]


def names_of(heading: str) -> tuple[str, str]:
    """Folded, with and without its unit."""
    return fold(heading[:200]), fold(without_unit(heading[:200]))


def _matches(row: list[str], known: frozenset[str]) -> int:
    words = (cell for cell in row if not cell.replace(".", "").isdigit())
    return len({names[1] for cell in words if not known.isdisjoint(names := names_of(cell))})


def best_row(grid: Grid, known: frozenset[str]) -> tuple[tuple[int, int], int]:
    """The likeliest header: the row that names most of our columns, or else the fullest."""

    def score(row: list[str]) -> tuple[int, int]:
        matches = _matches(row, known)
        return matches if matches > 1 else 0, len(filled(row)) + 2 * matches

    scores = [score(row) for row in grid.head]
    return max(scores, default=(0, 0)), scores.index(max(scores)) + 1 if scores else 0


def first_dated_row(grid: Grid) -> tuple[int, int] | None:
    """The first row that starts with a date and has more, and the date's column. From 0."""
    for number, row in enumerate(grid.head):
        cells = [(n, cell) for n, cell in enumerate(row) if cell.strip()]
        if len(cells) > 1 and is_date(tidy(untagged(cells[0][1])), serials=True):
            return number, cells[0][0]
    return None


def plain_header(file: str, grid: Grid, known: frozenset[str], given: int | None) -> Header:
    """One row of headings, or none."""
    number = best_row(grid, known)[1] if given is None else given
    if number > len(grid.head):
        raise unreadable(file, f"Has no row {number} among its first {len(grid.head)}.")
    row = grid.head[number - 1] if number else max(grid.head, key=len)
    if given is None and _is_data(row, known):
        number = _row_over_dates(grid)
        row = grid.head[number - 1] if number else row
    if len(row) > limits.COLUMNS:
        raise unreadable(file, f"Has more than the limit of {limits.COLUMNS:,} columns.")
    if not number:
        return Header(grid, 0, [f"#{n}" for n in range(1, len(row) + 1)])
    headings = list(map(heading_of, row))
    while headings and not headings[-1]:
        headings.pop()
    # pandas puts the dates' heading on a row of its own, under what the other headings are.
    below = list(map(heading_of, grid.head[number])) if number < len(grid.head) else []
    if fold("".join(below)) in _DATE_HEADINGS and first_dated_row(grid) == (number + 1, 0):
        return Header(grid, number + 1, [below[0], *headings[1:]], depth=2)
    return Header(grid, number, headings)


def _is_data(row: list[str], known: frozenset[str]) -> bool:
    cells = list(map(heading_of, row))
    return not _matches(cells, known) and any(
        looks_like_date(cell) or looks_like_number(cell) for cell in cells
    )


def _row_over_dates(grid: Grid) -> int:
    """The number of a row of headings that leaves the dates without one, as pandas does; or 0."""
    number, position = first_dated_row(grid) or (0, 0)
    if not number:
        return 0
    above, first = grid.head[number - 1], grid.head[number]
    last = max(n for n, cell in enumerate(first) if cell.strip())
    return number if filled(above[last:]) and not filled(above[: position + 1]) else 0

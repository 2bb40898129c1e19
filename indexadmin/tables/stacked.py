"""Headings in two or three rows, as Bloomberg and yfinance write them.

One row names each column's security, and another its field:

    Price,  Close, Close, Volume, Volume            ,AAA,    ,         BBB
    Ticker, AAA,   BBB,   AAA,    BBB          Dates,PX_LAST,PX_VOLUME,PX_LAST
    Date
"""

import re

from indexadmin.tables import limits
from indexadmin.tables.context import Context
from indexadmin.tables.dates import is_date
from indexadmin.tables.grids import Grid, untagged
from indexadmin.tables.header import Header, filled, first_dated_row, heading_of, names_of
from indexadmin.tables.layout import Column, Layout, Number
from indexadmin.tables.options import Options
from indexadmin.tables.text import fold
from indexadmin.tables.units import is_unit, says_scaled

_MOST_ROWS = 4
_FIELDS = re.compile(r"px.+|open|high|low|close|adj.*|volume|lastprice")
_FIELD_LABELS = ("price", "field", "fields", "attributes")
_NAME_LABELS = ("", "tickers", "symbols", "securities")
BLOOMBERG = re.compile(r"(.+?)(?: [A-Z]{2})? (?:Equity|Index|Curncy)", re.I)


def stacked_header(grid: Grid, layout: Layout, options: Options, context: Context) -> Header | None:
    start = first_dated_row(grid) if layout.wide or layout.events else None
    if not start:
        return None
    first, dates = start
    numbers = [n for n in range(first) if filled(grid.head[n])][-_MOST_ROWS:]
    if len(numbers) < 2 or options.header_row not in (None, numbers[-1] + 1):
        return None
    width = min(max(len(grid.head[n]) for n in (*numbers, first)), limits.COLUMNS)
    rows = {n: [*map(heading_of, grid.head[n]), *[""] * width][:width] for n in numbers}
    dated = {n for n, cell in enumerate(grid.head[first]) if is_date(untagged(cell).strip())}
    dated.add(dates)
    stack = _Stack(layout, options, context, dates, dated)
    field_row = max(reversed(rows), key=lambda n: stack.field_score(rows[n]))
    if not stack.field_score(rows[field_row]) or stack.names_own_column(rows[field_row]):
        return None
    candidates = [n for n in rows if n != field_row and stack.could_name(rows[n], n < field_row)]
    if not candidates:
        return None
    name_row = max(candidates, key=lambda n: stack.name_score(rows[n]))
    if not all(filled(grid.head[n]) for n in range(*sorted((name_row, field_row)))):
        return None  # a title, with a gap under it
    names, fields = rows[name_row], rows[field_row]
    # The upper heading may be merged over several columns.
    if name_row < field_row:
        names = _carried(names, skip=() if stack.over_dates(names) else (dates,))
    else:
        fields = _carried(fields, skip=(dates,))
    stacked = {n: (names[n], fields[n]) for n in range(width) if names[n] and fields[n]}
    stacked = {n: pair for n, pair in stacked.items() if n not in dated}
    if not stacked:
        return None
    is_one = len({name for name, _ in stacked.values()}) == 1
    # What lies under both rows is left to the body, which reads a row of units.
    last = max(n for n in rows if n in (name_row, field_row) or len(filled(rows[n])) == 1)
    top = min(name_row, field_row)
    headings = [
        next((rows[r][n] for r in reversed(rows) if top <= r <= last and rows[r][n]), "")
        for n in range(max(*stacked, *dated) + 1 if max(dated) < width else max(stacked) + 1)
    ]
    for n, (name, field) in stacked.items():
        headings[n] = field if is_one else f"{name} {field}"
    return Header(grid, last + 1, headings, last + 1 - top, stacked)


def _carried(row: list[str], skip: tuple[int, ...]) -> list[str]:
    cells = ["" if n in skip else cell for n, cell in enumerate(row)]
    for n in range(1, len(cells)):
        cells[n] = cells[n] or cells[n - 1]
    return cells


class _Stack:
    """Tells the row of fields from the row of names."""

    def __init__(
        self, layout: Layout, options: Options, context: Context, dates: int, dated: set[int]
    ) -> None:
        self.layout, self.context, self.dates, self.dated = layout, context, dates, dated
        self.subject = layout[layout.wide[0] if layout.wide else "code"]
        figures = [column for column in layout.columns if isinstance(column, Number)]
        self.fields = {name for column in figures for name in column.ranks}
        self.fields |= {fold(options.columns.get(column.name, "")) for column in figures}
        self.fields |= {fold(heading) for event in layout.events for heading in event.headings}
        self.fields.discard("")

    def _values(self, row: list[str]) -> list[str]:
        return [cell for n, cell in enumerate(row) if cell and n not in self.dated]

    def _is_field(self, cell: str) -> bool:
        names = names_of(cell)
        is_field = not self.fields.isdisjoint(names) or bool(_FIELDS.fullmatch(names[1]))
        return is_field and not self.context.knows(cell)

    def field_score(self, row: list[str]) -> int:
        cells = self._values(row)
        count = sum(map(self._is_field, cells))
        if cells and fold(row[self.dates]) in _FIELD_LABELS:
            return count + 1
        # LOW and OPEN are also securities' codes, so one or two among many prove nothing.
        return count if 4 * count >= len(cells) else 0

    def names_own_column(self, row: list[str]) -> bool:
        """An ordinary table has a column of codes, whatever titles it has."""
        columns: list[Column] = [self.subject, *(self.layout[n] for n in self.layout.identity)]
        names = {name for cell in self._values(row) for name in names_of(cell)}
        return any(names & column.ranks.keys() for column in columns)

    def over_dates(self, row: list[str]) -> bool:
        """Tables side by side may each have their name over their own dates."""
        is_named = len(self.dated) > 1 or bool(BLOOMBERG.fullmatch(row[self.dates]))
        has_all = all(n < len(row) and row[n] for n in self.dated)
        return is_named and has_all and not self._values(row)

    def could_name(self, row: list[str], is_upper: bool) -> bool:
        if is_upper and self.over_dates(row):
            return True
        cells, label = self._values(row), fold(row[self.dates])
        if not cells or all(map(self._is_field, cells)) or any(map(says_scaled, cells)):
            return False
        if any(map(self.context.knows, cells)):
            return label in _NAME_LABELS or label in self.layout.known_headings
        if self.layout.money and any(is_unit(cell) or cell[0] in "([" for cell in cells):
            return False
        is_dates = self.layout.dating is not None and label in self.layout.dating.ranks
        if label in self.subject.ranks or label in _NAME_LABELS[1:] or (is_dates and not is_upper):
            return True
        # With nothing to say so, a row of names is told from a title by its capitals.
        is_coded = all(cell.isupper() or BLOOMBERG.fullmatch(cell) for cell in cells)
        return not label and (is_coded or (is_upper and all(map(str.isdigit, cells))))

    def name_score(self, row: list[str]) -> tuple[int, bool]:
        return sum(map(self.context.knows, filled(row))), fold(
            row[self.dates]
        ) in self.subject.ranks

"""The rows under a header: telling data from titles, footers and broken lines."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice

from indexadmin.tables import limits
from indexadmin.tables.context import Context
from indexadmin.tables.dates import looks_like_date
from indexadmin.tables.findings import Findings, unreadable
from indexadmin.tables.grids import untagged
from indexadmin.tables.header import Header, filled
from indexadmin.tables.layout import Date, Layout, Number, Text
from indexadmin.tables.numbers import looks_like_number
from indexadmin.tables.options import Options
from indexadmin.tables.text import counted, fold, quoted, read_figure, tidy
from indexadmin.tables.units import currency_in, is_unit, says_scaled

Line = tuple[int, list[str]]

MOST_FOOTER_ROWS = 50
_TOTALS = re.compile("(grand|sub|γενικο)?(totals?|sum|average|count|συνολ[οα])")
_FOOTER_LABEL = re.compile(
    r"\b(?:totals?|totale|totaux|sum|summe|soma|suma|gesamt|razem|divisor|redutor|σύνολο|итого)\b",
    re.I,
)
_SCALED_TITLE = re.compile(
    r"\b(in|σε) (\S+ )?(thousand|million|billion|χιλ|εκατ)|['(’]000s?\b", re.I
)
_SPLIT_NUMBER = re.compile(r"[0-9]+,[0-9][0-9.]*")


class Body:
    """Iterates over the data rows, each with its number and at least as wide as the header."""

    def __init__(
        self,
        file: str,
        header: Header,
        layout: Layout,
        options: Options,
        findings: Findings,
        context: Context,
    ) -> None:
        self.file, self.header, self.findings = file, header, findings
        self.layout, self.context = layout, context
        self.remarks: list[str] = []  # the rows that were passed over
        self.units: dict[int, str] = {}  # column -> the currency that a row of units gives it
        self.width = len(header.headings)
        self.columns = {position: layout[name] for name, position in header.positions.items()}
        for series in header.series:
            self.columns |= {position: layout[name] for name, position in series.positions.items()}
        # Typists leave off optional cells at a row's end. Any other shortfall shifts values.
        needed = (n for n in range(self.width) if n not in self.columns or self.columns[n].required)
        self.least_width = max(needed, default=-1) + 1
        self.seen_short_row = False
        # Some programs end every row, or the header too, with a delimiter.
        head = header.grid.head
        full = [len(row) for row in head[header.row :] if len(row) >= self.width]
        self.usual_width = max(len(head[header.row - 1]) if header.row else 0, min(full, default=0))

        if options.header_row is None:
            self._refuse_data_above_header()
        self._warn_of_scaled_titles()
        for row in header.grid.head[max(header.row - header.depth - 1, 0) : header.row]:
            if all(map(is_unit, filled(row[1:]))) and not any(map(context.knows, filled(row))):
                self._read_units(row)

    def __iter__(self) -> Iterator[Line]:
        return self.among(islice(enumerate(self.header.grid.rows(), 1), self.header.row, None))

    def among(self, lines: Iterator[Line]) -> Iterator[Line]:
        """The data rows among these, which are from under the header."""
        header, width = self.header, self.width
        repeated = header.grid.head[header.row - 1] if header.row else None
        # The last rows are held back until it is known whether they are a footer.
        held: deque[Line] = deque()
        for line in chain(self._past_titles(lines), lines):
            row = line[1]
            if row == repeated or not ((row and row[0].strip()) or "".join(row).strip()):
                continue
            held.append(line)
            if len(held) > MOST_FOOTER_ROWS:
                line = held.popleft()
                if len(line[1]) == width:
                    yield line
                else:
                    yield from self._fitted(line)
        while held and self._passed_over(held[-1], at_end=True):
            held.pop()
        for line in held:
            yield from self._fitted(line, last=line is held[-1])

    def _past_titles(self, lines: Iterator[Line]) -> Iterator[Line]:
        for count, line in enumerate(lines):
            if not "".join(line[1]).strip():
                continue
            if count > MOST_FOOTER_ROWS or not self._passed_over(line):
                yield line
                return
            self._read_units(line[1])
            for position, cell in enumerate(line[1]):
                if isinstance(self.columns.get(position), Number) and says_scaled(cell):
                    message = f"The figures are scaled ({quoted(cell)}). Write them in full."
                    self.findings.problem(self.file, message, line[0], self.header.labels[position])

    def _read_units(self, row: list[str]) -> None:
        for position, cell in enumerate(row):
            if isinstance(self.columns.get(position), Number) and (unit := currency_in(cell)):
                is_alone = len(filled(row)) == 1 or is_unit(cell) or cell.strip()[0] in "(["
                self.units |= {position: unit} if is_alone else {}

    def _fitted(self, line: Line, *, last: bool = False) -> Iterator[Line]:
        number, row = line
        grid = self.header.grid
        if grid.delimiter and (len(row) < self.least_width or self._overflows(row)):
            hint = ""
            if len(row) > self.width:
                hint = f" A value that contains {quoted(grid.delimiter)} needs quotation marks."
            message = f"Has {counted(len(row), 'cell')} where the header has {self.width}.{hint}"
            self.findings.problem(self.file, message, number)
        elif len(row) >= self.width:
            yield number, row[: self.width]
        elif last and grid.ends_mid_line and self._may_be_cut(row):
            self.findings.problem(self.file, "Stops short: the file seems to be cut off.", number)
        else:
            self.seen_short_row = True
            yield number, row + [""] * (self.width - len(row))

    def _overflows(self, row: list[str]) -> bool:
        """An unquoted 1,25 before an empty last cell pushes nothing but that blank off the end."""
        if "".join(row[self.width :]).strip():
            return True
        if self.header.grid.delimiter != "," or len(row) <= max(self.width, self.usual_width):
            return False
        numeric = (n for n, column in self.columns.items() if isinstance(column, Number))
        return any(_SPLIT_NUMBER.fullmatch(f"{row[n]},{row[n + 1]}") for n in numeric)

    def _may_be_cut(self, row: list[str]) -> bool:
        """The only short row, ending on a price that may have lost its last digits."""
        column = self.columns.get(len(row) - 1)
        return not self.seen_short_row and isinstance(column, Number) and column.gaps

    def _passed_over(self, line: Line, *, at_end: bool = False) -> bool:
        cells = {n: text for n, cell in enumerate(line[1]) if (text := tidy(untagged(cell)))}
        if cells and not (
            self._is_total(cells) or self._is_prose(cells) or (at_end and self._is_footer(cells))
        ):
            return False
        self.remarks.append(" ".join(cells.values()))
        shown = quoted(self.remarks[-1])
        self.findings.note(self.file, f"Passed over, as it is not data: {shown}.", line[0])
        return True

    def _is_total(self, cells: dict[int, str]) -> bool:
        position, label = next(iter(cells.items()))
        if not _TOTALS.fullmatch(fold(label)):
            return False
        others = [n for n, c in self.columns.items() if n != position and not isinstance(c, Number)]
        if not others and label.isupper() and isinstance(self.columns.get(position), Text):
            return False  # TOTAL is also a security's code.
        return not any(n in cells and not self._is_sum(n, cells[n]) for n in others)

    def _is_footer(self, cells: dict[int, str]) -> bool:
        """A label and its figures, such as a divisor, in a row that lacks what the rest have."""
        position, label = next(iter(cells.items()))
        column = self.columns.get(position)
        codes = [n for n, c in self.columns.items() if c.name in self.layout.identity]
        texts = [text for n, text in cells.items() if n != position]
        if (
            not codes
            or self.context.knows(label)
            or any(n in cells for n in codes if n != position)
        ):
            return False
        if looks_like_date(label) or looks_like_number(label):
            return False
        if not all(map(looks_like_number, texts)):
            return False
        rows = self.header.first_rows
        usual = [
            n for n in range(self.width) if 2 * sum(bool(r[n].strip()) for r in rows) >= len(rows)
        ]
        if all(n in cells for n in usual):
            return False
        if _FOOTER_LABEL.search(label) or isinstance(column, Date):
            return True
        # Where the codes are, a label has small letters or spaces, and the codes have not.
        first = self.header.cells(position, 1)
        return position in codes and not _is_code(label) and all(map(_is_code, first))

    def _is_sum(self, position: int, text: str) -> bool:
        """A totals row adds up any column of digits, even one of classification codes."""
        column = self.columns[position]
        return isinstance(column, Text) and not column.required and looks_like_number(text)

    def _is_prose(self, cells: dict[int, str]) -> bool:
        """A title, a row of units or a footnote: nothing in it could be one of our values."""
        dated = [n for n, column in self.columns.items() if isinstance(column, Date)]
        numeric = [n for n, column in self.columns.items() if isinstance(column, Number)]
        if any(looks_like_date(cells.get(n, "")) for n in dated):
            return False
        if any(looks_like_number(cells.get(n, "")) for n in numeric):
            return False
        if len(cells) == 1:
            return not self._has_code(cells)
        if all(re.fullmatch(r"[(\[].*[)\]]", text) for text in cells.values()):
            return True
        typed = [cells.get(n, "") for n in dated + numeric if self.columns[n].required]
        if not any(map(read_figure, typed)) and any(
            isinstance(column, Text) and column.required and n in cells
            for n, column in self.columns.items()
        ):
            return False  # It names something and lacks its figures, which is a fault.
        is_sparse = len(cells) < sum(column.required for column in self.columns.values())
        has_digits = any(c.isdigit() for text in typed for c in text)
        return is_sparse or not (has_digits or self._has_code(cells))

    def _has_code(self, cells: dict[int, str]) -> bool:
        return any(
            _is_code(text) and text.isupper()
            for n, text in cells.items()
            if isinstance(column := self.columns.get(n), Text) and column.required
        )

    def _warn_of_scaled_titles(self) -> None:
        """Only a warning, since the title may speak of a column that is not read."""
        if not any(isinstance(column, Number) for column in self.columns.values()):
            return
        for number, row in enumerate(self.header.titles, 1):
            if title := next(filter(_SCALED_TITLE.search, row), None):
                message = f"The title says {quoted(title)}, but every figure is read as it stands."
                self.findings.warn(self.file, message, number)

    def _refuse_data_above_header(self) -> None:
        """Sorting a sheet can leave its headings among the rows."""
        typed = [(n, c) for n, c in self.columns.items() if c.required and not isinstance(c, Text)]
        for number, row in enumerate(self.header.titles, 1):
            cells = [untagged(cell) for cell in row] + [""] * self.width
            is_full = all(cells[n].strip() for n, c in self.columns.items() if c.required)
            fits = (
                (looks_like_date if isinstance(column, Date) else looks_like_number)(cells[n])
                for n, column in typed
            )
            if typed and is_full and len(row) >= self.width and all(fits):
                message = f"Looks like data, but is above the headings in row {self.header.row}."
                self.findings.problem(self.file, message, number)


def _is_code(text: str) -> bool:
    return text == text.upper() and bool(re.fullmatch(r"[\w.&-]{1,20}", text))


def check_row_count(file: str, count: int) -> None:
    if count > limits.ROWS:
        raise unreadable(file, f"Has more than the limit of {limits.ROWS:,} rows. Split it.")

"""Reading a file row by row, whatever its form, and naming each row that is wrong.

The file is split once, into packed blocks. Each column is then surveyed whole, to settle what its
cells mean, and converted: each distinct cell once, and a block of plain numbers at a stroke.
"""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import compress, islice, repeat
from operator import itemgetter
from typing import Any

from indexadmin.tables import limits
from indexadmin.tables.blocks import SEPARATOR, pack, unpack
from indexadmin.tables.body import Body, Line, check_row_count
from indexadmin.tables.context import Context
from indexadmin.tables.conventions import CellReader, Conventions, read_constant
from indexadmin.tables.dates import is_time
from indexadmin.tables.findings import Findings, unreadable
from indexadmin.tables.form import Form
from indexadmin.tables.grids import untagged
from indexadmin.tables.layout import Column, Number, Text
from indexadmin.tables.number_column import NumberReader
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.options import Options
from indexadmin.tables.selection import Selection
from indexadmin.tables.table import MARKED, Block, Table
from indexadmin.tables.text import quoted, read_figure, read_text
from indexadmin.tables.units import currency_in, currency_stated

Progress = Callable[[str, int, int], None]  # what is being done, how much is done, and of how much
Selector = Callable[..., bool]  # given the texts of the layout's identity columns

_BLOCK_CELLS = 10_000
# Passed over at once in a series. Rarer words for no value are found with the numbers.
_EMPTY = frozenset({"", "N/A", "NA", "NaN", "nan", "#N/A", "#N/A N/A", "null", "-"})
_ZERO = re.compile(r"\x02?\s*0*[.,]?0*\s*")


class CarefulReading:
    def __init__(
        self, table: Table, form: Form, options: Options, findings: Findings, context: Context
    ) -> None:
        self.table, self.form, self.header = table, form, form.header
        self.options, self.findings, self.context = options, findings, context
        self.layout, self.file = table.layout, table.name
        self.positions = dict(form.header.positions)
        labels = form.header.labels
        table.labels = {name: labels[n] for name, n in self.positions.items()}
        fields = {n: field for n, (_, field) in form.header.stacked.items()}
        for name in form.header.supplied:
            places = (series.positions.get(name) for series in form.header.series)
            own = {fields.get(n) or labels[n] for n in places if n is not None}
            table.labels |= {name: own.pop()} if len(own) == 1 else {}
        self.currencies: list[str] = []  # of each series
        self.gaps = self.first_gap = 0

    def run(self, select: Selector | None, progress: Progress) -> None:
        table, header = self.table, self.header
        body = Body(self.file, header, self.layout, self.options, self.findings, self.context)
        selection = Selection(self.file, header, self.layout, self.options, self.findings)
        self._note_unused_columns()
        self.gather(body, selection, select, progress)
        self._settle_currency(body)
        conventions = Conventions(table, self.form, self.options, self.findings, self.context)
        readers = conventions.readers(self.positions)
        constants = self._constants()
        met = self.convert(readers, constants) | {name: [it] for name, it in constants.items()}
        for name, values in met.items():
            if isinstance(self.layout[name], Text):
                table.distinct[name] = {
                    v for v in values if v is not None and not isinstance(v, BadValue)
                }
        if self.gaps:
            message = f"Passed over for having no value, with any like it: {self.gaps:,} in all."
            self.findings.note(self.file, message, self.first_gap)
        is_whole = len(readers) + len(constants) == len({*self.positions, *self.options.values})
        table.complete = is_whole and not self.findings.questions

    def gather(
        self, body: Body, selection: Selection, select: Selector | None, progress: Progress
    ) -> None:
        """Fill the table's blocks with the file's own cells."""
        lines, width = selection(body), len(self.header.headings)
        if self.header.time is not None:
            lines = self._timed(lines, self.header.time)
        if self.header.series:
            lines = self._lengthened(lines)
            width = len(self.positions)
        if select:
            lines = self._selected(lines, cache(select))
        self._split(iter(lines), max(_BLOCK_CELLS // width, 1), progress)

    def convert(
        self, readers: Mapping[str, CellReader], constants: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Turn the cells into values. Returns those that each column of text has."""
        known: dict[str, dict[str, Any]] = {name: {} for name in readers}
        for block in self.table.blocks:
            self._convert(block, readers, known)
            for name, value in constants.items():
                cells = [value] * len(block.rows)
                block.columns[name] = (
                    pack(cells) if isinstance(self.layout[name], Number) else cells
                )
        self.table.blocks = [block for block in self.table.blocks if block.rows]
        return {name: values.values() for name, values in known.items()}

    def _note_unused_columns(self) -> None:
        header = self.header
        unused = [n for n in header.unused if header.headings[n] or header.cells(n, 1)]
        names = [
            header.stacked[n][1] if n in header.stacked else header.headings[n] for n in unused
        ]
        shown = [quoted(name or header.labels[n]) for n, name in zip(unused, names, strict=True)]
        if shown:
            listed = ", ".join(list(dict.fromkeys(shown))[:30])
            self.findings.note(self.file, f"Columns passed over: {listed}.")

    def _settle_currency(self, body: Body) -> None:
        """Money's unit is in its heading, or else in a row of units, or else in a title."""
        header, money = self.header, self.layout.money
        titles = (" ".join(map(untagged, row)).strip() for row in header.titles)
        self.form.remarks = [*filter(None, titles), *body.remarks]
        stated = next(filter(None, map(currency_stated, self.form.remarks)), "")
        if (position := header.positions.get(money)) is not None:
            heading = header.headings[position]
            self.table.currency = currency_in(heading) or body.units.get(position) or stated
        self.currencies = [
            series.currency or body.units.get(series.value) or stated
            if money in series.positions
            else ""
            for series in header.series
        ]
        if MARKED in self.positions:
            del self.positions[MARKED]
            for block in self.table.blocks if not any(self.currencies) else ():
                del block.columns[MARKED]

    def _timed(self, lines: Iterable[Line], position: int) -> Iterator[Line]:
        """Each row with its time after its date, as if they had been written in one cell."""
        assert self.layout.dating
        dated, fits = self.positions[self.layout.dating.name], cache(is_time)
        for number, row in lines:
            day, time = row[dated].strip(), untagged(row[position]).strip()
            if day and ":" not in day and fits(time):
                row = [*row[:dated], f"{day} {time}", *row[dated + 1 :]]
            yield number, row

    def _lengthened(self, lines: Iterable[Line]) -> Iterator[Line]:
        """A row for each series that has a value. Under MARKED goes the series' number."""
        header = self.header
        names = [*header.positions, *sorted(header.supplied - header.positions.keys())]
        names += [MARKED] if self.layout.money else []
        self.positions = {name: n for n, name in enumerate(names)}
        # What the headings say is added to each row's end, so that one getter takes it all.
        added: list[str] = []
        getters = []
        for number, series in enumerate(header.series):
            places = header.positions | series.positions
            for name in names:
                if name not in places:
                    places[name] = len(header.headings) + len(added)
                    added.append(str(number) if name == MARKED else series.says.get(name, ""))
            getters.append((series.value, series.sparse, itemgetter(*map(places.get, names))))
        return (
            (number, getter(cells))
            for number, row in lines
            for cells in (row + added,)
            for value, sparse, getter in getters
            if not is_absent(cells[value], sparse=sparse)
        )

    def _selected(self, lines: Iterable[Line], select: Selector) -> Iterator[Line]:
        places = [(self.positions.get(n), self.options.values.get(n)) for n in self.layout.identity]
        for line in lines:
            row = line[1]
            if select(
                *(given if n is None else read_text(untagged(row[n])) for n, given in places)
            ):
                yield line

    def _split(self, lines: Iterator[Line], size: int, progress: Progress) -> None:
        count = 0
        while chunk := list(islice(lines, size)):
            numbers = array("I", map(itemgetter(0), chunk))
            rows = list(map(itemgetter(1), chunk))
            columns = {}
            for name, position in self.positions.items():
                cells = list(map(itemgetter(position), rows))
                columns[name] = pack(cells)
                if len(columns[name]) > limits.CELL_CHARACTERS:
                    self._check_lengths(cells, numbers)
            self.table.blocks.append(Block(numbers, columns))
            count += len(chunk)
            check_row_count(self.file, count)
            progress(f"Reading {self.file}", numbers[-1], max(self.header.grid.height, numbers[-1]))

    def _check_lengths(self, cells: list[str], numbers: "array[int]") -> None:
        longest = max(cells, key=len)
        if len(longest) > limits.CELL_CHARACTERS:
            message = f"A cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters."
            raise unreadable(self.file, message, numbers[cells.index(longest)])

    def _constants(self) -> dict[str, Any]:
        constants = {}
        for name, text in self.options.values.items():
            try:
                constants[name] = read_constant(self.layout[name], text, self.options)
            except BadValue as error:
                self.findings.problem(self.file, f"The {name} given for every row: {error}")
        return constants

    def _convert(
        self, block: Block, readers: Mapping[str, CellReader], known: dict[str, dict[str, Any]]
    ) -> None:
        raw = block.columns
        block.columns = {}
        if MARKED in raw:
            block.columns[MARKED] = [self.currencies[int(n)] for n in unpack(raw[MARKED])]
        dropped: set[int] = set()
        gaps: set[int] = set()
        faults: list[tuple[int, str, str]] = []
        for name, reader in readers.items():
            column = self.layout[name]
            if isinstance(reader, NumberReader):
                plain = reader.plain_block(raw[name])
                if plain is not None and not (column.required and has_blank(plain)):
                    block.columns[name] = plain
                    continue
                known[name].clear()
                if reader.keeps_currency:
                    marks = map(cache(reader.currency), unpack(raw[name]))
                    headed = block.columns.get(MARKED) or repeat("")
                    block.columns[MARKED] = [a or b for a, b in zip(marks, headed, strict=False)]
            cells, values = unpack(raw[name]), known[name]
            distinct = set(cells)
            for cell in distinct - values.keys():
                values[cell] = _attempt(partial(reader, cell))
            converted = list(map(values.__getitem__, cells))
            needed = self.is_needed(column)
            if any(
                isinstance(values[cell], BadValue) or (needed and values[cell] is None)
                for cell in distinct
            ):
                for n, value in enumerate(converted):
                    if value is None and isinstance(column, Number) and column.gaps:
                        gaps.add(n)
                    elif isinstance(value, BadValue) or (needed and value is None):
                        faults.append((n, name, str(value or f"The {name} is missing.")))
                        converted[n] = None
            is_number = isinstance(column, Number)
            block.columns[name] = pack([v or "" for v in converted]) if is_number else converted
        for n, name, message in faults:
            dropped.add(n)
            self.findings.problem(self.file, message, block.rows[n], self._label(name, raw, n))
        self.gaps += len(gaps)
        self.first_gap = self.first_gap or (block.rows[min(gaps)] if gaps else 0)
        if dropped | gaps:
            _drop(block, dropped | gaps)

    def is_needed(self, column: Column) -> bool:
        identity = self.layout.identity
        has_alternative = column.name in identity and len(self.positions.keys() & identity) > 1
        return column.required and not has_alternative

    def _label(self, name: str, raw: dict[str, str], n: int) -> str:
        wide = self.layout.wide
        if self.header.series and wide and name in wide and wide[0] in raw:
            return unpack(raw[wide[0]])[n]
        return self.table.label(name)


def _attempt(read: Callable[[], object]) -> object:
    try:
        return read()
    except BadValue as error:
        return error.with_traceback(None)


def is_absent(cell: str, *, sparse: bool) -> bool:
    """Whether a series has no row here. In a `sparse` one, a zero means none too."""
    return cell in _EMPTY or (sparse and (bool(_ZERO.fullmatch(cell)) or read_figure(cell) is None))


def has_blank(packed: str) -> bool:
    return SEPARATOR * 2 in SEPARATOR + packed + SEPARATOR


def _drop(block: Block, positions: set[int]) -> None:
    kept = [n not in positions for n in range(len(block.rows))]
    block.rows = array("I", compress(block.rows, kept))
    for name, values in block.columns.items():
        if isinstance(values, str):
            block.columns[name] = SEPARATOR.join(compress(unpack(values), kept))
        else:
            block.columns[name] = list(compress(values, kept))

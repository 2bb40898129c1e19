"""Reading a file into a table.

The file is split once, into packed blocks. Each column is then surveyed whole, to settle what its
cells mean, and converted: each distinct cell once, and a block of plain numbers at a stroke.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import compress, islice
from operator import itemgetter
from typing import Any

from indexadmin.memory import collector_paused
from indexadmin.tables import limits
from indexadmin.tables.blocks import SEPARATOR, pack, unpack
from indexadmin.tables.body import Body, Line, check_row_count
from indexadmin.tables.conventions import CellReader, Conventions, read_constant
from indexadmin.tables.findings import BadFile, Findings, unreadable
from indexadmin.tables.grids import untagged
from indexadmin.tables.header import Header, find_header
from indexadmin.tables.layout import Column, Layout, Number, Text
from indexadmin.tables.number_column import NumberReader
from indexadmin.tables.numbers import BadValue, currency_in
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source
from indexadmin.tables.table import MARKED, Block, Table
from indexadmin.tables.text import quoted, read_text

Progress = Callable[[str, int, int], None]  # what is being done, how much is done, and of how much
Selector = Callable[..., bool]  # given the texts of the layout's identity columns

_BLOCK_CELLS = 10_000


def no_progress(step: str, done: int, total: int) -> None:
    pass


def read_table(
    source: Source,
    layout: Layout,
    options: Options,
    findings: Findings,
    *,
    select: Selector | None = None,
    progress: Progress = no_progress,
) -> Table:
    """Whatever is wrong goes to `findings`: the caller adds its own checks, then calls `check`."""
    table = Table(source, layout)
    own = Findings()
    try:
        header = find_header(source, layout, options, own)
        if own.clear:
            _Reading(table, header, options, own).run(select, progress)
    except BadFile as error:
        own.take(error.findings)
    if not table.complete:
        table.blocks = []
    findings.take(own)
    return table


class _Reading:
    def __init__(self, table: Table, header: Header, options: Options, findings: Findings) -> None:
        self.table, self.header, self.options, self.findings = table, header, options, findings
        self.layout, self.file = table.layout, table.name
        self.positions = dict(header.positions)
        table.labels = {name: header.labels[n] for name, n in header.positions.items()}
        if self.layout.money in header.positions:
            table.currency = currency_in(header.headings[header.positions[self.layout.money]])
        self.gaps = self.first_gap = 0

    def run(self, select: Selector | None, progress: Progress) -> None:
        table, header = self.table, self.header
        lines: Iterable[Line] = Body(self.file, header, self.layout, self.options, self.findings)
        width = len(header.headings)
        if header.spread:
            lines, width = self._lengthened(lines), 3
        if select:
            lines = self._selected(lines, cache(select))
        self._note_unused_columns()
        self._split(iter(lines), max(_BLOCK_CELLS // width, 1), progress)
        readers = Conventions(table, header, self.options, self.findings).readers(self.positions)
        constants = self._constants()
        known: dict[str, dict[str, Any]] = {name: {} for name in readers}
        for block in table.blocks:
            self._convert(block, readers, known)
            for name, value in constants.items():
                cells = [value] * len(block.rows)
                block.columns[name] = (
                    pack(cells) if isinstance(self.layout[name], Number) else cells
                )
        table.blocks = [block for block in table.blocks if block.rows]
        for name, values in (known | {n: {"": v} for n, v in constants.items()}).items():
            if isinstance(self.layout[name], Text):
                table.distinct[name] = {
                    v for v in values.values() if v is not None and not isinstance(v, BadValue)
                }
        if self.gaps:
            message = f"Passed over for having no value, with any like it: {self.gaps:,} in all."
            self.findings.note(self.file, message, self.first_gap)
        table.complete = len(readers) + len(constants) == len(
            {*self.positions, *self.options.values}
        )

    def _note_unused_columns(self) -> None:
        used = {*self.header.positions.values(), *self.header.spread}
        unused = [quoted(h) for n, h in enumerate(self.header.headings) if h and n not in used]
        if unused:
            self.findings.note(self.file, f"Columns passed over: {', '.join(unused[:30])}.")

    def _lengthened(self, lines: Iterable[Line]) -> Iterator[Line]:
        """A wide table's rows as (date, heading, value), one for each cell."""
        assert self.layout.wide
        ((name, position),) = self.header.positions.items()
        self.positions = {name: 0, self.layout.wide[0]: 1, self.layout.wide[1]: 2}
        columns = [(n, self.header.headings[n]) for n in self.header.spread]
        return (
            (number, [row[position], heading, row[n]])
            for number, row in lines
            for n, heading in columns
            if row[n] not in ("", "N/A")
        )

    def _selected(self, lines: Iterable[Line], select: Selector) -> Iterator[Line]:
        places = [(self.positions.get(n), self.options.values.get(n)) for n in self.layout.identity]
        for line in lines:
            row = line[1]
            if select(
                *(given if n is None else read_text(untagged(row[n])) for n, given in places)
            ):
                yield line

    @collector_paused()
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
        self, block: Block, readers: dict[str, CellReader], known: dict[str, dict[str, Any]]
    ) -> None:
        raw = block.columns
        block.columns = {}
        dropped: set[int] = set()
        gaps: set[int] = set()
        faults: list[tuple[int, str, str]] = []
        for name, reader in readers.items():
            column = self.layout[name]
            if isinstance(reader, NumberReader):
                plain = reader.plain_block(raw[name])
                if plain is not None and not (column.required and _has_blank(plain)):
                    block.columns[name] = plain
                    continue
                known[name].clear()
                if reader.keeps_currency:
                    block.columns[MARKED] = list(map(cache(reader.currency), unpack(raw[name])))
            cells, values = unpack(raw[name]), known[name]
            distinct = set(cells)
            for cell in distinct - values.keys():
                values[cell] = _attempt(partial(reader, cell))
            converted = list(map(values.__getitem__, cells))
            needed = self._is_needed(column)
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

    def _is_needed(self, column: Column) -> bool:
        identity = self.layout.identity
        has_alternative = column.name in identity and len(self.positions.keys() & identity) > 1
        return column.required and not has_alternative

    def _label(self, name: str, raw: dict[str, str], n: int) -> str:
        if self.header.spread and self.layout.wide and name in self.layout.wide:
            return unpack(raw[self.layout.wide[0]])[n]
        return self.table.label(name)


def _attempt(read: Callable[[], object]) -> object:
    try:
        return read()
    except BadValue as error:
        return error.with_traceback(None)


def _has_blank(packed: str) -> bool:
    return SEPARATOR * 2 in SEPARATOR + packed + SEPARATOR


def _drop(block: Block, positions: set[int]) -> None:
    kept = [n not in positions for n in range(len(block.rows))]
    block.rows = array("I", compress(block.rows, kept))
    for name, values in block.columns.items():
        if isinstance(values, str):
            block.columns[name] = SEPARATOR.join(compress(unpack(values), kept))
        else:
            block.columns[name] = list(compress(values, kept))

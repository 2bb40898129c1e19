"""Reading a long text file a column at a time, with no Python object for each row.

Polars splits it and numbers its different cells. Each of those is then read once, by the careful
reader's own rules, so the two cannot differ on what a cell means. Titles and footers are told from
the first and last lines. At anything to refuse or ask about, the careful reader takes over.
"""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from indexadmin.tables.blocks import SEPARATOR, Coded, Codes, distinct, pack, unpack
from indexadmin.tables.body import MOST_FOOTER_ROWS, Body, check_row_count
from indexadmin.tables.careful import CarefulReading, Progress, Selector, has_blank, is_absent
from indexadmin.tables.conventions import CellReader
from indexadmin.tables.grids import NUMBER_TAG, untagged
from indexadmin.tables.layout import Number
from indexadmin.tables.number_column import NumberReader
from indexadmin.tables.selection import Selection
from indexadmin.tables.splitting import Cells, Irregular, outer_lines, split
from indexadmin.tables.table import Block
from indexadmin.tables.text import read_text

_OUTER_LINES = 2 * MOST_FOOTER_ROWS
# One odd spelling, such as N/A, has the others in its block read one by one.
_BLOCK_CELLS = 2_000


class BulkReading(CarefulReading):
    """Until they are converted, the table's blocks hold each column's different cells."""

    rows: Codes
    codes: dict[str, Codes]  # by column: which of its different cells each row has

    def gather(
        self, body: Body, selection: Selection, select: Selector | None, progress: Progress
    ) -> None:
        cells = self._cells(body, selection, progress)
        kept = selection.in_bulk(lambda n: _coded(cells, cells.columns[n]), len(self.rows))
        if kept is None:
            raise Irregular
        self.codes = {name: cells.columns[n] for name, n in self.positions.items()}
        if self.header.series:
            cells = self._lengthen(cells, kept)
        else:
            self._keep(kept)
        if select:
            self._keep(self._chosen(cells, cache(select)))
        check_row_count(self.file, len(self.rows))
        for name, codes in self.codes.items():
            firsts, self.codes[name] = distinct(codes)
            if isinstance(self.layout[name], Number) and _mixes_marks(cells.packed(codes[firsts])):
                raise Irregular  # which mark is the stray one depends on how often each is used
            for at in range(0, len(firsts), _BLOCK_CELLS):
                own = firsts[at : at + _BLOCK_CELLS]
                self.table.blocks.append(
                    Block(self.rows[own].data, {name: cells.packed(codes[own])})
                )

    def _cells(self, body: Body, selection: Selection, progress: Progress) -> Cells:
        """Of the rows from the first that is data to the last."""
        header, grid, dating = self.header, self.header.grid, self.layout.dating
        if grid.text is None or dating is None or dating.name not in header.positions:
            raise Irregular
        if header.time is not None:
            raise Irregular
        head = header.row + _OUTER_LINES
        text = grid.utf8()
        lines = outer_lines(text, grid.delimiter, head, _OUTER_LINES)
        under = ((number, line.cells) for number, line in lines.items() if number > header.row)
        numbers = [number for number, _ in body.among(under)]
        if not numbers or numbers[0] > head or numbers[-1] <= max(lines) - _OUTER_LINES:
            raise Irregular
        first, last = numbers[0], numbers[-1]
        width = len(lines[first].cells)
        if not self.findings.clear or not body.width <= width <= max(body.width, body.usual_width):
            raise Irregular
        beyond = range(body.width, width)
        cells = split(
            text,
            (lines[first].start, lines[last].end),
            grid.delimiter,
            width,
            {*body.columns, *selection.columns, *beyond},
            lambda done: progress(f"Reading {self.file}", first + done - 1, last),
        )
        # A row with no date may be an empty one or the headings again, which are not counted.
        position = header.positions[dating.name]
        undated = {"", lines[header.row].cells[position].strip() if header.row else ""}
        if not undated.isdisjoint(map(str.strip, _coded(cells, cells.columns[position]).values)):
            raise Irregular
        if any("".join(_coded(cells, cells.columns[n]).values).strip() for n in beyond):
            raise Irregular
        self.rows = np.arange(first, last + 1, dtype=np.uint32)
        return cells

    def _lengthen(self, cells: Cells, kept: Any) -> Cells:
        """A row for each series that has a value, in the order in which they are written."""
        header, texts = self.header, cells.texts.to_list()
        is_there = {
            sparse: np.array([not is_absent(text, sparse=sparse) for text in texts])
            for sparse in {series.sparse for series in header.series}
        }
        there = [is_there[it.sparse][cells.columns[it.value]] & kept for it in header.series]
        has_row = np.stack(there, axis=1)
        self.rows = self.rows.repeat(has_row.sum(axis=1))
        names = [*header.positions, *sorted(header.supplied - header.positions.keys())]
        self.positions = {name: n for n, name in enumerate(names)}
        for name in names:
            every = np.empty(has_row.shape, np.uint32)
            for n, series in enumerate(header.series):
                if (place := (header.positions | series.positions).get(name)) is None:
                    every[:, n] = len(texts)
                    texts.append(series.says.get(name, "").replace(SEPARATOR, " "))
                else:
                    every[:, n] = cells.columns[place]
            self.codes[name] = every[has_row]
        return cells._replace(texts=type(cells.texts)(texts))

    def _chosen(self, cells: Cells, select: Selector) -> Any:
        named = [name for name in self.layout.identity if name in self.codes]
        keys = np.zeros(len(self.rows), np.int64)
        for name in named:
            keys = keys * len(cells.texts) + self.codes[name]
        firsts, codes = distinct(keys)
        texts = {name: cells.at(self.codes[name][firsts]) for name in named}
        identities = (
            [read_text(untagged(text)) for text in texts[name]]
            if name in texts
            else [self.options.values.get(name)] * len(firsts)
            for name in self.layout.identity
        )
        return np.array(list(map(select, *identities)), bool)[codes]

    def _keep(self, kept: Any) -> None:
        if not kept.any():
            raise Irregular
        if not kept.all():
            self.rows = self.rows[kept]
            self.codes = {name: codes[kept] for name, codes in self.codes.items()}

    def convert(
        self, readers: Mapping[str, CellReader], constants: Mapping[str, Any]
    ) -> dict[str, Any]:
        if not self.findings.clear or any(self.currencies) or not len(self.rows):
            raise Irregular
        is_gap = np.zeros(len(self.rows), bool)
        values: dict[str, Any] = {}
        for name, reader in readers.items():
            column = self.layout[name]
            blocks = [block.columns[name] for block in self.table.blocks if name in block.columns]
            if isinstance(reader, NumberReader):
                values[name] = SEPARATOR.join(map(partial(_numbers, reader), blocks))
                is_missing = has_blank(values[name])
            else:
                values[name] = [reader(cell) for block in blocks for cell in unpack(block)]
                is_missing = None in values[name]
            if is_missing and self.is_needed(column):
                if not (isinstance(column, Number) and column.gaps):
                    raise Irregular
                is_gap |= np.array([not it for it in unpack(values[name])])[self.codes[name]]
        if gaps := int(is_gap.sum()):
            self.gaps, self.first_gap = gaps, int(self.rows[is_gap.argmax()])
            self._keep(~is_gap)
        columns = {name: Coded(values[name], self.codes[name]) for name in readers}
        for name, value in constants.items():
            one = pack([value]) if isinstance(self.layout[name], Number) else [value]
            columns[name] = Coded(one, np.zeros(len(self.rows), np.uint32))
        self.table.blocks = [Block(self.rows.data, columns)]
        return values


def _coded(cells: Cells, codes: Codes) -> Coded:
    firsts, own = distinct(codes)
    return Coded(cells.at(codes[firsts]), own)


def _mixes_marks(packed: str) -> bool:
    """Whether there are both points and commas, and no number has both."""
    return (
        "." in packed
        and "," in packed
        and (NUMBER_TAG in packed or not any("." in it and "," in it for it in unpack(packed)))
    )


def _numbers(reader: NumberReader, block: str) -> str:
    if reader.keeps_currency:
        raise Irregular
    plain = reader.plain_block(block)
    return pack([reader(cell) or "" for cell in unpack(block)]) if plain is None else plain

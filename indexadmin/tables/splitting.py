"""Splitting a long text file into columns with Polars, exactly as Python's `csv` would.

The two differ on ragged rows, stray quotation marks and line breaks in cells, so a part of the
file goes to Polars only once it is seen to have none. Every cell is read as text.
"""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from indexadmin.tables import limits
from indexadmin.tables.blocks import SEPARATOR, Codes

if TYPE_CHECKING:
    import polars as pl

_PART_BYTES = 4 * limits.MEGABYTE
_CONTROLS = b"\x00" + SEPARATOR.encode()


class Irregular(Exception):
    """The file cannot be read in bulk. It may still be a good one."""


class TextLine(NamedTuple):
    start: int
    end: int  # just after its line break
    cells: list[str]


class Cells(NamedTuple):
    """Each different text once, and for each column the place in `texts` of each row's."""

    texts: "pl.Series"
    columns: dict[int, Codes]

    def at(self, codes: Codes) -> list[str]:
        return self.texts.gather(codes).to_list()

    def packed(self, codes: Codes) -> str:
        return str(self.texts.gather(codes).str.join(SEPARATOR).item())


def start_threads() -> None:
    """Have Polars start them now, and not with the first file."""
    split(b"a,b\n", (0, 4), ",", 2, [0], lambda done: None)


def outer_lines(text: bytes, delimiter: str, first: int, last: int) -> dict[int, TextLine]:
    """So many of the first lines and of the last, by their numbers."""
    spans, start, end = {}, 0, len(text)
    total = text.count(b"\n") + (not text.endswith(b"\n"))
    for number in range(1, min(first, total) + 1):
        spans[number] = start, (start := text.find(b"\n", start) + 1 or end)
    for number in range(total, max(total - last, first), -1):
        start = text.rfind(b"\n", 0, end - 1) + 1
        spans[number], end = (start, end), start
    lines = {}
    for number, (start, end) in sorted(spans.items()):
        line = [text[start:end].decode()]
        try:
            (cells,) = csv.reader(line, delimiter=delimiter, skipinitialspace=True, strict=True)
        except csv.Error:
            raise Irregular from None
        lines[number] = TextLine(start, end, cells)
    return lines


def split(
    text: bytes,
    span: tuple[int, int],
    delimiter: str,
    width: int,
    wanted: Collection[int],
    progress: Callable[[int], None],
) -> Cells:
    """The `wanted` columns of the lines in a span of UTF-8, each of which has `width` cells."""
    import polars as pl

    if not delimiter.isascii() or delimiter == " ":
        raise Irregular
    categories = pl.Categories.random()
    schema = {str(n): pl.Categorical(categories) for n in range(width)}
    frames, count, has_quotes = [], 0, False
    for part in _parts(text, *span):
        has_quotes |= b'"' in part
        rows = _count_regular_rows(part, delimiter.encode(), width)
        try:
            frame = pl.read_csv(
                part, has_header=False, separator=delimiter, schema=schema, columns=sorted(wanted)
            )
        except pl.exceptions.PolarsError:
            raise Irregular from None
        if len(frame) != rows:
            raise Irregular
        frames.append(frame)
        progress(count := count + rows)
    texts = categories.to_series().fill_null("").append(pl.Series([""]))
    # Spaces before a cell are dropped, but not those inside its quotation marks.
    if texts.str.starts_with(" ").any():
        if has_quotes:
            raise Irregular
        texts = texts.str.strip_chars_start(" ")
    whole = pl.concat(frames).select(pl.all().to_physical().fill_null(len(texts) - 1))
    return Cells(texts.rechunk(), {int(it.name): it.to_numpy() for it in whole})


def _parts(text: bytes, start: int, end: int) -> Iterator[bytes]:
    """Whole lines, a few megabytes at a time. None is long enough to hold a cell over the limit."""
    step = limits.CELL_CHARACTERS // 2
    if any(text.find(b"\n", at, at + step) < 0 for at in range(start, end - step, step)):
        raise Irregular
    while start < end:
        stop = text.find(b"\n", start + _PART_BYTES, end) + 1 or end
        part, start = text[start:stop], stop
        yield part if part.endswith(b"\n") else part + (b"\r\n" if b"\r" in part else b"\n")


def _count_regular_rows(part: bytes, delimiter: bytes, width: int) -> int:
    if part.startswith("\ufeff".encode()):  # which Polars would drop
        raise Irregular
    marks = delimiter + b'"\r\n' + _CONTROLS
    skeleton = part.translate(None, bytes(set(range(256)) - set(marks)))
    rows, ending = skeleton.count(b"\n"), b"\r\n" if b"\r" in skeleton else b"\n"
    if skeleton == (delimiter * (width - 1) + ending) * rows:
        characters = np.frombuffer(part, np.uint8)
        if ending == b"\n" or (characters[np.flatnonzero(characters == 13) + 1] == 10).all():
            return rows
    quoted = b'"[^"\r\n%s]*+"' % _CONTROLS
    cell = b"(?:(?:%s)++|[^%s]*+)" % (quoted, re.escape(marks))
    if re.fullmatch(
        b"(?:%s(?:%s%s){%d}\r?\n)*+" % (cell, re.escape(delimiter), cell, width - 1), part
    ):
        return rows
    raise Irregular

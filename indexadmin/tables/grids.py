"""A file as rows of text cells, before any meaning is given to them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

from indexadmin.tables import limits
from indexadmin.tables.encoding import Encoding, detect
from indexadmin.tables.findings import unreadable
from indexadmin.tables.sources import Source

# A spreadsheet's own numbers and dates are never ambiguous, so their text carries a tag.
NUMBER_TAG = "\x02"
DATE_TAG = "\x03"

HEAD_ROWS = 100
_DELIMITERS = ",;\t|"
_NOT_TABLES = {
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!": "an archive other than a zip",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"': "JSON",
}


class Objection(NamedTuple):
    """To using a column, where the file's own types raise one."""

    message: str
    refuses: bool  # or else it is a warning


@dataclass(eq=False)
class Grid:
    rows: Callable[..., Iterator[list[str]]]  # from the top, each time that it is called
    height: int  # an estimate, for progress
    sheet: str = ""
    delimiter: str = ""  # none in a spreadsheet
    encoding: Encoding | None = None
    ends_mid_line: bool = False
    is_hidden: bool = False  # a sheet that the workbook does not show
    text: bytes | None = field(default=None, repr=False)  # all of it, unless it is a spreadsheet
    header_row: int | None = None  # where the file's form settles it
    objections: dict[int, Objection] = field(default_factory=dict)  # by column

    def utf8(self) -> bytes:
        assert self.text is not None
        name = self.encoding.name if self.encoding else "utf-8"
        return self.text if name == "utf-8" else self.text.decode(name).encode(errors="replace")

    @cached_property
    def head(self) -> list[list[str]]:
        rows = self.rows(strict=False) if self.delimiter else self.rows()
        return [row[: limits.COLUMNS + 1] for row in islice(rows, HEAD_ROWS)]


def untagged(cell: str) -> str:
    return cell.lstrip(NUMBER_TAG + DATE_TAG)


def text_grids(source: Source, *, encoding: str, headings: frozenset[str]) -> list[Grid]:
    """The file split by each delimiter that it could be using."""
    data = source.data
    for pattern, what in _NOT_TABLES.items():
        if re.match(pattern, data[:200]):
            raise unreadable(
                source.name, f"Is {what}. Save the table as CSV, Parquet, xlsx, xls or ods."
            )
    height = max(data.count(b"\n"), data.count(b"\r"))
    if height > limits.ROWS + HEAD_ROWS:
        raise unreadable(source.name, f"Has more than the limit of {limits.ROWS:,} rows. Split it.")
    for end in range(limits.LINE_BYTES, len(data), limits.LINE_BYTES // 2):
        if all(data.find(mark, end - limits.LINE_BYTES, end) < 0 for mark in (b"\n", b"\r")):
            raise unreadable(source.name, "Has a line longer than the limit of 1 MB.")
    found = detect(source, given=encoding, headings=headings)
    start = data[:100_000].decode(found.name, "ignore")
    declared = re.match(r'"?sep=([^\w\r\n"])"?[,;\t]*[\r\n]', start)
    delimiters = declared[1] if declared else [d for d in _DELIMITERS if d in start] or ","
    unfinished = not data.rstrip(b"\x00").endswith((b"\n", b"\r"))
    return [
        Grid(partial(_split, source, found.name, d), height, "", d, found, unfinished, text=data)
        for d in delimiters
    ]


def clean_grid(source: Source) -> Grid:
    """Of CSV that we wrote ourselves, whose encoding and delimiter are not in question."""
    rows = partial(_split, source, "utf-8", ",")
    return Grid(rows, source.data.count(b"\n"), delimiter=",", text=source.data, header_row=1)


def _split(
    source: Source, encoding: str, delimiter: str, strict: bool = True
) -> Iterator[list[str]]:
    stream = io.TextIOWrapper(io.BytesIO(source.data), encoding, newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=strict)
    last_good = 0
    try:
        for row in reader:
            yield row
            last_good += 1
    except csv.Error as error:
        if not strict:
            return
        message = "A quotation mark is not closed where its cell ends."
        if "field larger" in str(error):
            message = (
                f"A cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters, "
                "or a quotation mark is not closed."
            )
        raise unreadable(source.name, message, last_good + 1) from None

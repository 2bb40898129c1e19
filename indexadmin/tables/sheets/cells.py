"""What the three spreadsheet forms share: a cell's text, and safe scanning of their XML."""

import math
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import IO, NamedTuple
from xml.parsers import expat

from indexadmin.tables import limits
from indexadmin.tables.grids import DATE_TAG, NUMBER_TAG
from indexadmin.tables.numbers import shift


class Sheet(NamedTuple):
    name: str
    rows: list[list[str]]
    is_hidden: bool


class TooLarge(Exception):
    pass


def check_extent(rows: int, columns: int) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.SHEET_CELLS:
        raise TooLarge(
            f"Spans more than the limit of {limits.SHEET_CELLS:,} cells or "
            f"{limits.COLUMNS:,} columns. Delete stray cells, or save it as CSV."
        )


def text_size(text: str) -> int:
    """Bytes in memory, where the widest character of a text sets the width of all."""
    return len(text) if text.isascii() else len(text) * (2 if max(text) <= "\uffff" else 4)


class TextAllowance:
    """Counts a workbook's text once for each cell that shows it."""

    def __init__(self) -> None:
        self.left = limits.SHEET_TEXT_BYTES

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            limit = limits.SHEET_TEXT_BYTES // limits.MEGABYTE
            raise TooLarge(
                f"Its cells hold more than the limit of {limit} MB of text. "
                "Delete the columns of long text, or save it as CSV."
            )


def meaningful_format(pattern: str) -> str:
    """`%` or `0000` for the number formats that change what a cell says, otherwise nothing."""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", pattern):
        return "%"
    return pattern if re.fullmatch("00+", pattern) else ""


def date_cell(moment: str) -> str:
    """From ISO text. The time is kept, since under a heading that says UTC it can move the day."""
    return DATE_TAG + moment[:40].removesuffix("T00:00:00")


def cell_of(value: object, pattern: str = "") -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, date):
        return date_cell(value.isoformat())
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return str(value)
    # Fifteen digits are what a spreadsheet shows; the rest is binary noise.
    number = Decimal(int(value)) if value == int(value) else Decimal(f"{value:.15g}")
    if pattern == "%":
        return f"{NUMBER_TAG}{shift(number, 2):f}%"
    return NUMBER_TAG + format(number, "f").zfill(len(pattern))


def scan_xml(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse_entities(*_: object) -> None:
        raise ValueError("A spreadsheet declares no document type.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    while block := stream.read(limits.MEGABYTE):
        parser.Parse(block)
    parser.Parse(b"", True)

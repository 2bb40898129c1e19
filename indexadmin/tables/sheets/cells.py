"""What the three spreadsheet forms share: a cell's text, and safe scanning of their XML."""

import math
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import IO
from xml.parsers import expat

from indexadmin.tables import limits
from indexadmin.tables.grids import DATE_TAG, NUMBER_TAG
from indexadmin.tables.numbers import shift


class TooLarge(Exception):
    pass


def check_extent(rows: int, columns: int) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.SHEET_CELLS:
        raise TooLarge(
            f"Spans more than the limit of {limits.SHEET_CELLS:,} cells or "
            f"{limits.COLUMNS:,} columns. Delete stray cells, or save it as CSV."
        )


def meaningful_format(pattern: str) -> str:
    """`%` or `0000` for the number formats that change what a cell says, otherwise nothing."""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", pattern):
        return "%"
    return pattern if re.fullmatch("00+", pattern) else ""


def cell_of(value: object, pattern: str = "") -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, date):
        return DATE_TAG + value.isoformat()[:10]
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
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    while block := stream.read(limits.MEGABYTE):
        parser.Parse(block)
    parser.Parse(b"", True)

"""Deciding the decimal mark and the scale from whole columns, and reading them."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from indexadmin.tables.blocks import SEPARATOR, unpack
from indexadmin.tables.grids import DATE_TAG, NUMBER_TAG, untagged
from indexadmin.tables.layout import Number
from indexadmin.tables.numbers import BadValue, Mark, Spelling, in_unit, is_whole, shift, spell
from indexadmin.tables.text import quoted, read_figure

MARKS: dict[str, Mark] = {"point": ".", "comma": ","}
_OTHER: dict[str, Mark] = {".": ",", ",": "."}

# The fast path: a whole block of digits with one mark and no grouping is checked in one match.
_DIGITS = "(?:0|[1-9][0-9]{0,17})"
_WHOLE_BLOCK = re.compile(f"(?:{_DIGITS}?{SEPARATOR})*+")
_PLAIN_BLOCK = {
    mark: re.compile(f"(?:(?:{_DIGITS}(?:[{mark}][0-9]{{1,24}})?)?{SEPARATOR})*+") for mark in ".,"
}
# The same from a spreadsheet or Parquet, where the mark is always a point.
_TAGGED_BLOCK = {
    whole: re.compile(f"(?:(?:{NUMBER_TAG}{_DIGITS}{fraction})?{SEPARATOR})*+")
    for whole, fraction in ((True, ""), (False, "(?:[.][0-9]{1,24})?"))
}
_TELLING = {
    mark: re.compile(f"[{mark}](?:[0-9]{{1,2}}(?![0-9])|[0-9]{{4}})|(?:[0-9]{{4}}|\\b0)[{mark}]")
    for mark in ".,"
}
_ZERO = re.compile(f"{SEPARATOR}0(?:[.,]0+)?{SEPARATOR}")


@lru_cache(maxsize=50_000)
def _spelling(cell: str) -> Spelling | None:
    if cell.startswith(DATE_TAG):
        raise BadValue(f"The spreadsheet holds a date here ({cell[1:]}), not a number.")
    text = read_figure(untagged(cell))
    if text is None:
        return None
    found = spell(text)
    if cell.startswith(NUMBER_TAG):
        return Spelling(found.with_point, found.with_point, found.percent)
    return found


class NumberSurvey:
    """What a column's cells show about their decimal mark."""

    def __init__(self, column: Number, blocks: Iterable[str]) -> None:
        self.column = column
        self.votes: Counter[Mark] = Counter()
        self.shows_grouping = False
        self.names_currency = False
        self.doubtful: str | None = None  # the first cell that could be two numbers
        self.doubts: Counter[Mark] = Counter()  # how many such cells hold each mark
        self.fractions_in_doubt = False
        for block in blocks:
            if not self._survey_plain(block):
                for cell in dict.fromkeys(unpack(block)):
                    with suppress(BadValue):
                        self._survey(cell)

    def _survey_plain(self, block: str) -> bool:
        if any(it.fullmatch(block + SEPARATOR) for it in (_WHOLE_BLOCK, _TAGGED_BLOCK[False])):
            return True
        for mark in _OTHER.values():
            if _PLAIN_BLOCK[mark].fullmatch(block + SEPARATOR) and _TELLING[mark].search(block):
                self.votes[mark] += block.count(mark)
                return True
        return False

    def _survey(self, cell: str) -> None:
        found = _spelling(cell)
        if found is None:
            return
        self.names_currency |= bool(found.currency)
        if found.with_point is None or found.with_comma is None:
            mark: Mark = "," if found.with_point is None else "."
            self.votes[mark] += 1
            self.shows_grouping |= _OTHER[mark] in cell
        elif found.with_point != found.with_comma:
            self.doubtful = self.doubtful or cell
            self.doubts["." if "." in cell else ","] += 1
            self.fractions_in_doubt |= not is_whole(
                min(found.with_point, found.with_comma, key=abs)
            )

    @property
    def evident(self) -> Mark | None:
        """The mark that the column itself shows."""
        if not self.votes:
            return None
        mark, votes = self.votes.most_common(1)[0]
        # One stray 7,95 must not turn a column of 7.903s into thousands.
        if not self.shows_grouping and self.doubts[_OTHER[mark]] > 2 * votes:
            return None
        return mark

    def decide(self, *, elsewhere: set[Mark], delimiter: str) -> Mark | None:
        """The mark, given those that other columns show; None if it has to be asked."""
        if self.evident or not self.doubtful:
            return self.evident or "."
        if self.votes or len(self.doubts) > 1:
            return None
        (seen,) = self.doubts
        if self.column.unit != "plain":
            return seen
        if delimiter == seen == "," and self.column.whole:
            return "."
        # The clean form, but that never writes a count as 250.000.
        if delimiter == "," and seen == "." and not self.column.whole and "," not in elsewhere:
            return "."
        if delimiter == "," and seen == "." and elsewhere == {"."}:
            return "."
        if self.column.whole and self.fractions_in_doubt:
            return _OTHER[seen]
        if len(elsewhere) == 1 and (seen in elsewhere or self.column.whole):
            return next(iter(elsewhere))
        return None

    def question(self, cell: str) -> tuple[str, tuple[tuple[str, str], ...], str]:
        found = spell(cell)
        point, comma = f"{found.with_point:f}", f"{found.with_comma:f}"
        return (
            f"Is {quoted(cell)} {point} or {comma}? Nothing in the file tells the decimal mark.",
            (("point", f"{point} (decimal point)"), ("comma", f"{comma} (decimal comma)")),
            "--decimal point or --decimal comma",
        )


@dataclass
class NumberReader:
    """Turns cells into the clean spelling: digits and a point, or nothing for no value."""

    column: Number
    mark: Mark
    places: int = 0  # the power of ten that brings figures with no % sign to the column's unit
    keeps_currency: bool = False

    def plain_block(self, block: str) -> str | None:
        """The block read at a stroke, if every cell is a plain number that is in range."""
        column = self.column
        pattern = _WHOLE_BLOCK if column.whole else _PLAIN_BLOCK[self.mark]
        pattern = _TAGGED_BLOCK[column.whole] if NUMBER_TAG in block else pattern
        if self.places or column.maximum is not None or not pattern.fullmatch(block + SEPARATOR):
            return None
        block = block.replace(NUMBER_TAG, "")
        if not column.zero and _ZERO.search(SEPARATOR + block + SEPARATOR):
            return None
        return block.replace(",", ".")

    def currency(self, cell: str) -> str:
        """What a cell is marked with, or blank."""
        with suppress(BadValue):
            if found := _spelling(cell):
                return found.currency
        return ""

    def unsigned(self, blocks: Iterable[str]) -> dict[str, Decimal]:
        """The figures above zero that carry no % sign, by cell."""
        figures = {}
        for cell in dict.fromkeys(cell for block in blocks for cell in unpack(block)):
            with suppress(BadValue):
                found = _spelling(cell)
                if found and not found.percent and (value := found.value(self.mark)) and value > 0:
                    figures[cell] = value
        return figures

    def __call__(self, cell: str) -> str | None:
        found, column, text = _spelling(cell), self.column, untagged(cell)
        if found is None:
            return None
        value = found.value(self.mark)
        if value is None:
            name = "point" if self.mark == "." else "comma"
            raise BadValue(f"{quoted(text)} does not fit the column's decimal {name}.")
        if found.abbreviated and not column.approximate:
            raise BadValue(f"{quoted(text)} is abbreviated. Write the number in full.")
        value = in_unit(value, percent=found.percent, unit=column.unit, text=text)
        if self.places and not found.percent:
            value = shift(value, self.places)
        if value < 0:
            raise BadValue(f"{quoted(text)} is negative.")
        if not value and not column.zero:
            hint = " Leave the cell empty where there is none." if column.gaps else ""
            raise BadValue(f"The {column.name} must be above zero.{hint}")
        if column.maximum is not None and value > column.maximum:
            raise BadValue(f"{quoted(text)} is above {column.maximum}.")
        if column.whole and not is_whole(value):
            raise BadValue(f"{quoted(text)} is not a whole number.")
        return str(int(value)) if column.whole else format(value, "f")

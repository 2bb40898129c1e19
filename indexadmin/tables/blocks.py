"""A column's cells in compact runs: a million of them as objects would not fit in memory."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

Codes = NDArray[np.uint32]

SEPARATOR = "\x1f"
_WIDEST = 18  # so many digits always fit in 64 bits


def pack(cells: Sequence[str]) -> str:
    packed = SEPARATOR.join(cells)
    if packed.count(SEPARATOR) >= len(cells):
        return SEPARATOR.join(cell.replace(SEPARATOR, " ") for cell in cells)
    return packed


def unpack(packed: str) -> list[str]:
    return packed.split(SEPARATOR)


@dataclass(frozen=True)
class Coded:
    """A column as its different values, and the place among them of each row's.

    A value may be there twice, or be no row's. Numbers are packed, in the clean spelling.
    """

    values: Any
    codes: Codes

    @classmethod
    def of(cls, values: Sequence[Hashable]) -> "Coded":
        places = {value: n for n, value in enumerate(dict.fromkeys(values))}
        return cls(list(places), np.fromiter(map(places.get, values), np.uint32, len(values)))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Any]:
        values = unpack(self.values) if isinstance(self.values, str) else self.values
        return map(values.__getitem__, self.codes.data)

    def __getitem__(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def map(self, function: Callable[[Any], Any], kind: DTypeLike) -> NDArray[Any]:
        """For each row, what a function makes of its value."""
        return np.array([function(value) for value in self.values], kind)[self.codes]


def distinct(keys: NDArray[Any]) -> tuple[Codes, Codes]:
    """The first row to have each key, in order, and which of those rows each row is like."""
    count = len(keys)
    if count and keys.max() > 4 * count + 100_000:
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.full(int(keys.max(initial=0)) + 1, count, np.uint32)
    np.minimum.at(first, keys, np.arange(count, dtype=np.uint32))
    firsts = np.sort(first[first < count])
    first[keys[firsts]] = np.arange(len(firsts))
    return firsts, first[keys]


class Figures(NamedTuple):
    """Numbers, exactly: 12.50 is the digits 1250 with 2 places. No value has the digits -1."""

    digits: NDArray[Any]  # 64-bit, or Python's own integers if one is too long for that
    places: NDArray[np.int16]

    @classmethod
    def of(cls, packed: str) -> "Figures":
        characters = np.frombuffer((packed + SEPARATOR).encode("ascii"), np.uint8)
        ends, points = (np.flatnonzero(characters == ord(mark)) for mark in (SEPARATOR, "."))
        places, pointed = np.zeros(len(ends), np.int16), ends.searchsorted(points)
        places[pointed] = ends[pointed] - points - 1
        lengths = np.diff(ends, prepend=-1) - 1
        text = packed.replace(".", "")
        if (lengths - (places > 0)).max() > _WIDEST:
            numbers = [int(cell or -1) for cell in unpack(text)]
            return cls(np.array(numbers, np.int64 if max(numbers) < 2**63 else object), places)
        digits = np.full(len(ends), -1, np.int64)
        if lengths.any():
            digits[lengths > 0] = np.fromstring(text.replace(SEPARATOR, " "), np.int64, sep=" ")
        return cls(digits, places)

    @classmethod
    def joined(cls, parts: Sequence["Figures"]) -> "Figures":
        if len(parts) == 1:
            return parts[0]
        return cls(*map(np.concatenate, zip(cls.none(0), *parts, strict=True)))

    @classmethod
    def none(cls, count: int) -> "Figures":
        return cls(np.broadcast_to(np.int64(-1), count), np.broadcast_to(np.int16(0), count))

    def take(self, rows: NDArray[Any] | slice) -> "Figures":
        return Figures(self.digits[rows], self.places[rows])

    def decimals(self) -> list[Decimal | None]:
        pairs = zip(self.digits.tolist(), self.places.tolist(), strict=True)
        return [None if digits < 0 else Decimal(f"{digits}e-{places}") for digits, places in pairs]

    def integers(self) -> list[int | None]:
        return [None if digits < 0 else digits for digits in self.digits.tolist()]

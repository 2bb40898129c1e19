"""A security's closes, left in the text that PostgreSQL sent."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import overload

import numpy as np


class PackedCloses(Sequence[Decimal]):
    """Numbers that are read when asked for: most of a market's closes never are."""

    def __init__(self, text: str, starts: Sequence[int], ends: Sequence[int]) -> None:
        self._text, self._starts, self._ends = text, starts, ends

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[Decimal]:
        return iter(self[:])

    @overload
    def __getitem__(self, at: int) -> Decimal: ...
    @overload
    def __getitem__(self, at: slice) -> list[Decimal]: ...
    def __getitem__(self, at: int | slice) -> Decimal | list[Decimal]:
        text = self._text
        if isinstance(at, slice):
            spans = zip(self._starts[at], self._ends[at], strict=True)
            return [Decimal(text[start:end]) for start, end in spans]
        return Decimal(text[self._starts[at] : self._ends[at]])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def in_date_order(dated: bytes, text: str) -> tuple[bytes, PackedCloses]:
    """From binary dates, and closes with commas between, which are in any one order."""
    days = np.frombuffer(dated, ">i4")
    order = days.argsort(kind="stable")
    commas = np.flatnonzero(np.frombuffer(f",{text},".encode("ascii"), np.uint8) == ord(","))
    starts, ends = commas[:-1].astype(np.int32), commas[1:].astype(np.int32) - 1
    return days[order].tobytes(), PackedCloses(text, starts[order].data, ends[order].data)

"""One security's recorded closes, in columns. A file and the store both give this form."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from indexadmin.engine.arithmetic import multiply

# Some rows of a column: their positions, a flag for each row, or a range.
Rows = NDArray[Any] | slice


@cache
def _unit(places: int) -> Decimal:
    return Decimal((0, (1,), -places))


@dataclass(frozen=True, eq=False)
class Prices:
    """Closes as traded, in date order. 12.50 is the digits 1250 with 2 places.

    So a close is exact, and comes back with the digits that it was given.
    """

    ordinals: NDArray[np.int32]  # each day's `date.toordinal()`
    digits: NDArray[Any]  # 64-bit, or Python's own integers if one is too long for that
    places: NDArray[np.int16]
    traded: NDArray[np.bool_]  # false where the volume was 0

    @classmethod
    def from_columns(
        cls, ordinals: ArrayLike, digits: ArrayLike, places: ArrayLike, traded: ArrayLike = True
    ) -> "Prices":
        """Rows come in any order, one a day. One `places` or `traded` can serve them all."""
        days = np.asarray(ordinals, np.int32)
        try:
            whole = np.asarray(digits, np.int64)
        except OverflowError:
            whole = np.asarray(digits, object)
        order = slice(None) if (days[:-1] < days[1:]).all() else days.argsort(kind="stable")
        return cls(
            np.ascontiguousarray(days[order]),
            whole[order],
            np.broadcast_to(np.asarray(places, np.int16), days.shape)[order],
            np.broadcast_to(np.asarray(traded, bool), days.shape)[order],
        )

    @classmethod
    def of(cls, rows: Iterable[tuple[date, Decimal, bool]] = ()) -> "Prices":
        """From each day's close, and whether it traded."""
        ordinals, digits, places, flags = [], [], [], []
        for day, close, traded in rows:
            whole, _, fraction = f"{close:f}".partition(".")
            ordinals.append(day.toordinal())
            digits.append(int(whole + fraction))
            places.append(len(fraction))
            flags.append(traded)
        return cls.from_columns(ordinals, digits, places, flags)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prices) and list(self) == list(other)

    def __len__(self) -> int:
        return len(self.ordinals)

    def __iter__(self) -> Iterator[tuple[date, Decimal, bool]]:
        return zip(self.days(), self.closes(), self.traded.tolist(), strict=True)

    def __contains__(self, day: date) -> bool:
        at = bisect_left(self.ordinals.data, day.toordinal())
        return at < len(self) and self.day(at) == day

    @property
    def first_day(self) -> date | None:
        return self.day(0) if len(self) else None

    @property
    def last_day(self) -> date | None:
        return self.day(-1) if len(self) else None

    def day(self, at: int) -> date:
        return date.fromordinal(self.ordinals.item(at))

    def close(self, at: int) -> Decimal:
        return multiply(_unit(self.places.item(at)), self.digits.item(at))

    def days(self, rows: Rows = slice(None)) -> list[date]:
        return list(map(date.fromordinal, self.ordinals[rows].tolist()))

    def closes(self, rows: Rows = slice(None)) -> list[Decimal]:
        units = map(_unit, self.places[rows].tolist())
        return list(map(multiply, units, self.digits[rows].tolist()))

    def take(self, rows: Rows) -> "Prices":
        return Prices(self.ordinals[rows], self.digits[rows], self.places[rows], self.traded[rows])

    def counted(self) -> "Prices":
        """The closes that count: the first, and each other whose volume was not 0."""
        if self.traded[1:].all():
            return self
        kept = self.traded.copy()
        kept[0] = True
        return self.take(kept)


NO_PRICES = Prices.of()

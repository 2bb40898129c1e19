"""Long series of closes as whole numbers, which arrays multiply and add exactly.

NumPy is imported only where it is used: it is slow to load, and short series do without it.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from operator import mul
from typing import TYPE_CHECKING, overload

from indexadmin.engine.arithmetic import ZERO, exact, multiply

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_WIDEST = 17  # so many digits fit in 58 bits, which leaves 5 for the number of places
_LAST_PLACE = [Decimal(f"1e-{places}") for places in range(_WIDEST)]


class FixedPoint(Sequence[Decimal]):
    """12.50 is kept as 1250 and 2 places, and comes back with the digits that it was given."""

    __slots__ = ("packed",)

    def __init__(self, packed: memoryview) -> None:
        self.packed = packed  # digits << 5 | places, in 64 bits

    @classmethod
    def read(cls, text: str, order: "ArrayLike") -> "FixedPoint | None":
        """Unsigned numbers with commas between, taken in an order. None if one is too long."""
        import numpy as np

        characters = np.frombuffer(f"{text},".encode("ascii"), np.uint8)
        ends, points = (np.flatnonzero(characters == ord(mark)) for mark in ",.")
        if np.diff(ends, prepend=-1).max() - 1 > _WIDEST:
            return None
        places, pointed = np.zeros_like(ends), ends.searchsorted(points)
        places[pointed] = ends[pointed] - points - 1
        digits = np.fromstring(text.replace(".", ""), np.int64, sep=",")
        return cls((digits << 5 | places)[np.asarray(order)].data)

    def __len__(self) -> int:
        return len(self.packed)

    def __iter__(self) -> Iterator[Decimal]:
        return (multiply(_LAST_PLACE[it & 31], it >> 5) for it in self.packed)

    @overload
    def __getitem__(self, at: int) -> Decimal: ...
    @overload
    def __getitem__(self, at: slice) -> "FixedPoint": ...
    def __getitem__(self, at: int | slice) -> "Decimal | FixedPoint":
        if isinstance(at, slice):
            return FixedPoint(self.packed[at])
        it = self.packed[at]
        return multiply(_LAST_PLACE[it & 31], it >> 5)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


@exact
def weighted_sums(terms: Sequence[tuple[Sequence[Decimal], Decimal]]) -> list[Decimal]:
    """Each day's sum of price times count, from each security's prices and its count."""
    whole = [(prices, count) for prices, count in terms if type(prices) is FixedPoint]
    if sums := whole and _in_arrays(*zip(*whole, strict=True)):
        terms = [(prices, count) for prices, count in terms if type(prices) is not FixedPoint]
    else:
        sums = [ZERO] * len(terms[0][0])
    counts = [count for _, count in terms]
    days = zip(sums, *(prices for prices, _ in terms), strict=True)
    return [sum(map(mul, prices, counts), start) for start, *prices in days] if terms else sums


def _in_arrays(series: Sequence[FixedPoint], counts: Sequence[Decimal]) -> list[Decimal] | None:
    """What `Decimal` would give, digit for digit, or None if a sum might not fit in 63 bits."""
    import numpy as np

    rows = len(series), -1  # a row a security
    packed = np.frombuffer(b"".join([it.packed for it in series]), np.int64).reshape(rows)
    prices, places = packed >> 5, (packed & 31).astype(np.int16)
    price_places, room = int(places.max()), 2**47 // len(series)
    for own in range(places.min(), price_places):  # bring all to the same number of places
        scale, are_short = 10 ** (price_places - own), places == own
        if prices.max(where=are_short, initial=0) > room // scale:
            return None
        prices[are_short] *= scale
    if prices.max() > room:
        return None

    # A count can have any length, so it is cut into pieces of 16 bits, as in long multiplication.
    own_places = [-(count * ZERO).adjusted() for count in counts]  # quicker than as_tuple()
    count_places = max(0, *own_places)
    wholes = [int(count.scaleb(count_places)) for count in counts]
    size = max(wholes).bit_length() // 16 + 1
    pieces = np.frombuffer(b"".join([it.to_bytes(2 * size, "little") for it in wholes]), "<u2")
    partial = pieces.reshape(rows).T.astype(np.int64) @ prices
    totals = np.array([2 ** (16 * n) for n in range(size)], object) @ partial.astype(object)

    # A sum has as many places as its longest term.
    shown = (places + np.array(own_places, np.int16)[:, None]).max(axis=0, initial=0).tolist()
    held = price_places + count_places
    return [Decimal(n // 10 ** (held - p)).scaleb(-p) for n, p in zip(totals, shown, strict=True)]

"""Exact arithmetic, whatever decimal context the caller has set."""

from collections.abc import Callable
from decimal import (
    ROUND_05UP,
    ROUND_HALF_EVEN,
    ROUND_HALF_UP,
    Context,
    Decimal,
    getcontext,
    setcontext,
)
from functools import cache, wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

ZERO = Decimal(0)
ONE = Decimal(1)
HUNDRED = Decimal(100)

# Wide enough that sums of products are never rounded, so their order cannot matter.
_EXACT = Context(prec=160, rounding=ROUND_HALF_EVEN)
# Every quotient is rounded here and stored as it is, so a resumed run equals an unbroken one.
_CARRIED = Context(prec=20, rounding=ROUND_HALF_UP)

add = _EXACT.add
divide = _CARRIED.divide
multiply = _EXACT.multiply


def exact(function: Callable[P, R]) -> Callable[P, R]:
    """Run a function in the engine's own context. Not for generators."""

    @wraps(function)
    def in_context(*args: P.args, **kwargs: P.kwargs) -> R:
        if (callers := getcontext()) is _EXACT:
            return function(*args, **kwargs)
        setcontext(_EXACT)
        try:
            return function(*args, **kwargs)
        finally:
            setcontext(callers)

    return in_context


@cache
def _last_place(places: int) -> Decimal:
    return Decimal((0, (1,), -places))


def rounded(value: Decimal, places: int) -> Decimal:
    return value.quantize(_last_place(places), ROUND_HALF_UP, _EXACT)


def published(level: Decimal) -> Decimal:
    return rounded(level, 8)


def scale_shares(shares: int, new: Decimal, old: Decimal) -> int:
    return int(rounded(_EXACT.divide(multiply(shares, new), old), 0))


def plain(value: Decimal | int, places: int | None = None) -> str:
    """A figure for a sentence: no exponent and no trailing zeros."""
    number = value if places is None else rounded(Decimal(value), places)
    return f"{_EXACT.normalize(number):,f}"


def as_percent(factor: Decimal) -> Decimal:
    """For a sentence: to four decimals."""
    return rounded(multiply(factor, HUNDRED), 4)


def brief(pct: Decimal) -> Decimal:
    """For a reader: to four decimals, but never onto a threshold. 14.99999 is 14.9999, not 15."""
    if (near := rounded(pct, 4)) == pct:
        return pct
    return pct.quantize(_last_place(4), ROUND_05UP, _EXACT) if near == rounded(near, 2) else near


def fraction_as_percent(factor: Decimal) -> str:
    return f"{plain(as_percent(factor))}%"

"""Dividing the difference between two calculations of one close among its causes.

A level is Σ price × rate × shares × free float × capping factor ÷ divisor. Starting from the other
side's figures, ours are put in one at a time, and each step is that figure's part. The parts
therefore add up to the whole difference.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from enum import StrEnum
from math import prod
from typing import NamedTuple

from indexadmin.engine.arithmetic import ONE, ZERO, divide, exact

BASIS_POINTS = Decimal(10_000)


class BreakCause(StrEnum):
    """Stored by value. The first five are the fields of a `Line`."""

    PRICE = "price"
    RATE = "rate"
    SHARES = "shares"
    FREE_FLOAT = "free_float"
    CAPPING_FACTOR = "capping_factor"
    MEMBERSHIP = "membership"
    ACTION = "action"
    DIVIDEND = "dividend"
    DIVISOR = "divisor"
    CARRIED = "carried"  # what a return or a currency series had gained or lost on earlier days
    REST = "rest"


class Line(NamedTuple):
    price: Decimal
    rate: Decimal
    shares: Decimal
    free_float: Decimal
    capping_factor: Decimal

    @property
    def value(self) -> Decimal:
        return prod(self, start=ONE)


class Part(NamedTuple):
    """`bp` is how far this puts our level above theirs."""

    cause: BreakCause
    bp: Decimal
    security: str = ""
    ours: Decimal | None = None
    theirs: Decimal | None = None
    detail: str = ""


@exact
def attribute(
    ours: Mapping[str, Line],
    theirs: Mapping[str, Line],
    *,
    our_divisor: Decimal,
    their_level: Decimal,
    their_divisor: Decimal | None = None,
) -> list[Part]:
    """Without their divisor, it is taken to be the one that gives their level."""
    our_value, their_value = (sum(it.value for it in side.values()) for side in (ours, theirs))
    at_level = their_divisor * their_level if their_divisor else Decimal(their_value)

    def bp(value: Decimal) -> Decimal:
        return divide(value * BASIS_POINTS, at_level)

    parts = [
        Part(cause, bp(step), security, mine, other)
        for security in {**ours, **theirs}
        for cause, step, mine, other in _steps(ours.get(security), theirs.get(security))
    ]
    divisor = their_divisor or divide(at_level, their_level)
    if divisor != our_divisor:
        step = divide(our_value * (divisor - our_divisor), our_divisor)
        parts.append(Part(BreakCause.DIVISOR, bp(step), "", our_divisor, divisor))
    if their_value != at_level:  # their own figures do not give their level
        parts.append(Part(BreakCause.REST, bp(their_value - at_level)))
    return parts


def _steps(
    ours: Line | None, theirs: Line | None
) -> Iterator[tuple[BreakCause, Decimal, Decimal | None, Decimal | None]]:
    if ours is None or theirs is None:
        step = (ours.value if ours else ZERO) - (theirs.value if theirs else ZERO)
        yield (
            BreakCause.MEMBERSHIP,
            step,
            ours.shares if ours else None,
            theirs.shares if theirs else None,
        )
        return
    for name, mine, other in zip(Line._fields, ours, theirs, strict=True):
        if mine != other:
            before, theirs = theirs, theirs._replace(**{name: mine})
            yield BreakCause(name), theirs.value - before.value, mine, other

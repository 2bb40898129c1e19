"""A series scaled to a box, for a sparkline or a printed chart."""

from collections.abc import Sequence
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from indexadmin.engine.arithmetic import ONE, divide, rounded
from indexadmin.publications.queries.performance import Point


def scaled(
    points: Sequence[Point], low: Decimal, high: Decimal, first: date | None = None
) -> list[tuple[Decimal, Decimal]]:
    """Each point as percentages of the box, across from its left and down from its top."""
    first = first or points[0].day
    days = max((points[-1].day - first).days, 1)
    return [
        (
            rounded(divide((day - first).days * 100, days), 2),
            rounded(divide((high - level) * 100, high - low), 2) if high > low else Decimal(50),
        )
        for day, level in points
    ]


def sparkline(points: Sequence[Point]) -> str:
    """The `points` of an SVG polyline in a box of 100 by 100."""
    if len(points) < 2:
        return ""
    levels = [point.level for point in points]
    return " ".join(f"{x},{y}" for x, y in scaled(points, min(levels), max(levels)))


def ticks(low: Decimal, high: Decimal) -> list[Decimal]:
    """Evenly spaced round figures that take in both, lowest first."""
    if low == high:
        low, high = low - ONE, high + ONE
    rough = divide(high - low, 5)
    unit = ONE.scaleb(rough.adjusted())
    step = next(unit * times for times in (1, 2, 5, 10) if unit * times >= rough)
    first = int(divide(low, step).to_integral_value(ROUND_FLOOR))
    last = int(divide(high, step).to_integral_value(ROUND_CEILING))
    return [step * n for n in range(first, last + 1)]

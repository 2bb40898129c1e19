"""A series scaled to a box, for a sparkline or a printed chart."""

from collections.abc import Sequence
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from indexadmin.engine.arithmetic import ONE, divide, rounded
from indexadmin.publications.queries.performance import Point, unbroken

Stretch = list[tuple[Decimal, Decimal]]


def scaled(
    points: Sequence[Point], low: Decimal, high: Decimal, first: date, first_close: date
) -> list[Stretch]:
    """Each point as percentages of the box, across from its left and down from its top."""
    days = max((points[-1].day - first).days, 1)

    def place(day: date, level: Decimal) -> tuple[Decimal, Decimal]:
        down = rounded(divide((high - level) * 100, high - low), 2) if high > low else Decimal(50)
        return rounded(divide((day - first).days * 100, days), 2), down

    return [[place(*point) for point in stretch] for stretch in unbroken(points, first_close)]


def sparkline(points: Sequence[Point], first_close: date) -> list[str]:
    """The `points` of SVG polylines in a box of 100 by 100. A lone one is doubled, to be a dot."""
    if len(points) < 2:
        return []
    levels = [point.level for point in points]
    stretches = scaled(points, min(levels), max(levels), points[0].day, first_close)
    return [" ".join(f"{x},{y}" for x, y in (it * 2 if len(it) == 1 else it)) for it in stretches]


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

"""Returns and ranges of a published series."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from indexadmin.engine.arithmetic import ZERO, divide, exact
from indexadmin.engine.calendars import add_months
from indexadmin.engine.variants import PRICE
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.indices.queries.legacy import inherited

PERIODS = {
    "1m": _("1 month"),
    "3m": _("3 months"),
    "6m": _("6 months"),
    "ytd": _("Year to date"),
    "1y": _("1 year"),
    "3y": _("3 years"),
    "5y": _("5 years"),
    "all": _("Since the start"),
}
_MONTHS = {"1m": 1, "3m": 3, "6m": 6, "1y": 12, "3y": 36, "5y": 60}


class Point(NamedTuple):
    day: date
    level: Decimal


@exact
def change_pct(before: Decimal, after: Decimal) -> Decimal:
    return divide((after - before) * 100, before)


class Series:
    """Levels in date order. A period runs from the last close on or before its start."""

    def __init__(self, points: Iterable[tuple[date, Decimal]]) -> None:
        self.points = [Point(*point) for point in points]

    def __bool__(self) -> bool:
        return bool(self.points)

    def _position(self, day: date) -> int:
        return bisect_right(self.points, day, key=lambda point: point.day) - 1

    def _start(self, period: str) -> int:
        if period == "all" or not self.points:
            return 0
        last = self.points[-1].day
        if period == "ytd":
            return self._position(date(last.year - 1, 12, 31))
        return self._position(add_months(last, -_MONTHS[period]))

    def over(self, period: str) -> list[Point]:
        return self.points[max(self._start(period), 0) :]

    def return_pct(self, period: str) -> Decimal | None:
        """None if the series is younger than the period."""
        start = self._start(period)
        if start < 0 or len(self.points) < 2:
            return None
        return change_pct(self.points[start].level, self.points[-1].level)

    @property
    def day_pct(self) -> Decimal | None:
        if len(self.points) < 2:
            return None
        return change_pct(self.points[-2].level, self.points[-1].level)

    def year_pct(self, year: int) -> Decimal | None:
        """Of a whole calendar year."""
        start, end = (self._position(date(it, 12, 31)) for it in (year - 1, year))
        return change_pct(self.points[start].level, self.points[end].level) if start >= 0 else None

    @property
    def _year(self) -> list[Point]:
        """Without the close that only anchors the year's return."""
        return self.points[self._start("1y") + 1 :]

    @property
    def high(self) -> Point:
        return max(self._year, key=lambda point: point.level)

    @property
    def low(self) -> Point:
        return min(self._year, key=lambda point: point.level)

    @property
    @exact
    def volatility_pct(self) -> Decimal | None:
        """The sample deviation of the last year's daily returns, scaled to 252 days."""
        moves = [change_pct(a.level, b.level) for a, b in pairwise(self.over("1y"))]
        if self._start("1y") < 0 or len(moves) < 2:
            return None
        mean = divide(sum(moves, ZERO), len(moves))
        squares = sum(((move - mean) ** 2 for move in moves), ZERO)
        return divide(squares * 252, len(moves) - 1).sqrt()


def series(
    index: Index,
    variant: str = PRICE,
    currency: str = "",
    *,
    since: date = date.min,
    until: date = date.max,
) -> Series:
    """With the history that was inherited from a former calculator."""
    levels = indices.levels(index, currency=currency, variant=variant)
    earlier = inherited(index).filter(currency=currency or index.currency, variant=variant)
    spans = (rows.filter(day__range=(since, until)) for rows in (earlier, levels))
    return Series(point for rows in spans for point in rows.values_list("day", "level"))


def every_series(close: Close) -> dict[str, Series]:
    """Each variant that a close has, up to that close. The price index is first."""
    return {name: series(close.index, name, until=close.day) for name in (PRICE, *close.returns)}


def last_year(index: Index, until: date, variant: str = PRICE) -> Series:
    """Enough for every period up to a year."""
    return series(index, variant, since=add_months(until, -14), until=until)

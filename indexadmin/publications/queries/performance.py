"""Returns and ranges of a published series."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _

from indexadmin.engine.arithmetic import ZERO, divide, exact
from indexadmin.engine.calendars import DAY, add_months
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
# Inherited levels can be monthly, or just the base. A hole longer than this is no holiday.
_LONGEST_HOLIDAY = 14 * DAY
_LONGEST_WEEKEND = 3 * DAY
_FEWEST_DAYS_A_YEAR = 200


class Point(NamedTuple):
    day: date
    level: Decimal


@exact
def change_pct(before: Decimal, after: Decimal) -> Decimal:
    return divide((after - before) * 100, before)


def unbroken(points: Iterable[Point], first_close: date) -> list[list[Point]]:
    """The stretches between holes in the inherited levels. No chart draws a line across one."""
    stretches: list[list[Point]] = []
    last = None
    for point in points:
        if last is None or (last < first_close and point.day - last > _LONGEST_HOLIDAY):
            stretches.append([])
        stretches[-1].append(point)
        last = point.day
    return stretches


class Series:
    """Levels in date order. A period runs from the last close on or before its start.

    Those before `first_close` are inherited, and may lack days. No figure rests on such a hole.
    """

    def __init__(
        self,
        points: Iterable[tuple[date, Decimal]],
        base_date: date = date.max,
        first_close: date = date.min,
    ) -> None:
        self.points = [Point(*point) for point in points]
        self.base_date, self.first_close = base_date, first_close

    def __bool__(self) -> bool:
        return bool(self.points)

    def _position(self, day: date) -> int:
        return bisect_right(self.points, day, key=lambda point: point.day) - 1

    def _is_before_hole(self, at: int) -> bool:
        return len(unbroken(self.points[at : at + 2], self.first_close)) > 1

    def _level_on(self, day: date) -> Decimal | None:
        """None before the first level, and where the inherited ones do not tell."""
        if (at := self._position(day)) < 0:
            return None
        point = self.points[at]
        is_lost = self._is_before_hole(at) and day - point.day > _LONGEST_WEEKEND
        return None if is_lost else point.level

    def _start(self, period: str) -> date:
        if period == "all":
            return min(self.base_date, self.points[0].day)
        last = self.points[-1].day
        if period == "ytd":
            return date(last.year - 1, 12, 31)
        return add_months(last, -_MONTHS[period])

    def _between(self, first: date, last: date) -> Decimal | None:
        before, after = self._level_on(first), self._level_on(last)
        return None if before is None or after is None else change_pct(before, after)

    def over(self, period: str) -> list[Point]:
        if not self.points:
            return []
        start = self._start(period)
        return self.points[self._position(start) + (self._level_on(start) is None) :]

    def return_pct(self, period: str) -> Decimal | None:
        """None if the series does not reach back to the start of the period."""
        if len(self.points) < 2:
            return None
        return self._between(self._start(period), self.points[-1].day)

    @property
    def day_pct(self) -> Decimal | None:
        if len(self.points) < 2 or self._is_before_hole(len(self.points) - 2):
            return None
        return change_pct(self.points[-2].level, self.points[-1].level)

    def year_pct(self, year: int) -> Decimal | None:
        """Of a whole calendar year."""
        return self._between(date(year - 1, 12, 31), date(year, 12, 31))

    @property
    def _year(self) -> list[Point]:
        """Without the close that only anchors the year's return."""
        return self.points[self._position(self._start("1y")) + 1 :]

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
        year = self.over("1y")
        moves = [change_pct(a.level, b.level) for a, b in pairwise(year)]
        if self.return_pct("1y") is None or len(moves) < 2:
            return None
        if year[0].day < self.first_close and len(moves) < _FEWEST_DAYS_A_YEAR:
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
    points = (point for rows in spans for point in rows.values_list("day", "level"))
    return Series(points, index.base_date, index.first_day)


def every_series(close: Close) -> dict[str, Series]:
    """Each variant that a close has, up to that close. The price index is first."""
    return {name: series(close.index, name, until=close.day) for name in (PRICE, *close.returns)}


def last_year(index: Index, until: date, variant: str = PRICE) -> Series:
    """Enough for every period up to a year."""
    return series(index, variant, since=add_months(until, -14), until=until)

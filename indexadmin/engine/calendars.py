"""Trading days."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from indexadmin.engine.errors import CannotCalculate

DAY = timedelta(days=1)
FRIDAY = 4
_NAMES = "January February March April May June July August September October November December"
MONTHS = dict(enumerate(_NAMES.split(), 1))


class Calendar:
    """The days on which a market trades or an index is calculated."""

    def __init__(self, days: Iterable[date], name: str = "") -> None:
        self.days = sorted(dict.fromkeys(days))  # unlike a set, this keeps what order they have
        self.name = name

    @classmethod
    def from_prices(cls, days: Iterable[date]) -> "Calendar":
        """For securities with no exchange: the days that have any price, then weekdays."""
        known = set(days)
        if known:
            last = max(known)
            ahead = (last + n * DAY for n in range(1, 800))
            known.update(day for day in ahead if day.weekday() <= FRIDAY)
        return cls(known, "the days with prices")

    @cached_property
    def day_set(self) -> frozenset[date]:
        return frozenset(self.days)

    def __contains__(self, day: date) -> bool:
        return day in self.day_set

    @cached_property
    def ordinals(self) -> NDArray[np.int32]:
        return ordinals_of(self.days)

    def has(self, ordinals: NDArray[np.int32]) -> NDArray[np.bool_]:
        """For each of some days, whether it is among these."""
        return self._is_open.take(ordinals, mode="clip")

    @cached_property
    def _is_open(self) -> NDArray[np.bool_]:
        """By ordinal, up to the day after the last, which stands for every later one."""
        is_open = np.zeros(self.ordinals.max(initial=0) + 2, bool)
        is_open[self.ordinals] = True
        return is_open

    def ordinals_on_or_after(self, ordinals: NDArray[np.int32]) -> NDArray[np.int32]:
        """`on_or_after` for each of some days, which are in date order."""
        if self.has(ordinals).all():
            return ordinals
        self.on_or_after(date.fromordinal(ordinals[-1]))  # refuses a day past the calendar's end
        return self.ordinals[self.ordinals.searchsorted(ordinals)]

    def between(self, after: date, to: date) -> list[date]:
        """The days after `after`, up to and including `to`."""
        return self.days[bisect_right(self.days, after) : bisect_right(self.days, to)]

    def count(self, first: date, last: date) -> int:
        return max(0, bisect_right(self.days, last) - bisect_left(self.days, first))

    def on_or_after(self, day: date) -> date:
        return self._at(bisect_left(self.days, day), day)

    def on_or_before(self, day: date) -> date:
        position = bisect_right(self.days, day) - 1
        return self._at(position, day) if position >= 0 else day

    def after(self, day: date, days: int = 1) -> date:
        return self._at(bisect_right(self.days, day) + days - 1, day)

    def before(self, day: date, days: int = 1) -> date:
        """Stops at the calendar's first day, where the data starts."""
        return self._at(max(0, bisect_left(self.days, day) - days), day)

    def _at(self, position: int, asked: date) -> date:
        if position >= len(self.days):
            raise CannotCalculate(f"The calendar of {self.name} has no trading day after {asked}.")
        return self.days[position]


def ordinals_of(days: Iterable[date]) -> NDArray[np.int32]:
    return np.fromiter(map(date.toordinal, days), np.int32)


def in_words(day: date) -> str:
    """A date for a sentence, the same whatever the machine's locale."""
    return f"{day.day} {MONTHS[day.month]} {day.year}"


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def month_end(day: date) -> date:
    return month_start(day, 1) - DAY


def add_months(day: date, months: int) -> date:
    start = month_start(day, months)
    return min(start + (day.day - 1) * DAY, month_end(start))


def third_friday(year: int, month: int) -> date:
    fifteenth = date(year, month, 15)
    return fifteenth + (FRIDAY - fifteenth.weekday()) % 7 * DAY

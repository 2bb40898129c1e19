"""A security's price on every day: the last one recorded, adjusted for each action since."""

from bisect import bisect_right
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from indexadmin.engine.actions import Adjustment
from indexadmin.engine.calendars import Calendar, ordinals_of
from indexadmin.engine.prices import Prices


class Steps:
    """Adjustments, which are added in date order."""

    def __init__(self) -> None:
        self.days: list[date] = []
        self._steps: list[Adjustment] = []

    def add(self, step: Adjustment) -> None:
        self.days.append(step.day)
        self._steps.append(step)

    def between(self, after: date, to: date) -> list[Adjustment]:
        return self._steps[bisect_right(self.days, after) : bisect_right(self.days, to)]


class Carried:
    """A close that is dated on a closed day first counts on the next trading day."""

    def __init__(self, prices: Prices, calendar: Calendar) -> None:
        self.rows = prices.counted()
        self._counts_from = calendar.ordinals_on_or_after(self.rows.ordinals).data
        self.stops: tuple[date, str] | None = None  # the first day that cannot be priced, and why
        self.steps = Steps()
        # An ordinary dividend, which most steps are, alters neither the price nor the count.
        self.repricings = Steps()

    def adjust(self, step: Adjustment) -> None:
        self.steps.add(step)
        if step.reprices:
            self.repricings.add(step)

    def price(self, close: date, to: date) -> Decimal | None:
        """The price at one close, adjusted for the actions that go ex up to a day."""
        count = bisect_right(self._counts_from, close.toordinal())
        price = self.rows.close(count - 1) if count else None
        if self.repricings.days:
            dated = self.rows.day(count - 1) if count else date.min
            for step in self.repricings.between(dated, to):
                price = step.first_price if price is None else step.price(price)
        return price

    def price_date(self, day: date) -> date | None:
        """The date of the row, or of the first price of a new line, that a price comes from."""
        if count := bisect_right(self._counts_from, day.toordinal()):
            return self.rows.day(count - 1)
        return next(
            (it.day for it in self.repricings.between(date.min, day) if it.first_price is not None),
            None,
        )

    def prices(self, ordinals: NDArray[np.int32]) -> list[Decimal | None]:
        """`price` at each of some closes."""
        rows = np.searchsorted(self._counts_from, ordinals, "right") - 1
        prices: list[Decimal | None] = [None] * len(ordinals)
        is_recorded = rows >= 0
        if len(self.rows):
            prices[:] = self.rows.closes(rows)
            if self.repricings.days:
                steps_by = ordinals_of(self.repricings.days).searchsorted
                dated = self.rows.ordinals[rows]
                is_recorded &= steps_by(dated, "right") == steps_by(ordinals, "right")
        for at in np.flatnonzero(~is_recorded):
            day = date.fromordinal(ordinals[at])
            prices[at] = self.price(day, day)
        return prices

"""A security's price on every day: the last one recorded, adjusted for each action since."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from indexadmin.engine.actions import Adjustment


class PriceDays:
    """The days of a series of prices, which remember their last search.

    Securities that trade daily share their days, and are all asked about the same ones in turn.
    """

    __slots__ = ("_last_count", "_last_span", "days")

    def __init__(self, days: Sequence[date]) -> None:
        self.days = days
        self._last_count: tuple[date | None, int] = None, 0
        self._last_span: tuple[list[date] | None, slice | None] = None, None

    def count_to(self, day: date) -> int:
        asked, count = self._last_count
        if day is not asked:
            _, count = self._last_count = day, bisect_right(self.days, day)
        return count

    def span(self, run: list[date]) -> slice | None:
        """Where a run of days lies, if these are exactly the days from its first to its last."""
        asked, span = self._last_span
        if run is not asked:
            start = bisect_left(self.days, run[0])
            span = slice(start, start + len(run))
            _, span = self._last_span = run, span if self.days[span] == run else None
        return span


@dataclass(slots=True)
class Carried:
    """The price from each day on, the date of the row behind it, and the adjustments made."""

    known: PriceDays
    prices: Sequence[Decimal]
    dated: Sequence[date]
    adjustments: list[Adjustment] = field(default_factory=list)
    adjusted_on: list[date] = field(default_factory=list)
    stops: tuple[date, str] | None = None  # the first day that cannot be priced, and why

    def price_before(self, day: date) -> Decimal | None:
        at = bisect_left(self.known.days, day)
        return self.prices[at - 1] if at else None

    def adjust(self, step: Adjustment) -> None:
        """Steps come in date order. The recorded series is copied only if one has to alter it."""
        self.adjustments.append(step)
        self.adjusted_on.append(step.day)
        day, days, previous = step.day, self.known.days, self.price_before(step.day)
        at = bisect_left(days, day)
        if at < len(days) and self.dated[at] < day:  # dated on a closed day, before the action
            self.prices = [*self.prices[:at], step.price(self.prices[at]), *self.prices[at + 1 :]]
        price = step.first_price if previous is None else step.price(previous)
        if price is not None and (at == len(days) or days[at] != day):
            self.dated = [*self.dated[:at], self.dated[at - 1] if at else day, *self.dated[at:]]
            self.known = PriceDays([*days[:at], day, *days[at:]])
            self.prices = [*self.prices[:at], price, *self.prices[at:]]

    def steps(self, after: date, to: date) -> list[Adjustment]:
        days = self.adjusted_on
        return self.adjustments[bisect_right(days, after) : bisect_right(days, to)]

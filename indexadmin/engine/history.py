"""One security through time: its facts, its carried price and its share count on any day."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import NDArray

from indexadmin.engine.actions import Action, ActionType, Adjustment, adjustment, spread
from indexadmin.engine.arithmetic import ONE, ZERO, divide, exact, scale_shares
from indexadmin.engine.calendars import DAY, Calendar
from indexadmin.engine.carried import Carried
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.faults import Fault
from indexadmin.engine.securities import Facts, Listing, Status
from indexadmin.engine.timeline import inherited, timeline

if TYPE_CHECKING:
    from indexadmin.engine.market import Market


class Security:
    """Its prices are worked out when first asked for, since most are never needed."""

    def __init__(
        self, listing: Listing, market: "Market", actions: list[Action], incoming: list[Action]
    ) -> None:
        self.id, self.listing, self.actions, self._market = listing.id, listing, actions, market
        self.acquisitions = [a for a in incoming if a.type == ActionType.MERGER and a.new]
        born = self.spin_off = next((a for a in incoming if a.type == ActionType.SPIN_OFF), None)

        implied = inherited(listing, market.listing(born.security), born.ex_date) if born else []
        self._fact_days, self._facts = timeline(listing, implied, actions, market.countries)
        latest = self._facts[-1]
        self.exchange = latest.exchange
        firsts = filter(None, [listing.prices.first_day, born.ex_date if born else None])
        self.listed_on = latest.listed_on or min(firsts, default=None)
        self.suspensions = self.spells(lambda facts: facts.status == Status.SUSPENDED)

        counts = {u.day: int(u.value) for u in listing.updates if u.field == "shares"}
        self._count_days = sorted(counts)
        self._counts = [counts[day] for day in self._count_days]
        self.register = market.registers.of(self, market)

    def facts(self, day: date) -> Facts:
        facts = self._facts[bisect_right(self._fact_days, day) - 1]
        if self.register is None:
            return facts
        figure = self.register.free_float_pct(day, facts.free_float_pct)
        return facts._replace(free_float_pct=figure)

    def recorded(self, day: date) -> Facts:
        """Without the free float from holdings, which itself rests on prices and shares."""
        return self._facts[bisect_right(self._fact_days, day) - 1]

    def code(self, day: date) -> str:
        return self.recorded(day).code

    def fact_changes(self) -> Iterator[tuple[date, Facts, Facts]]:
        """Each day on which a recorded fact changed, with the facts before and after."""
        return zip(self._fact_days[1:], self._facts, self._facts[1:], strict=False)

    def spells(self, holds: Callable[[Facts], bool]) -> list[tuple[date, date]]:
        """Each unbroken spell in a state: its first day and the first day out, or `date.max`."""
        spells: list[tuple[date, date]] = []
        start = None
        for day, facts in zip(self._fact_days, self._facts, strict=True):
            if holds(facts):
                start = start or day
            elif start:
                spells.append((start, day))
                start = None
        return [*spells, (start, date.max)] if start else spells

    @cached_property
    def calendar(self) -> Calendar:
        return self._market.calendar(self.exchange)

    @cached_property
    def _trade_days(self) -> memoryview:
        prices = self.listing.prices
        is_trade = prices.traded & self.calendar.has(prices.ordinals)
        return (prices.ordinals if is_trade.all() else prices.ordinals[is_trade]).data

    def days_traded(self, first: date, last: date) -> tuple[int, int]:
        """Days with a trade, and trading days, counting both ends and leaving out suspension."""
        traded, days = self._days_traded(first, last)
        for start, end in self.suspensions:
            if start <= last and first < end:
                lost = self._days_traded(max(start, first), min(end - DAY, last))
                traded, days = traded - lost[0], days - lost[1]
        return traded, days

    def _days_traded(self, first: date, last: date) -> tuple[int, int]:
        days = self._trade_days
        traded = bisect_right(days, last.toordinal()) - bisect_left(days, first.toordinal())
        return max(0, traded), self.calendar.count(first, last)

    @cached_property
    def _carried(self) -> Carried:
        carried = Carried(self.listing.prices, self.calendar)
        by_day: dict[date, list[Action]] = defaultdict(list)
        for action in self.actions:
            by_day[action.ex_date].append(action)
        conversions = {
            day: (before.currency, after.currency)
            for day, before, after in self.fact_changes()
            if before.currency != after.currency
        }
        calls = {
            day: (self._still_due(before.unpaid_calls, day), after.unpaid_calls)
            for day, before, after in self.fact_changes()
            if before.unpaid_calls != after.unpaid_calls
        }
        if Fault.CALL_PAID in self._market.faults:
            calls = {}
        birth = self.spin_off or self._formed_by
        born = [birth.ex_date] if birth else []
        for day in sorted({*by_day, *conversions, *calls, *born}):
            eve = day - DAY
            previous, conversion = carried.price(eve, eve), ONE
            try:
                if previous is not None and day in conversions:
                    conversion = self._market.rates.rate(*conversions[day], day)
                unpaid = None if previous is None else calls.get(day)
                step = adjustment(self.code(day), day, by_day[day], previous, conversion, unpaid)
                if previous is None and birth and day in born:
                    step = replace(step, first_price=self._first_price(birth))
            except CannotCalculate as error:
                carried.stops = day, str(error)
                break
            carried.adjust(step)
        return carried

    def unpaid_calls(self, day: date) -> Decimal:
        """What is due on each share as it stands on a day."""
        return self._still_due(self.facts(day).unpaid_calls, day + DAY)

    def _still_due(self, calls: Decimal, day: date) -> Decimal:
        """The calls on the eve of a day, spread over any split since they were last recorded."""
        updates = (it for it in self.listing.updates if it.field == "unpaid_calls")
        recorded = max((it.day for it in updates if it.day < day), default=date.min)
        return spread(calls, (it for it in self.actions if recorded < it.ex_date < day))

    @property
    def _formed_by(self) -> Action | None:
        """The merger on whose ex-date this company first lists."""
        return next((a for a in self.acquisitions if a.ex_date == self.listed_on), None)

    @exact
    def _first_price(self, birth: Action) -> Decimal | None:
        """What the terms of a spin-off or a merger make a new line worth before its first trade."""
        day, parent = birth.ex_date, self._market[birth.security]
        price = birth.amount or ZERO
        if birth.type == ActionType.MERGER:
            close = parent.price_as_on(day - DAY, day)
            if close is None or close <= price:
                return None
            new, old = birth.ratio
            price = divide((close - price) * old, new)
        currencies = parent.recorded(day).currency, self.recorded(day).currency
        return price * self._market.rates.rate(*currencies, day)

    def _carried_to(self, day: date) -> Carried:
        """An action that cannot be applied stops its own day and later ones, not earlier ones."""
        carried = self._carried
        if carried.stops and carried.stops[0] <= day:
            raise CannotCalculate(carried.stops[1])
        return carried

    def adjustments(self, after: date, to: date) -> list[Adjustment]:
        return self._carried_to(to).steps.between(after, to)

    def price(self, day: date) -> Decimal | None:
        """The last price at the close of `day`, adjusted for every action since."""
        return self.price_as_on(day, day)

    def price_date(self, day: date) -> date | None:
        """The date of the recorded price that `price` comes from."""
        return self._carried_to(day).price_date(day)

    def price_as_on(self, close: date, to: date) -> Decimal | None:
        """The price at one close, adjusted for the actions that go ex up to a later day."""
        to = max(close, to)
        return self._carried_to(to).price(close, to)

    def adjusted_price(self, close: date, to: date) -> Decimal:
        """As `price_as_on`, where there must be one."""
        price = self.price_as_on(close, to)
        if price is None:
            raise self._no_price(close)
        return price

    def prices(self, ordinals: NDArray[np.int32]) -> list[Decimal]:
        """`price` for each of a run of days, where there must be one."""
        prices = self._carried_to(date.fromordinal(ordinals[-1])).prices(ordinals)
        if prices[0] is None:
            raise self._no_price(date.fromordinal(ordinals[0]))
        return cast("list[Decimal]", prices)  # once there is a price, it is carried

    def _no_price(self, day: date) -> CannotCalculate:
        return CannotCalculate(f"{self.code(day)} has no price on or before {day}.")

    def recounted(self, after: date, to: date) -> bool:
        days = self._count_days
        return bisect_right(days, to) > bisect_right(days, after)

    def shares(self, day: date) -> int | None:
        """The last recorded count, moved by every action since its date."""
        days = self._count_days
        if at := bisect_right(days, day):
            return self.roll_shares(self._counts[at - 1], days[at - 1], day)
        born = self.spin_off
        if born and born.ex_date <= day:
            parent = self._market[born.security].shares(born.ex_date - DAY)
            if parent is not None:
                return self.roll_shares(scale_shares(parent, *born.ratio), born.ex_date, day)
        return None

    def roll_shares(
        self, count: int, after: date, to: date, held: Callable[[str], int | None] | None = None
    ) -> int:
        """Move a count by the actions after one day. `held` overrides an acquired line's count."""
        if not (self.actions or self.acquisitions):
            return count
        repricings = self._carried_to(to).repricings.between(after, to)
        if not (repricings or self.acquisitions):
            return count
        steps: list[tuple[date, Adjustment | Action]] = [
            *((step.day, step) for step in repricings),
            *((a.ex_date, a) for a in self.acquisitions if after < a.ex_date <= to),
        ]
        for day, step in sorted(steps, key=lambda pair: pair[0]):
            if isinstance(step, Adjustment):
                count = step.shares(count)
                continue
            target = self._market[step.security]
            acquired = (held(target.id) if held else None) or target.shares(day - DAY)
            if acquired is not None:
                count += scale_shares(acquired, *step.ratio)
            elif not self.recounted(day - DAY, day):
                raise CannotCalculate(
                    f"{self.code(day)} issues shares for {target.code(day)} on {day}, but no "
                    f"share count is recorded for {target.code(day)}."
                )
        return count

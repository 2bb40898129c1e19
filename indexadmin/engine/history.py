"""One security through time: its facts, its carried price and its share count on any day."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING

from indexadmin.engine.actions import Action, ActionType, Adjustment, adjustment
from indexadmin.engine.arithmetic import ONE, ZERO, divide, exact, scale_shares
from indexadmin.engine.calendars import DAY, Calendar
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.securities import Facts, Listing, Status, Update

if TYPE_CHECKING:
    from indexadmin.engine.market import Market

_DAY = attrgetter("day")


@dataclass(slots=True)
class _Carried:
    """The price from each day on, the date of the row behind it, and the adjustments made."""

    days: Sequence[date]
    prices: Sequence[Decimal]
    dated: Sequence[date]
    adjustments: list[Adjustment]
    stops: tuple[date, str] | None = None  # the first day that cannot be priced, and why


class Security:
    """Everything is worked out when first asked for, since most securities are seldom needed."""

    def __init__(
        self, listing: Listing, market: "Market", actions: list[Action], incoming: list[Action]
    ) -> None:
        self.id = listing.id
        self.listing = listing
        self.actions = actions
        self.acquisitions = [a for a in incoming if a.type == ActionType.MERGER and a.new]
        self.spin_off = next((a for a in incoming if a.type == ActionType.SPIN_OFF), None)
        self._has_actions = bool(actions or self.acquisitions)
        self._market = market

    @cached_property
    def _timeline(self) -> tuple[list[date], list[Facts]]:
        updates = [update for update in self.listing.updates if update.field != "shares"]
        if self.spin_off:
            updates = self._inherited(self.spin_off) + updates
        updates += [
            Update(action.ex_date, "status", Status.DELISTED)
            for action in self.actions
            if action.type == ActionType.MERGER
        ]
        first = self.listing.facts
        states = {date.min: first._replace(issuer=first.issuer or first.code)}
        facts = states[date.min]
        for update in sorted(updates, key=lambda update: update.day):
            facts = states[update.day] = facts._replace(**{update.field: update.value})
        countries = self._market.countries
        return list(states), [
            facts._replace(country=facts.country or countries.get(facts.exchange, ""))
            for facts in states.values()
        ]

    def _inherited(self, spin_off: Action) -> list[Update]:
        """A new line has its parent's free float and segment until its own are recorded."""
        parent = self._market[spin_off.security].listing

        def recorded(listing: Listing, field: str) -> object:
            dated = [u for u in listing.updates if u.field == field and u.day <= spin_off.ex_date]
            return max(dated, key=lambda u: u.day).value if dated else getattr(listing.facts, field)

        return [
            Update(spin_off.ex_date, field, recorded(parent, field))
            for field in ("free_float_pct", "segment")
            if recorded(self.listing, field) in (None, "")
        ]

    @cached_property
    def _fixed_facts(self) -> Facts | None:
        """Those of a security whose facts never change, which need no search."""
        first, *later = self._timeline[1]
        return None if later else first

    def facts(self, day: date) -> Facts:
        return self._fixed_facts or self._timeline[1][bisect_right(self._timeline[0], day) - 1]

    def code(self, day: date) -> str:
        return self.facts(day).code

    def fact_changes(self) -> Iterator[tuple[date, Facts, Facts]]:
        """Each day on which a fact changed, with the facts before and after."""
        days, states = self._timeline
        return zip(days[1:], states, states[1:], strict=False)

    def spells(self, holds: Callable[[Facts], bool]) -> list[tuple[date, date]]:
        """Each unbroken spell in a state: its first day and the first day out, or `date.max`."""
        spells: list[tuple[date, date]] = []
        start = None
        for day, facts in zip(*self._timeline, strict=True):
            if holds(facts):
                start = start or day
            elif start:
                spells.append((start, day))
                start = None
        return [*spells, (start, date.max)] if start else spells

    @cached_property
    def suspensions(self) -> list[tuple[date, date]]:
        return self.spells(lambda facts: facts.status == Status.SUSPENDED)

    @cached_property
    def exchange(self) -> str:
        return self.facts(date.max).exchange

    @property
    def calendar(self) -> Calendar:
        return self._market.calendar(self.exchange)

    @cached_property
    def listed_on(self) -> date | None:
        days = self.listing.prices.days
        firsts = [*days[:1], *([self.spin_off.ex_date] if self.spin_off else [])]
        return self.facts(date.max).listed_on or min(firsts, default=None)

    @cached_property
    def trade_days(self) -> Sequence[date]:
        """The trading days with a trade."""
        prices = self.listing.prices
        days = prices.days
        if prices.untraded:
            days = [day for day in days if day not in prices.untraded]
        return days if self._on_calendar else [day for day in days if day in self.calendar]

    @cached_property
    def _on_calendar(self) -> bool:
        return self.calendar.covers(self.listing.prices.days)

    def _counted(self) -> _Carried:
        """The rows that count, each under the trading day on which it first does."""
        prices = self.listing.prices
        if self._on_calendar and not prices.untraded:
            return _Carried(prices.days, prices.closes, prices.days, [])
        rows: dict[date, tuple[Decimal, date]] = {}
        for day, close in zip(prices.days, prices.closes, strict=True):
            if not rows or day not in prices.untraded:
                rows[day if day in self.calendar else self.calendar.on_or_after(day)] = close, day
        return _Carried(
            list(rows), [r[0] for r in rows.values()], [r[1] for r in rows.values()], []
        )

    @cached_property
    def _carried(self) -> _Carried:
        counted = self._counted()
        by_day: dict[date, list[Action]] = defaultdict(list)
        for action in self.actions:
            by_day[action.ex_date].append(action)
        conversions = {
            day: (before.currency, after.currency)
            for day, before, after in self.fact_changes()
            if before.currency != after.currency
        }
        birth = self.spin_off or self._formed_by
        born = [birth.ex_date] if birth else []
        if not (by_day or conversions or born):
            return counted

        days, prices, dated = list(counted.days), list(counted.prices), list(counted.dated)
        adjustments: list[Adjustment] = []
        for day in sorted({*by_day, *conversions, *born}):
            at = bisect_left(days, day)
            previous = prices[at - 1] if at else None
            try:
                conversion = ONE
                if previous is not None and day in conversions:
                    conversion = self._market.rates.rate(*conversions[day], day)
                step = adjustment(self.code(day), day, by_day[day], previous, conversion)
                if previous is None and birth and day in born:
                    step = replace(step, first_price=self._first_price(birth))
            except CannotCalculate as error:
                return _Carried(days, prices, dated, adjustments, (day, str(error)))
            adjustments.append(step)
            if at < len(days) and dated[at] < day:  # dated on a closed day, before the action
                prices[at] = step.price(prices[at])
            price = step.first_price if previous is None else step.price(previous)
            if price is not None and (at == len(days) or days[at] != day):
                dated.insert(at, dated[at - 1] if at else day)
                days.insert(at, day)
                prices.insert(at, price)
        return _Carried(days, prices, dated, adjustments)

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
        currencies = parent.facts(day).currency, self.facts(day).currency
        return price * self._market.rates.rate(*currencies, day)

    def _carried_to(self, day: date) -> _Carried:
        """An action that cannot be applied stops its own day and later ones, not earlier ones."""
        carried = self._carried
        if carried.stops and carried.stops[0] <= day:
            raise CannotCalculate(carried.stops[1])
        return carried

    def adjustments(self, after: date, to: date) -> list[Adjustment]:
        steps = self._carried_to(to).adjustments
        return steps[bisect_right(steps, after, key=_DAY) : bisect_right(steps, to, key=_DAY)]

    def price(self, day: date) -> Decimal | None:
        """The last price at the close of `day`, adjusted for every action since."""
        return self.price_as_on(day, day)

    def price_date(self, day: date) -> date | None:
        """The date of the recorded price that `price` comes from."""
        carried = self._carried_to(day)
        at = bisect_right(carried.days, day)
        return carried.dated[at - 1] if at else None

    def price_as_on(self, close: date, to: date) -> Decimal | None:
        """The price at one close, adjusted for the actions that go ex up to a later day."""
        carried = self._carried
        if carried.stops:
            self._carried_to(max(close, to))
        at = bisect_right(carried.days, close)
        price = carried.prices[at - 1] if at else None
        if carried.adjustments and to > close:
            for step in self.adjustments(close, to):
                price = step.first_price if price is None else step.price(price)
        return price

    def adjusted_price(self, close: date, to: date) -> Decimal:
        """As `price_as_on`, where there must be one."""
        price = self.price_as_on(close, to)
        if price is None:
            raise self._no_price(close)
        return price

    def prices(self, days: list[date]) -> Sequence[Decimal]:
        """`price` for each of a run of days."""
        carried = self._carried_to(days[-1])
        known, prices = carried.days, carried.prices
        start = bisect_right(known, days[0]) - 1
        if start < 0:
            raise self._no_price(days[0])
        if known[start : start + len(days)] == days:
            return prices[start : start + len(days)]
        return [prices[bisect_right(known, day, start) - 1] for day in days]

    def _no_price(self, day: date) -> CannotCalculate:
        return CannotCalculate(f"{self.code(day)} has no price on or before {day}.")

    @cached_property
    def counts(self) -> tuple[list[date], list[int]]:
        """The recorded share counts, and their dates."""
        rows = {u.day: int(u.value) for u in self.listing.updates if u.field == "shares"}
        return sorted(rows), [rows[day] for day in sorted(rows)]

    def recounted(self, after: date, to: date) -> bool:
        days = self.counts[0]
        return bisect_right(days, to) > bisect_right(days, after)

    def shares(self, day: date) -> int | None:
        """The last recorded count, moved by every action since its date."""
        days, counts = self.counts
        if at := bisect_right(days, day):
            count = counts[at - 1]
            return self.roll_shares(count, days[at - 1], day) if self._has_actions else count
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
        if not self._has_actions:
            return count
        steps: list[tuple[date, Adjustment | Action]] = [
            *((step.day, step) for step in self.adjustments(after, to)),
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

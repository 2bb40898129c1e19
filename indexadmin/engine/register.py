"""A security's register of holdings through time, and whether it or a typed figure holds."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from math import prod
from operator import attrgetter
from typing import TYPE_CHECKING

from indexadmin.engine.actions import Action, ActionType, subdivisions
from indexadmin.engine.arithmetic import HUNDRED, ONE, ZERO, brief, divide, exact, scale_shares
from indexadmin.engine.calendars import DAY
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.shareholdings import (
    Calculation,
    Policy,
    PolicyRule,
    Shareholding,
    Stake,
    calculate,
    name_key,
)

if TYPE_CHECKING:
    from indexadmin.engine.history import Security
    from indexadmin.engine.market import Market

MOVE_SHARES = (ActionType.RIGHTS, ActionType.BONUS, ActionType.SPLIT)


class Registers:
    """Every holding in a market, and the policy under which they are restricted."""

    def __init__(
        self, holdings: Iterable[Shareholding] = (), policy: Iterable[PolicyRule] = ()
    ) -> None:
        self.policy = Policy(policy)
        self.holdings: dict[str, list[Shareholding]] = {}
        for holding in sorted(holdings, key=lambda it: (it.day, it.holder)):
            self.holdings.setdefault(holding.security, []).append(holding)

    def of(self, security: "Security", market: "Market") -> "Register | None":
        """None for a security whose free float owes nothing to holdings."""
        parent = security.spin_off.security if security.spin_off else None
        if security.id not in self.holdings and parent not in self.holdings:
            return None
        return Register(security, self.holdings.get(security.id, []), self.policy, market)


class Register:
    """A day is worked out only when it is asked about."""

    def __init__(
        self,
        security: "Security",
        holdings: Sequence[Shareholding],
        policy: Policy,
        market: "Market",
    ) -> None:
        self.holdings = holdings
        self.is_in_shares = any(it.held_shares for it in holdings)
        self._security, self._policy, self._market = security, policy, market
        self._entry_days = [it.day for it in holdings]
        self._results: dict[int, Calculation] = {}  # by place in `days`

    @cached_property
    def days(self) -> list[date]:
        """The days on which the calculation can change."""
        if not self.holdings:
            return []
        security = self._security
        days = {*self._entry_days, *self._policy.days}
        days.update(it.until for it in self.holdings if it.until)
        fields = ("exchange", "shares") if self.is_in_shares else ("exchange",)
        days.update(it.day for it in security.listing.updates if it.field in fields)
        if self.is_in_shares:
            days.update(it.ex_date for it in self._moves)
            days.update(it.ex_date for it in (*security.acquisitions, security.spin_off) if it)
        return sorted(day for day in days if day >= self._entry_days[0])

    @cached_property
    def _typed(self) -> tuple[list[date], list[Decimal | None]]:
        listing = self._security.listing
        figures = {date.min: listing.facts.free_float_pct}
        figures |= {it.day: it.value for it in listing.updates if it.field == "free_float_pct"}
        days = sorted(figures)
        return days, [figures[day] for day in days]

    def typed(self, day: date) -> tuple[date, Decimal] | None:
        """The last figure that was typed, with its date."""
        days, figures = self._typed
        at = bisect_right(days, day) - 1
        return None if (figure := figures[at]) is None else (days[at], figure)

    def last_entry(self, day: date) -> date | None:
        """The date of the latest holding."""
        at = bisect_right(self._entry_days, day)
        return self._entry_days[at - 1] if at else None

    def holds(self, day: date) -> bool:
        """Whether it is later than any typed figure. On one date, the typed figure holds."""
        entered, typed = self.last_entry(day), self.typed(day)
        return entered is not None and (typed is None or typed[0] < entered)

    def overruled(self, day: date) -> Decimal | None:
        """The figure that does not hold, where it and the one that does read differently."""
        calculation, typed = self.on(day), self.typed(day)
        if typed is None or calculation is None or calculation.free_float_pct is None:
            return None
        if brief(typed[1]) == brief(calculation.free_float_pct):
            return None
        return typed[1] if self.holds(day) else calculation.free_float_pct

    def free_float_pct(self, day: date, recorded: Decimal | None) -> Decimal | None:
        """`recorded` is what the security would have without any holdings."""
        if self.holds(day) and (calculation := self.on(day)):
            return calculation.free_float_pct
        born = self._security.spin_off
        # A new line that still has its parent's free float has it from the parent's register too.
        is_inherited = born and born.ex_date <= day and self.typed(day) is None
        if born and is_inherited and not any(born.ex_date <= it <= day for it in self._typed[0]):
            parent = self._market[born.security]
            if parent.register and parent.register.holds(born.ex_date):
                return parent.facts(born.ex_date).free_float_pct
        return recorded

    @cached_property
    def _by_holder(self) -> list[list[Shareholding]]:
        found = defaultdict(list)
        for holding in self.holdings:
            found[name_key(holding.holder)].append(holding)
        return list(found.values())

    def standing(self, day: date) -> list[Shareholding]:
        """Each holder's latest row, unless that ends the holding."""
        places = ((own, bisect_right(own, day, key=attrgetter("day"))) for own in self._by_holder)
        return [own[at - 1] for own, at in places if at and not own[at - 1].is_end]

    def on(self, day: date) -> Calculation | None:
        """None before the first holding."""
        first = last = bisect_right(self.days, day) - 1
        if last < 0:
            return None
        # Earlier days matter only while some holding lies between its two thresholds.
        while first not in self._results:
            alone = self._calculate(self.days[first], ())
            if first == 0 or not any(it.depends_on_the_past for it in alone.stakes):
                self._results[first] = alone
            else:
                first -= 1
        for at in range(first, last):
            self._results[at + 1] = self._calculate(self.days[at + 1], self._results[at].stakes)
        return self._results[last]

    def _calculate(self, day: date, before: Iterable[Stake]) -> Calculation:
        try:
            sizes = self._sizes(day)
        except CannotCalculate as error:
            return Calculation((), None, None, str(error))
        thresholds = self._policy.thresholds(self._security.recorded(day).exchange, day)
        return calculate(sizes, thresholds, day, before)

    @exact
    def _sizes(self, day: date) -> list[tuple[Shareholding, Decimal]]:
        holdings = self.standing(day)
        in_issue = self._security.shares(day) if any(it.held_shares for it in holdings) else 1
        if not in_issue:
            code = self._security.code(day)
            raise CannotCalculate(f"{code} has holdings in shares, but no share count on {day}.")
        return [
            (it, it.held_pct or divide(self._shares(it, day) * HUNDRED, in_issue))
            for it in holdings
        ]

    def _shares(self, holding: Shareholding, day: date) -> Decimal:
        """Its count, moved by the splits and bonus issues since its date."""
        since = {it.ex_date for it in self._moves if holding.day < it.ex_date <= day}
        return prod(map(self._subdivided, sorted(since)), start=holding.held_shares or ZERO)

    @cached_property
    def _moves(self) -> list[Action]:
        return [it for it in self._security.actions if it.type in MOVE_SHARES]

    def _subdivided(self, day: date) -> Decimal:
        """How many shares a holder has after a day's splits and bonus issues, for one before."""
        new = old = ONE
        for after, before in subdivisions(it for it in self._moves if it.ex_date == day):
            new, old = new * after, old * before
        if new == old:
            return ONE
        try:
            was, now = self._security.shares(day - DAY), self._security.shares(day)
        except CannotCalculate:
            was = now = None
        # The count in issue is rounded to a whole share, which must not move any percentage.
        if was and now == scale_shares(was, new, old):
            return Decimal(now or 0) / was
        return new / old

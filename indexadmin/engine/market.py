"""Every input of a calculation, as it was recorded."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from datetime import date
from functools import cached_property

import numpy as np

from indexadmin.engine.actions import Action, in_order
from indexadmin.engine.calendars import Calendar
from indexadmin.engine.currencies import Rate, Rates
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.faults import Fault
from indexadmin.engine.history import Security
from indexadmin.engine.judgements import Judgement, JudgementKind
from indexadmin.engine.register import Registers
from indexadmin.engine.securities import Exchange, ListEntry, Listing
from indexadmin.engine.trades import Trades
from indexadmin.engine.withholding import TaxRate, Withholding


class Market:
    """Securities by id, with their exchanges, rates, actions, outside lists and judgements.

    Each exchange's days should run from a year before the data to two years after it.

    To work on recent days only, a caller may leave out old prices. It keeps, for each security,
    the first price, and the last trade before the days it needs, before each action and before
    each change of currency. It then passes `price_days`: every day that has any price.
    """

    def __init__(
        self,
        listings: Iterable[Listing],
        *,
        exchanges: Iterable[Exchange] = (),
        rates: Iterable[Rate] = (),
        actions: Iterable[Action] = (),
        lists: Iterable[ListEntry] = (),
        judgements: Iterable[Judgement] = (),
        withholding: Iterable[TaxRate] = (),
        registers: Registers | None = None,
        price_days: Iterable[date] | None = None,
    ) -> None:
        self.exchanges = {exchange.mic: exchange for exchange in exchanges}
        self.countries = {mic: exchange.country for mic, exchange in self.exchanges.items()}
        self.rates = Rates(rates)
        self.withholding = Withholding(withholding)
        self.registers = registers or Registers()
        self.trades = Trades()  # whoever has the volumes supplies them
        self.actions = in_order(actions)
        self.lists = list(lists)
        self.judgements = sorted(judgements, key=lambda judgement: judgement.start)
        self.faults: frozenset[Fault] = frozenset()
        self._by_faults: dict[frozenset[Fault], Market] = {}
        self._price_days = price_days
        self._calendars: dict[str, Calendar] = {}

        self._listings = {listing.id: listing for listing in listings}
        self._securities = self._histories()
        self._entries: dict[tuple[str, str], list[ListEntry]] = defaultdict(list)
        for entry in self.lists:
            self._entries[entry.list, entry.security].append(entry)
        self._judged: dict[tuple[JudgementKind, str], list[Judgement]] = defaultdict(list)
        for judgement in self.judgements:
            self._judged[judgement.kind, judgement.security].append(judgement)

    def _histories(self) -> dict[str, Security]:
        own: dict[str, list[Action]] = defaultdict(list)
        incoming: dict[str, list[Action]] = defaultdict(list)
        for action in self.actions:
            own[action.security].append(action)
            incoming[action.other].append(action)
        return {
            name: Security(listing, self, own[name], incoming[name])
            for name, listing in self._listings.items()
        }

    def with_faults(self, faults: frozenset[Fault]) -> "Market":
        """The same inputs, for an engine with these faults. Every index on it has them too."""
        if faults == self.faults:
            return self
        if faults not in self._by_faults:
            other = self._by_faults[faults] = copy(self)
            other.faults = faults
            if Fault.CALL_PAID in faults ^ self.faults:  # the only one that bears on prices
                other._securities = other._histories()
        return self._by_faults[faults]

    def __getitem__(self, security: str) -> Security:
        try:
            return self._securities[security]
        except KeyError:
            raise CannotCalculate(f"There is no security {security}.") from None

    def listing(self, security: str) -> Listing:
        if security not in self._listings:
            raise CannotCalculate(f"There is no security {security}.")
        return self._listings[security]

    def __contains__(self, security: str) -> bool:
        return security in self._securities

    def __iter__(self) -> Iterator[Security]:
        return iter(self._securities.values())

    def calendar(self, mic: str) -> Calendar:
        """An exchange's trading days. For no exchange, the days that have any price."""
        if mic not in self._calendars:
            if mic in self.exchanges:
                self._calendars[mic] = Calendar(self.exchanges[mic].days, mic)
            elif mic:
                raise CannotCalculate(f"There is no calendar for the exchange {mic}.")
            else:
                self._calendars[mic] = Calendar.from_prices(self._days_with_prices())
        return self._calendars[mic]

    def _days_with_prices(self) -> Iterable[date]:
        if self._price_days is not None:
            return self._price_days
        is_priced = np.zeros(date.max.toordinal() + 1, bool)
        for security in self:
            is_priced[security.listing.prices.ordinals] = True
        return map(date.fromordinal, np.flatnonzero(is_priced).tolist())

    @cached_property
    def names_exchanges(self) -> bool:
        """False for a single unnamed market, which exchange and country screens let through."""
        return any(security.exchange for security in self)

    @cached_property
    def last_price_day(self) -> date | None:
        return max(filter(None, (it.listing.prices.last_day for it in self)), default=None)

    @cached_property
    def data_starts(self) -> dict[str, date]:
        """The first day with a price, by exchange."""
        starts: dict[str, date] = {}
        for security in self:
            if day := security.listing.prices.first_day:
                starts[security.exchange] = min(day, starts.get(security.exchange, day))
        return starts

    def is_new_listing(self, security: Security) -> bool:
        """Listed after the data starts, so that its whole record is known."""
        start = self.data_starts.get(security.exchange, date.min)
        return security.listed_on is not None and security.listed_on > start

    def on_list(self, name: str, security: str, day: date) -> bool:
        entries = self._entries.get((name, security), ())
        return any(e.start <= day and (e.end is None or day < e.end) for e in entries)

    def judged(self, kind: JudgementKind, security: str, index: str, day: date) -> Judgement | None:
        """The latest judgement of a kind that holds on a day."""
        for judgement in reversed(self._judged.get((kind, security), ())):
            if judgement.holds(index, day):
                return judgement
        return None

    @cached_property
    def _events(self) -> tuple[list[date], list[set[str]]]:
        touched: dict[date, set[str]] = defaultdict(set)
        for action in self.actions:
            touched[action.ex_date].update(filter(None, (action.security, action.other)))
        for security in self:
            for update in security.listing.updates:
                touched[update.day].add(security.id)
            for day in security.register.days if security.register else ():
                touched[day].add(security.id)
        days = sorted(touched)
        return days, [touched[day] for day in days]

    def touched(self, after: date, to: date) -> set[str]:
        """The securities with an action or an update after one day, up to another."""
        days, securities = self._events
        return set().union(*securities[bisect_right(days, after) : bisect_right(days, to)])

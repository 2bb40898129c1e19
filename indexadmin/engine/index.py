"""An index's definition, bound to the market and the decisions that it is calculated from."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

from indexadmin.engine.arithmetic import HUNDRED, divide
from indexadmin.engine.baskets import Basket, Holding
from indexadmin.engine.calendars import FRIDAY, Calendar
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.faults import Fault
from indexadmin.engine.judgements import Judgement, JudgementKind
from indexadmin.engine.market import Market
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.running import month_and_day


@dataclass(frozen=True)
class Definition:
    """`rulebooks` are in date order, and the first also serves every earlier day."""

    code: str
    name: str
    currency: str
    base_date: date
    base_value: Decimal
    rulebooks: Sequence[tuple[date, Rulebook]]
    source_index: str = ""
    last_date: date | None = None  # of one that has ceased

    @property
    def inherits_dividends(self) -> bool:
        """Whether its return series include dividends from before its first close."""
        return False

    def rules(self, day: date) -> Rulebook:
        for effective, rulebook in reversed(self.rulebooks):
            if effective <= day:
                return rulebook
        return self.rulebooks[0][1]


def named_exchanges(rules: Rulebook) -> tuple[str, ...]:
    """The exchanges whose calendars a rulebook needs, whether or not they have securities."""
    screen = rules.screens.exchange
    return rules.calculation.exchanges or (screen.allowed if screen else ())


class Source:
    """The index that feeds another: its holdings from each date on, and its changes."""

    def __init__(
        self,
        code: str,
        baskets: Iterable[tuple[date, Mapping[str, Holding]]],
        changes: Iterable[Change] = (),
    ) -> None:
        self.code = code
        dated = dict(baskets)
        self.days = sorted(dated)
        self._holdings = [dated[day] for day in self.days]
        self._changes = sorted(changes, key=lambda change: change.order)

    def holdings(self, day: date) -> Mapping[str, Holding]:
        at = bisect_right(self.days, day)
        return self._holdings[at - 1] if at else {}

    def changed_on(self, day: date) -> date:
        """The date of the basket that holds on a day."""
        return self.days[bisect_right(self.days, day) - 1]

    def removal_price(self, security: str, day: date) -> Decimal | None:
        """The price at which a security last left, unless that was its last close."""
        dated = zip(pairwise(self.days), self._holdings, strict=False)
        spans = [span for span, held in dated if span[1] <= day and security in held]
        for change in self._changes if spans else ():
            is_then = spans[-1][0] < change.effective <= spans[-1][1]
            if is_then and security in change.remove and security in change.prices:
                return change.prices[security]
        return None

    def reinstatement(self, security: str, day: date) -> Change | None:
        """The last change that brought a security back, up to a day."""
        changes = reversed(self._changes)
        return next((c for c in changes if c.effective <= day and security in c.reinstated), None)


class Index:
    """`selected` gives the base date's basket where it is on record, and is not selected anew."""

    def __init__(
        self,
        definition: Definition,
        market: Market,
        changes: Iterable[Change] = (),
        source: Source | None = None,
        selected: Callable[[], Basket | None] = lambda: None,
    ) -> None:
        self.definition = definition
        self.code = definition.code
        self.rules = definition.rules
        self.market = market
        self.source = source
        self.selected = selected
        self.changes = sorted(changes, key=attrgetter("order"))
        self._effective_days = [change.effective for change in self.changes]

    def has(self, fault: Fault) -> bool:
        """Whether it is calculated as by an earlier engine that had this fault."""
        return fault in self.market.faults

    def with_faults(self, faults: Iterable[Fault]) -> "Index":
        """The same index, with just these faults. `faults_of` gives those of a version."""
        market = self.market.with_faults(frozenset(faults))
        return Index(self.definition, market, self.changes, self.source, self.selected)

    def with_changes(self, changes: Iterable[Change]) -> "Index":
        """The same index, with these changes in place of its own."""
        other = Index(self.definition, self.market, changes, self.source, self.selected)
        if other._supplied() == self._supplied():
            other.calendar = self.calendar
        return other

    def plus(self, *changes: Change) -> "Index":
        return self.with_changes([*self.changes, *changes])

    def changes_between(self, after: date, to: date) -> list[Change]:
        days = self._effective_days
        return self.changes[bisect_right(days, after) : bisect_right(days, to)]

    def _supplied(self) -> list[Change]:
        basket = ChangeKind.BASKET
        return [change for change in self.changes if change.kind == basket]

    @cached_property
    def calendar(self) -> Calendar:
        """The days on which the index is calculated."""
        starts = {day for day, _ in self.definition.rulebooks[1:]}
        starts.update(change.effective for change in self._supplied()[1:])
        bounds = [date.min, *sorted(starts), date.max]
        days: list[date] = []
        for start, end in pairwise(bounds):
            calculation = self.rules(start).calculation
            closed = set(map(month_and_day, calculation.closed_on))
            for mic in self.exchanges(start):
                own = self.market.calendar(mic).days
                own = own[bisect_left(own, start) : bisect_left(own, end)]
                if calculation.weekdays_only:
                    own = [day for day in own if day.weekday() <= FRIDAY]
                days += (
                    [day for day in own if (day.month, day.day) not in closed] if closed else own
                )
        return Calendar(days, self.code)

    def exchanges(self, day: date) -> set[str]:
        """The markets whose trading makes a calculation day. Blank stands for no exchange."""
        rules, market = self.rules(day), self.market
        if not market.names_exchanges:
            return {""}
        if named := named_exchanges(rules):
            return set(named)
        supplied = self._supplied()
        if rules.is_manual and supplied:
            basket = [supplied[0], *(b for b in supplied if b.effective <= day)][-1]
            return {market[security].exchange for security in basket.members or ()}
        return {security.exchange for security in market}

    def rate(self, currency: str, day: date) -> Decimal:
        """Units of the index's currency for one of another."""
        fixing = self.rules(day).calculation.fixing
        return self.market.rates.rate(currency, self.definition.currency, day, fixing)

    def judged(self, kind: JudgementKind, security: str, day: date) -> Judgement | None:
        return self.market.judged(kind, security, self.code, day)

    def removal_judgement(self, security: str, joined: date, day: date) -> Judgement | None:
        """The removal price for a stay that began on `joined`. An earlier one is spent."""
        judged = self.judged(JudgementKind.REMOVAL_PRICE, security, day)
        is_own = judged and (joined == self.definition.base_date or judged.start >= joined)
        return judged if is_own else None

    def in_source(self, security: str, day: date) -> Holding | None:
        return self.source.holdings(day).get(security) if self.source else None

    def shares(self, security: str, day: date) -> int | None:
        """The count at which a security would join on a day."""
        held = self.source and self.in_source(security, day)
        if self.source and held and self.rules(day).shares.method == "source":
            # The source may not have been calculated as far as an action that is known already.
            since = self.source.changed_on(day)
            return self.market[security].roll_shares(held.shares, since, day)
        return self.market[security].shares(day)

    def source_free_float(self, security: str, day: date) -> Decimal | None:
        if held := self.in_source(security, day):
            return held.free_float
        actual = self.market[security].facts(day).free_float_pct
        return None if actual is None else divide(actual, HUNDRED)

"""The basket for a new day: corporate actions, then decided changes, then share updates."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple, assert_never

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.arithmetic import (
    ONE,
    as_percent,
    exact,
    scale_shares,
)
from indexadmin.engine.baskets import Basket, Holding
from indexadmin.engine.calendars import DAY, third_friday
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Index
from indexadmin.engine.securities import Status
from indexadmin.engine.words import Reason, english


class BasketMove(NamedTuple):
    """One reason why a basket or a divisor moved. `kind` is an action's type or a change's kind."""

    kind: str
    security: str
    reason: Reason
    change: str = ""  # the key of the decision behind it

    @property
    def text(self) -> str:
        return english(self.reason)


class Rebuilt(NamedTuple):
    basket: Basket
    causes: tuple[BasketMove, ...]
    leaving_prices: dict[str, Decimal]
    joining_prices: dict[str, Decimal]


@exact
def rebuild(index: Index, basket: Basket, previous: date, day: date) -> Rebuilt:
    """Apply all that is due after the close of `previous`, up to the opening of `day`."""
    return _Rebuilding(index, basket, previous, day).run(index.changes_between(previous, day))


def project(index: Index, basket: Basket, after: date, to: date) -> Basket:
    """The basket on a later day, if the index's changes are all that happens."""
    for day in index.calendar.between(after, to):
        basket, after = rebuild(index, basket, after, day).basket, day
    return basket


@exact
def first_basket(index: Index, changes: list[Change]) -> Basket:
    """The basket that some changes make out of nothing, on the base date."""
    day = index.definition.base_date
    return _Rebuilding(index, Basket({}), day, day).run(changes).basket


class _Rebuilding:
    def __init__(self, index: Index, before: Basket, previous: date, day: date) -> None:
        self.index, self.market, self.rules = index, index.market, index.rules(day)
        self.before, self.previous, self.day = before, previous, day
        self.holdings = dict(before.holdings)
        self.reserves, self.ranking = before.reserves, before.ranking
        self.vacancies = list(before.vacancies)
        self.causes: list[BasketMove] = []
        self.leaving_prices: dict[str, Decimal] = {}
        self.joining_prices: dict[str, Decimal] = {}
        self.joiners: set[str] = set()
        self.amended: set[str] = set()
        self.amended_prices: dict[str, Decimal] = {}
        self.reinstated: set[str] = set()

    def run(self, changes: list[Change]) -> Rebuilt:
        touched = sorted(self.market.touched(self.previous, self.day) & self.holdings.keys())
        actions = [action for security in touched for action in self._adjust(security)]
        self._update_shares(touched)
        for change in changes:
            if change.kind == ChangeKind.AMENDMENT:
                self.amended.update(change.add, change.remove)
                self.amended_prices.update(change.prices)
            elif not self.index.has(Fault.RETURN_MISSED):
                self.reinstated |= change.reinstated
        for change in changes:
            if change.kind not in (ChangeKind.CAPPING, ChangeKind.RECAPPING):
                self._apply(change)
        if not any(change.kind == ChangeKind.BASKET for change in changes):
            self._restructure(actions, changes)
        for change in changes:
            if change.kind in (ChangeKind.CAPPING, ChangeKind.RECAPPING):
                self._apply(change)
        self._follow_source()

        if not self.holdings and self.index.has(Fault.EMPTY_INDEX):
            raise CannotCalculate(f"{self.index.code} would have no constituents on {self.day}.")
        joined = self.before.joined
        if list(joined) != list(self.holdings):
            joined = {name: joined.get(name, self.day) for name in self.holdings}
        basket = Basket(
            self.holdings,
            joined,
            tuple(name for name in self.reserves if name not in self.holdings),
            self.ranking,
            tuple(self.vacancies),
        )
        joining = {s: p for s, p in self.joining_prices.items() if s not in self.before.holdings}
        return Rebuilt(
            self.before if basket == self.before else basket,
            tuple(self.causes),
            {s: p for s, p in self.leaving_prices.items() if s not in self.holdings},
            {s: p for s, p in joining.items() if s in self.holdings},
        )

    def _note(self, kind: str, security: str, what: Reason, change: str = "") -> None:
        reason = Reason("cause", code=self.market[security].code(self.day), what=what)
        self.causes.append(BasketMove(str(kind), security, reason, change))

    def _held_before(self, security: str) -> int | None:
        holding = self.before.holdings.get(security)
        return holding.shares if holding else None

    def _adjust(self, name: str) -> list[Action]:
        security, holding = self.market[name], self.holdings[name]
        actions: list[Action] = []
        for step in security.adjustments(self.previous, self.day):
            actions += step.actions
            if step.call:
                self._note("call", name, Reason("cause.call", amount=step.call))
            if step.conversion != ONE:
                currency = security.facts(self.day).currency
                self._note("currency", name, Reason("cause.currency", currency=currency))
        for action in actions:
            self._note(action.type, name, action.words)
        for action in security.acquisitions:
            if self.previous < action.ex_date <= self.day:
                target = self.market[action.security].code(self.day)
                self._note(action.type, name, Reason("cause.acquisition", code=target))
        shares = security.roll_shares(holding.shares, self.previous, self.day, self._held_before)
        if shares != holding.shares:
            self.holdings[name] = holding._replace(shares=shares)
        return actions

    def _set_shares(self, name: str, count: int | None, change: str = "") -> None:
        holding = self.holdings[name]
        if count is not None and count != holding.shares:
            self.holdings[name] = holding._replace(shares=count)
            if name not in self.joiners:
                what = Reason("cause.shares", old=Decimal(holding.shares), new=Decimal(count))
                self._note("shares", name, what, change)

    def _set_free_float(self, name: str, factor: Decimal | None, change: str = "") -> None:
        holding = self.holdings[name]
        if factor is not None and factor != holding.free_float:
            self.holdings[name] = holding._replace(free_float=factor)
            if name not in self.joiners:
                old, new = map(as_percent, (holding.free_float, factor))
                self._note("free_float", name, Reason("cause.free_float", old=old, new=new), change)

    def _update_shares(self, touched: list[str]) -> None:
        match self.rules.shares.method:
            case "on_date":
                for name in touched:
                    if self.market[name].recounted(self.previous, self.day):
                        self._set_shares(name, self.market[name].shares(self.day))
            case "quarterly":
                for name in sorted(self.holdings):
                    self._set_shares(name, self._quarterly_count(name))
            case "source" | "supplied":
                pass  # `_follow_source`, or the next basket, sets them
            case _:
                assert_never(self.rules.shares.method)

    def _quarterly_count(self, name: str) -> int | None:
        rule, calendar = self.rules.shares, self.index.calendar
        security, held = self.market[name], self.holdings[name].shares
        count = security.shares(self.day)
        if count is None or count == held:
            return None

        def is_large(other: int) -> bool:
            return abs(other - held) * 100 >= rule.sooner_from_pct * held

        if is_large(count):
            noticed = calendar.before(self.day, rule.sooner_after_days)
            then = security.shares(noticed)
            if then is not None and security.recounted(calendar.before(noticed), noticed):
                then = security.roll_shares(then, noticed, self.day)
                if is_large(then):
                    return then
            if security.recounted(noticed, self.day):  # its notice is still running
                return None
        quarter_ends = any(
            self.previous <= third_friday(self.previous.year, month) < self.day
            for month in rule.months
        )
        return count if quarter_ends and abs(count - held) * 100 > rule.above_pct * held else None

    def _apply(self, change: Change) -> None:
        leavers, joiners = list(change.remove), dict(change.add)
        if change.members is not None:
            leavers += [name for name in self.holdings if name not in change.members]
            joiners |= change.members
            self.vacancies.clear()
        if change.kind == ChangeKind.REVIEW and self.amended:  # an amendment has the last word
            leavers = [name for name in leavers if name not in self.amended]
            joiners = {name: joiners[name] for name in joiners if name not in self.amended}
        resets = change.members is not None or change.kind == ChangeKind.AMENDMENT
        if resets and change.kind != ChangeKind.BASKET:  # a review does not undo a reinstatement
            leavers = [name for name in leavers if name not in self.reinstated]
            joiners = {name: joiners[name] for name in joiners if name not in self.reinstated}
        for name in leavers:
            self._remove(name, change)
        for name, free_float in joiners.items():
            if name not in self.holdings:
                self._add(name, free_float, change)
            elif resets:
                self._reset(name, free_float, change)
        for name in sorted(self.holdings.keys() & change.shares.keys()):
            self._set_shares(name, self._supplied_shares(name, change), change.key)
        for name in sorted(self.holdings.keys() & change.free_floats.keys()):
            self._set_free_float(name, change.free_floats[name], change.key)
        held, factors = self.holdings, change.capping.items()
        for name in sorted(n for n, to in factors if n in held and held[n].capping_factor != to):
            self._set_capping(name, change.capping[name], change)
        if change.reserves is not None:
            self.reserves = change.reserves
        if change.ranking is not None:
            self.ranking = change.ranking

    def _reset(self, name: str, free_float: Decimal, change: Change) -> None:
        """One that stays takes that day's share count, uncapped, unless the change gives others.

        Under quarterly share updates, a review leaves the count to that rule.
        """
        is_quarterly = self.rules.shares.method == "quarterly" and change.kind != ChangeKind.BASKET
        if self.index.has(Fault.QUARTERLY_SHARES):
            is_quarterly = False
        count = None if is_quarterly or name in change.shares else self.index.shares(name, self.day)
        if self.holdings[name] != (count, free_float, ONE):
            self._set_free_float(name, free_float, change.key)
            self._set_shares(name, count, change.key)
            if name not in change.capping:
                self._set_capping(name, ONE, change)

    def _supplied_shares(self, name: str, change: Change) -> int:
        return self.market[name].roll_shares(change.shares[name], change.effective, self.day)

    def _set_capping(self, name: str, factor: Decimal, change: Change) -> None:
        holding = self.holdings[name]
        if factor != holding.capping_factor:
            self.holdings[name] = holding._replace(capping_factor=factor)
            self._note("capping", name, Reason("cause.capping", factor=factor), change.key)

    def _remove(self, name: str, change: Change) -> None:
        if name in self.vacancies:
            self.vacancies.remove(name)
        if self.holdings.pop(name, None) is None:
            return
        price = change.prices.get(name)
        if price is None and change.kind == ChangeKind.AMENDMENT:
            price = self.amended_prices.get(name)
        if price is None and change.kind == ChangeKind.BASKET:
            price = self._recorded_price(name)
        self._leave(change.kind, name, price, change.key)

    def _recorded_price(self, name: str) -> Decimal | None:
        """For a leaver whose price no drafted change settles."""
        if name not in self.before.joined or self.index.has(Fault.REMOVAL_PRICE):
            return None
        judged = self.index.removal_judgement(name, self.before.joined[name], self.day)
        return judged.value if judged else None

    def _leave(self, kind: str, name: str, price: Decimal | None, change: str = "") -> None:
        if price is not None and name in self.before.holdings:
            self.leaving_prices[name] = price
        what = Reason("cause.leaves") if price is None else Reason("cause.leaves_at", price=price)
        self._note(kind, name, what, change)

    def _add(self, name: str, free_float: Decimal, change: Change) -> None:
        is_delisted = self.market[name].facts(self.day).status == Status.DELISTED
        if is_delisted and change.kind != ChangeKind.BASKET:
            self._note(change.kind, name, Reason("cause.delisted"), change.key)
            return
        if name in change.shares:
            shares: int | None = self._supplied_shares(name, change)
        else:
            shares = self.index.shares(name, self.day)
        if shares is None:
            code = self.market[name].code(self.day)
            raise CannotCalculate(f"{code} joins {self.index.code} with no share count recorded.")
        self.holdings[name] = Holding(shares, free_float)
        self.joiners.add(name)
        price = change.prices.get(name)
        if price is not None:
            self.joining_prices[name] = price
        what = Reason("cause.joins") if price is None else Reason("cause.joins_at", price=price)
        self._note(change.kind, name, what, change.key)

    def _restructure(self, actions: list[Action], changes: list[Change]) -> None:
        """New lines follow a parent that stays. A merged line leaves, replaced or not."""
        for action in actions:
            match action.type:
                case ActionType.SPIN_OFF:
                    self._spin_off(action, changes)
                case ActionType.MERGER:
                    self._absorb(action.security, changes)
                case (
                    ActionType.DIVIDEND
                    | ActionType.DIVIDEND_REVERSAL
                    | ActionType.SPECIAL_DIVIDEND
                    | ActionType.CAPITAL_REPAYMENT
                    | ActionType.RIGHTS
                    | ActionType.BONUS
                    | ActionType.SPLIT
                ):
                    pass
                case _:
                    assert_never(action.type)

    def _absorb(self, name: str, changes: list[Change]) -> None:
        if self.holdings.pop(name, None) is None:
            return
        self._leave(ActionType.MERGER, name, self._recorded_price(name))
        if not any(name in change.remove for change in changes):
            self.vacancies.append(name)

    def _spin_off(self, action: Action, changes: list[Change]) -> None:
        parent, line = self.holdings.get(action.security), self.market[action.other]
        is_refused = any(line.id in change.remove for change in changes)
        if parent is None or line.id in self.holdings or is_refused:
            return
        held = self.before.holdings[action.security].shares
        held = self.market[action.security].roll_shares(held, self.previous, action.ex_date - DAY)
        shares = scale_shares(held, *action.ratio)
        if self.rules.shares.method != "supplied":
            shares = self.index.shares(line.id, self.day) or shares
        self.holdings[line.id] = parent._replace(shares=shares)
        self._note(action.type, line.id, Reason("cause.spun_off"))
        for change in changes:
            if change.is_event and line.id in change.capping:
                self._set_capping(line.id, change.capping[line.id], change)

    def _follow_source(self) -> None:
        """Take what changed in the source that day, and all of a joiner's figures."""
        index, days = self.index, (self.previous, self.day)
        follows_shares = self.rules.shares.method == "source"
        follows_free_float = self.rules.free_float.method == "source"
        if not (follows_shares or follows_free_float):
            return
        reviewed = any(c.members is not None for c in index.changes_between(*days))
        for name in sorted(self.holdings):
            # One that has left the source keeps its figures until its own removal is decided.
            if index.in_source(name, self.previous) and not index.in_source(name, self.day):
                continue
            afresh = reviewed or name in self.joiners
            before, count = (index.shares(name, day) for day in days)
            if follows_shares and (afresh or before != count):
                self._set_shares(name, count)
            earlier, factor = (index.source_free_float(name, day) for day in days)
            if follows_free_float and (afresh or earlier != factor):
                self._set_free_float(name, factor)

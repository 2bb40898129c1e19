"""An index as it will stand on an effective date, and the choices that every event shares."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from indexadmin.engine import words
from indexadmin.engine.arithmetic import ZERO
from indexadmin.engine.baskets import Basket, Position
from indexadmin.engine.calendars import DAY, add_months
from indexadmin.engine.changes import Change, ChangeKind, amended
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.faults import Fault
from indexadmin.engine.free_float import weighting
from indexadmin.engine.index import Index
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.keys import Cause
from indexadmin.engine.ranking import Ranking
from indexadmin.engine.rebuild import project
from indexadmin.engine.reinstatement import removals
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.screens import DATA, NO_SECTOR, RECORD, Failure, Screening
from indexadmin.engine.words import Figure, Reason, Words

# An entry that was recorded late is still drafted, for this many calculation days.
CATCH_UP_DAYS = 10


def in_words_at(price: Decimal | None) -> Figure:
    return Reason("price.last_close") if price is None else price or Reason("price.zero")


def leaves_at(price: Decimal | None) -> Reason:
    if price is None:
        return Reason("leave.at_last_close")
    return Reason("leave.at", price=in_words_at(price))


@dataclass(frozen=True)
class Pending:
    """A review that is decided and not yet effective, as amended so far."""

    review: Change
    members: dict[str, Decimal]
    reserves: tuple[str, ...]
    weights_only: bool = False


@dataclass
class Moves:
    """Who joins and leaves in one draft, as it is put together.

    `guests` are members for a day: they neither fill a place nor can be displaced from one.
    """

    members: set[str]
    guests: set[str] = field(default_factory=set)
    lines: list[Line] = field(default_factory=list)
    prices: dict[str, Decimal] = field(default_factory=dict)
    shares: dict[str, int] = field(default_factory=dict)
    capping: dict[str, Decimal] = field(default_factory=dict)
    reserves: tuple[str, ...] | None = None
    priced_on: date | None = None
    warnings: list[Words] = field(default_factory=list)

    def decide(self, line: Line, decision: Decision, clause: str, reason: Words) -> None:
        line.decision, line.clause, line.reason = decision, clause, reason
        self.lines.append(line)
        if decision == Decision.ADD:
            self.members.add(line.security)
        elif decision == Decision.DELETE:
            self.members.discard(line.security)

    def rests_on(self, close: date) -> None:
        self.priced_on = max(close, self.priced_on or close)

    def named(self, decision: Decision) -> list[Line]:
        return [line for line in self.lines if line.decision == decision]


class Projection:
    def __init__(
        self,
        index: Index,
        position: Position,
        effective: date,
        dismissed: Collection[str] = (),
        new_reserves_apply: bool = True,
    ) -> None:
        self.index, self.market, self.position = index, index.market, position
        self.effective = effective
        self.rules = index.rules(effective)
        self.events = self.rules.events
        self.known = {*dismissed, *(change.key for change in index.changes)}
        self._new_reserves_apply = new_reserves_apply
        self._screenings: dict[tuple[date, date | None, frozenset[str]], Screening] = {}

    @cached_property
    def basket(self) -> Basket:
        """After the day's actions and events, and before a review of that day."""
        changes = [
            change
            for change in self.index.changes
            if change.effective < self.effective or change.is_event
        ]
        position = self.position
        return project(
            self.index.with_changes(changes), position.basket, position.day, self.effective
        )

    @cached_property
    def pending(self) -> Pending | None:
        for review in self.index.changes:
            if review.cut_off and review.cut_off < self.effective <= review.effective:
                now = amended(review, self.index.changes)
                name = Cause.REVIEW.subject(review.key)
                only = self.index.rules(review.cut_off).sets_only_weights(name, review.cut_off)
                return Pending(review, dict(now.members or {}), now.reserves or (), only)
        return None

    @cached_property
    def new_lines(self) -> dict[date, list[str]]:
        """By the day that they joined, the lines spun off whose place is not yet decided."""
        born: dict[date, list[str]] = {}
        for name, joined in self.basket.joined.items() if self.events.demerger else ():
            action = self.market[name].spin_off
            if (
                action
                and self.index.definition.base_date < joined
                and self.index.calendar.on_or_after(action.ex_date) == joined
                and Cause.DEMERGER.key(joined) not in self.known
            ):
                born.setdefault(joined, []).append(name)
        return born

    @property
    def follows_returns(self) -> bool:
        """An index whose constituents leave with its source takes them back with it too."""
        rule = self.events.removal
        follows = bool(self.index.source and rule and "membership" in rule.screens)
        return follows and not (self.events.relisting or self.index.has(Fault.RETURN_IN_SOURCE))

    def return_in_source(self, name: str) -> Change | None:
        source = self.index.source if self.follows_returns else None
        return source.reinstatement(name, self.effective) if source else None

    @cached_property
    def returning(self) -> dict[str, str]:
        """The shares that are due to be reinstated, each with the key of its relisting."""
        rule, found = self.events.relisting, dict[str, str]()
        if not (rule or self.follows_returns):
            return found
        for removal, name in removals(self.index, self.effective):
            for start, end in self.market[name].suspensions:
                if not start <= removal.effective < end <= self.effective:
                    continue
                if rule:
                    back = end if end < add_months(start, rule.within_months) else None
                else:
                    change = self.return_in_source(name)
                    back = change.effective if change and change.effective >= end else None
                if (
                    back
                    and self.is_due(self.index.calendar.on_or_after(back))
                    and (key := Cause.RELISTING.key(name, end)) not in self.known
                    and name not in self.basket.holdings
                    and not self.bar(name, self.basket.holdings)
                ):
                    found.setdefault(name, key)
        return found

    @property
    def reserved(self) -> set[str]:
        """The day's reinstated shares. No other rule may bring one in, or displace it."""
        if self.index.has(Fault.RETURN_MISSED):
            return set()
        today = self.index.changes_between(self.effective - DAY, self.effective)
        return {*self.returning, *(name for change in today for name in change.reinstated)}

    @cached_property
    def _eve(self) -> Basket:
        position, eve = self.position, self.index.calendar.before(self.effective)
        return project(self.index, position.basket, position.day, eve)

    def is_last(self, name: str) -> bool:
        """Whether all the others of the last close have been written down to zero already."""
        today = self.index.changes_between(self.effective - DAY, self.effective)
        at_zero = {n for change in today for n in change.remove if change.prices.get(n) == ZERO}
        return self._eve.holdings.keys() <= {name, *at_zero}

    def removal_price(self, name: str) -> Decimal | None:
        """The price that is recorded for a leaver, or at which its source removes it that day."""
        index, day = self.index, self.effective
        is_priced = index.source or index.judged(JudgementKind.REMOVAL_PRICE, name, day)
        if not is_priced or index.has(Fault.REMOVAL_PRICE):
            return None
        if (joined := self._eve.joined.get(name)) is None:
            return None
        price, eve = None, index.calendar.before(day)
        if judged := index.removal_judgement(name, joined, day):
            price = judged.value
        elif index.source and index.in_source(name, eve) and not index.in_source(name, day):
            price = index.source.removal_price(name, day)
        return None if price == ZERO and self.is_last(name) else price

    def moves(self) -> Moves:
        guests = {name for names in self.new_lines.values() for name in names}
        moves = Moves(set(self.basket.holdings), guests)
        for change in reversed(self.index.changes):
            for name in change.add if change.is_one_day_return else ():
                is_held = self.basket.joined.get(name) == change.effective
                is_open = is_held and Cause.EXIT.key(change.key) not in self.known
                if is_open and self.surplus(moves, self.line(name).group) > 0:
                    guests.add(name)
        return moves

    def is_due(self, due: date) -> bool:
        calendar = self.index.calendar
        earliest = calendar.before(self.effective, CATCH_UP_DAYS)
        return self.index.definition.base_date < due and earliest <= due <= self.effective

    def ranking_close(self, days_before: int | None = None) -> date:
        rule = self.events.replacement
        days = days_before or (rule.ranked_days_before if rule else 1)
        return self.index.calendar.before(self.effective, days)

    def line(self, security: str) -> Line:
        """A security's line, with no figure that a coming close could change."""
        ranking = Ranking(self.index, self.effective, rules=self.rules)
        line = ranking.line(self.market[security], valued=False)
        return replace(line, price=None, shares=None)

    def ranked(
        self,
        securities: Iterable[str],
        close: date,
        on: date | None = None,
        *,
        as_closed: bool = False,
        merged: str = "",
    ) -> list[Line]:
        """On a close's prices and share counts. A line listed since is valued at its first close.

        Corporate actions up to `on` count too, but with `as_closed` only for the `merged` company.
        """
        on = on or self.effective
        ranking = Ranking(self.index, close, as_on=on)
        at_close = Ranking(self.index, close, rules=ranking.rules)
        touched, lines = self.market.touched(close, on), []
        for name in securities:
            security = self.market[name]
            line = ranking.line(security)
            if (name in touched or self.index.source) and not self.index.has(Fault.LATER_COUNT):
                actions = (*security.actions, *security.acquisitions)
                is_adjusted = any(close < action.ex_date <= on for action in actions)
                if not is_adjusted or (as_closed and name != merged):
                    then = at_close.line(security)
                    if then.full_value is not None:
                        line = replace(then, code=line.code, name=line.name, group=line.group)
            first = min(security.listing.prices.first_day or on, on)
            if line.price is None and first < on:
                line = Ranking(self.index, first, as_on=on).line(security)
            if line.shares is None and name in self.basket.holdings:
                line.shares = self.basket.holdings[name].shares
                ranking.value(line)
            lines.append(line)
        if ranking.measure.is_score:
            ranking.share_among(self._screening(on, close, (), ranking.rules).eligible)
        for line in lines:
            ranking.explain(line)
        return ranking.in_order(lines)

    def _screening(
        self, day: date, close: date | None, skip: Collection[str], rules: Rulebook
    ) -> Screening:
        """Kept, because a rank or a score takes a look at the whole market."""
        key = day, close, frozenset(skip)
        if key not in self._screenings or self._screenings[key].rules is not rules:
            self._screenings[key] = Screening(
                self.index,
                day,
                skip=skip,
                traded_to=close,
                rules=rules,
                measured_on=close or self.ranking_close(),
                held=self.basket.holdings if rules.terms else (),
            )
        return self._screenings[key]

    def bar(
        self,
        name: str,
        members: Collection[str],
        *,
        skip: Collection[str] = RECORD,
        on: date | None = None,
        close: date | None = None,
        halted: bool = False,
    ) -> Failure | None:
        """Why a security cannot join `members`, if it cannot. No price after `close` counts.

        With `halted`, a suspension or special conditions are no bar.
        """
        day, security = on or self.effective, self.market[name]
        screening = self._screening(day, close, skip, self.rules)
        if failure := screening.failure(security, joining=not halted):
            return failure
        if (
            security.price_as_on(close or self.index.calendar.before(day), day) is None
            or self.index.shares(name, day) is None
            or weighting(self.index, name, day).factor is None
        ):
            return Failure(DATA, "", Reason("lacks.any"))
        if rule := self.rules.screens.one_line:
            issuer = security.facts(day).issuer
            for member in members:
                if member != name and self.market[member].facts(day).issuer == issuer:
                    code = self.market[member].code(day)
                    return Failure(
                        "one_line", rule.clause, Reason("screen.company_is_in", code=code)
                    )
        if limit := self.rules.selection.sector_limit:
            if not (sector := limit.sector(security.facts(day).icb)):
                return Failure(DATA, limit.clause, NO_SECTOR)
            codes = (self.market[member].facts(day).icb for member in members if member != name)
            if sum(limit.sector(icb) == sector for icb in codes) >= limit.count:
                return Failure(
                    "sector", limit.clause, Reason("screen.sector_is_full", sector=sector)
                )
        return None

    def in_group(self, securities: Iterable[str], group: str) -> list[str]:
        if not self.rules.selection.by_country:
            return list(securities)
        return [name for name in securities if self.line(name).group == group]

    def surplus(self, moves: Moves, group: str) -> int:
        """How far the index, or one country of it, is over its size. Below 0, it has room."""
        size = self.rules.selection.size
        return 0 if size is None else len(self.in_group(moves.members - moves.guests, group)) - size

    def join(self, moves: Moves, line: Line, clause: str, reason: Words) -> None:
        result = weighting(self.index, line.security, self.effective)
        line.free_float, line.free_float_reason = result.factor, result.reason
        moves.decide(line, Decision.ADD, clause, reason)

    def displace(self, moves: Moves, group: str, close: date, clause: str, spare: str = "") -> None:
        """Remove the lowest-ranking constituents until the size is right."""
        if (surplus := self.surplus(moves, group)) > 0:
            others = self.in_group(moves.members - moves.guests - self.reserved - {spare}, group)
            for line in self.ranked(others, close)[-surplus:]:
                moves.decide(line, Decision.DELETE, clause, Reason("leave.lowest", day=close))
            is_priced = all(self.market[name].price(close) for name in others)
            moves.rests_on(close if is_priced else self.ranking_close(1))

    @property
    def uses_new_reserves(self) -> bool:
        return bool(self.pending and not self.pending.weights_only) and self._new_reserves_apply

    def draft(
        self,
        kind: ChangeKind,
        key: str,
        title: Reason,
        clause: str,
        moves: Moves,
        effective: date | None = None,
    ) -> Draft:
        effective = effective or self.effective
        for line in moves.named(Decision.DELETE) if kind != ChangeKind.AMENDMENT else ():
            name = line.security
            if name not in moves.prices and (price := self.removal_price(name)) is not None:
                moves.prices[name] = line.price = price
                why = words.without(line.reason, "leave.at_last_close")
                line.reason = words.joined(why, leaves_at(price))
        same_day = [
            change.sequence for change in self.index.changes if change.effective == effective
        ]
        change = Change(
            effective,
            kind,
            key,
            add={line.security: line.free_float or ZERO for line in moves.named(Decision.ADD)},
            remove=tuple(line.security for line in moves.named(Decision.DELETE)),
            prices=moves.prices,
            shares=moves.shares,
            capping=moves.capping,
            reserves=moves.reserves,
            sequence=max(same_day, default=0) + 1,
        )
        return Draft(change, title, clause, moves.lines, moves.priced_on, moves.warnings)

"""An index as it will stand on an effective date, and the choices that every event shares."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from indexadmin.engine.arithmetic import ZERO, plain
from indexadmin.engine.baskets import Basket, Position
from indexadmin.engine.calendars import in_words
from indexadmin.engine.changes import Change, ChangeKind, amended
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.free_float import weighting
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.ranking import Ranking
from indexadmin.engine.rebuild import project
from indexadmin.engine.rulebook.events import Replacement
from indexadmin.engine.screens import RECORD, Failure, Screening

# An entry that was recorded late is still drafted, for this many calculation days.
CATCH_UP_DAYS = 10


def is_one_day_return(change: Change) -> bool:
    """Either half of a relisting that displaces nobody."""
    return change.kind == ChangeKind.RELISTING and not (change.add and change.remove)


@dataclass(frozen=True)
class Pending:
    """A review that is decided and not yet effective, as amended so far."""

    review: Change
    members: dict[str, Decimal]
    reserves: tuple[str, ...]


@dataclass
class Moves:
    """Who joins and leaves in one draft, as it is put together.

    `guests` are members for a day: they neither fill a place nor can be displaced from one.
    """

    members: set[str]
    guests: set[str] = field(default_factory=set)
    lines: list[Line] = field(default_factory=list)
    prices: dict[str, Decimal] = field(default_factory=dict)
    reserves: tuple[str, ...] | None = None
    priced_on: date | None = None
    warnings: list[str] = field(default_factory=list)

    def decide(self, line: Line, decision: Decision, clause: str, reason: str) -> None:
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
                return Pending(review, dict(now.members or {}), now.reserves or ())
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

    def moves(self) -> Moves:
        guests = {name for names in self.new_lines.values() for name in names}
        moves = Moves(set(self.basket.holdings), guests)
        for change in reversed(self.index.changes):
            for name in change.add if is_one_day_return(change) else ():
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

    def ranked(self, securities: Iterable[str], close: date, on: date | None = None) -> list[Line]:
        """A line that has listed since the close is valued at its first one."""
        on = on or self.effective
        ranking = Ranking(self.index, close, as_on=on)
        lines = []
        for name in securities:
            security = self.market[name]
            line = ranking.line(security)
            first = min([*security.listing.prices.days[:1], on])
            if line.price is None and first < on:
                line = Ranking(self.index, first, as_on=on).line(security)
            if line.shares is None and name in self.basket.holdings:
                line.shares = self.basket.holdings[name].shares
                ranking.value(line)
            lines.append(line)
        return ranking.in_order(lines)

    def bar(
        self,
        name: str,
        members: Collection[str],
        *,
        skip: Collection[str] = RECORD,
        on: date | None = None,
        close: date | None = None,
    ) -> Failure | None:
        """Why a security cannot join `members`, if it cannot. No price after `close` counts."""
        day, security = on or self.effective, self.market[name]
        screening = Screening(self.index, day, skip=skip, traded_to=close, rules=self.rules)
        if failure := screening.failure(security, joining=True):
            return failure
        if (
            security.price_as_on(close or self.index.calendar.before(day), day) is None
            or self.index.shares(name, day) is None
            or weighting(self.index, name, day).factor is None
        ):
            return Failure("data", "", "It lacks a price, a share count or a free float.")
        if rule := self.rules.screens.one_line:
            issuer = security.facts(day).issuer
            for member in members:
                if member != name and self.market[member].facts(day).issuer == issuer:
                    code = self.market[member].code(day)
                    return Failure("one_line", rule.clause, f"Its company already has {code} in.")
        return None

    def in_group(self, securities: Iterable[str], group: str) -> list[str]:
        if not self.rules.selection.by_country:
            return list(securities)
        return [name for name in securities if self.line(name).group == group]

    def surplus(self, moves: Moves, group: str) -> int:
        """How far the index, or one country of it, is over its size. Below 0, it has room."""
        size = self.rules.selection.size
        return 0 if size is None else len(self.in_group(moves.members - moves.guests, group)) - size

    def join(self, moves: Moves, line: Line, clause: str, reason: str) -> None:
        result = weighting(self.index, line.security, self.effective)
        line.free_float, line.free_float_reason = result.factor, result.reason
        moves.decide(line, Decision.ADD, clause, reason)

    def displace(self, moves: Moves, group: str, close: date, clause: str, spare: str = "") -> None:
        """Remove the lowest-ranking constituents until the size is right."""
        if (surplus := self.surplus(moves, group)) > 0:
            others = self.in_group(moves.members - moves.guests - {spare}, group)
            for line in self.ranked(others, close)[-surplus:]:
                reason = f"It is the lowest-ranking constituent at the close of {in_words(close)}."
                moves.decide(line, Decision.DELETE, clause, reason)
            is_priced = all(self.market[name].price(close) for name in others)
            moves.rests_on(close if is_priced else self.ranking_close(1))

    @property
    def uses_new_reserves(self) -> bool:
        return self.pending is not None and self._new_reserves_apply

    def refilled(
        self, reserves: Iterable[str], ranking: Iterable[str], members: Collection[str], group: str
    ) -> tuple[str, ...]:
        """A reserve list without those who have joined, topped up if the rules say so."""
        rule = self.rules.selection.reserves
        kept = tuple(name for name in reserves if name not in members)
        if rule is None or rule.refill_when_left is None:
            return kept
        own = self.in_group(kept, group)
        left = [name for name in own if not self.bar(name, members)]
        if len(left) > rule.refill_when_left:
            return kept
        taken = {*members, *kept, *(self.pending.members if self.pending else ())}
        more = [
            n for n in self.in_group(ranking, group) if n not in taken and not self.bar(n, members)
        ]
        if not more:
            return kept
        return (*(n for n in kept if n in left or n not in own), *more[: rule.refill_with])

    def fill(
        self,
        moves: Moves,
        group: str,
        close: date,
        *,
        clause: str = "",
        review: Pending | None = None,
    ) -> None:
        """Fill one vacancy: in today's index, or in the membership of a pending `review`."""
        # A review keeps its size even under rules that leave a vacancy open between reviews.
        rule = self.events.replacement or (Replacement(source="all_eligible") if review else None)
        if rule is None or self.surplus(moves, group) >= 0:
            return
        pending = review or (self.pending if self.uses_new_reserves else None)
        if pending:
            reserves, ranking = pending.reserves, pending.review.ranking or ()
            clause = rule.pending_review_clause or clause
        else:
            reserves, ranking = self.basket.reserves, self.basket.ranking
        if moves.reserves is not None:
            reserves = moves.reserves
        gone = {line.security for line in moves.named(Decision.DELETE)}
        reserves = self.refilled(
            (n for n in reserves if n not in gone), ranking, moves.members, group
        )
        source, named = "the reserve list", reserves
        if not rule.is_from_reserves:
            source, named = "those that the review found eligible", ranking if review else ()
        able = [
            name
            for name in self.in_group(named, group)
            if name not in moves.members | gone and not self.bar(name, moves.members)
        ]
        if not able:
            source = "all eligible securities"
            outside = {security.id for security in self.market} - moves.members - gone
            able = [
                name
                for name in self.in_group(sorted(outside), group)
                if not self.bar(name, moves.members, skip=(), close=close)
            ]
        moves.rests_on(close)
        if not able:
            moves.warnings.append(
                "No eligible security can fill the vacancy: the index runs short."
            )
            return
        best = self.ranked(able, close)[0]
        value = f"{self.index.definition.currency} {plain(best.full_value or ZERO, 0)}"
        reason = f"It ranks highest of {source} at the close of {in_words(close)}, worth {value}."
        self.join(moves, best, clause or rule.clause, reason)
        # A pending review's list is confidential, so only its own amendments may show it.
        if self.rules.selection.reserves and (review or not pending):
            moves.reserves = self.refilled(reserves, ranking, moves.members, group)

    def draft(
        self,
        kind: ChangeKind,
        key: str,
        title: str,
        clause: str,
        moves: Moves,
        effective: date | None = None,
    ) -> Draft:
        effective = effective or self.effective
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
            reserves=moves.reserves,
            sequence=max(same_day, default=0) + 1,
        )
        return Draft(change, title, clause, moves.lines, moves.priced_on, moves.warnings)

"""Choosing the members and the reserves from a ranking."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import islice

from indexadmin.engine.drafts import Decision, Line
from indexadmin.engine.rulebook.reviews import ExchangeMinimum, SectorLimit, Selection
from indexadmin.engine.words import Reason, joined

# By whether a security is a member before the review, and after it.
_DECISIONS = {
    (True, True): Decision.KEEP,
    (True, False): Decision.DELETE,
    (False, True): Decision.ADD,
    (False, False): Decision.NONE,
}


class Choice:
    """From one ranking: the index's, or that of the country `group`."""

    def __init__(
        self,
        rule: Selection,
        ranked: list[str],
        held: Collection[str],
        exchange_of: Callable[[str], str],
        group: str = "",
        icb_of: Callable[[str], str] = lambda name: "",
    ) -> None:
        self.ranked = ranked
        self.members = set(ranked)
        self.reserves: list[str] = []
        self._rule, self._held = rule, held
        self._group = group
        self._enter_at = self._exit_at = 0
        self._overruled: dict[str, tuple[str, Reason]] = {}  # a clause and a reason, by security
        self._displaced: set[str] = set()
        self._icb_of = icb_of
        if rule.size is None:
            return
        self._apply_buffers(rule.size)
        if rule.sector_limit:
            self._limit_sectors(rule.sector_limit)
        self._balance(rule.size)
        if rule.exchange_minimum:
            self._meet_minimum(rule.exchange_minimum, exchange_of)
        if rule.reserves:
            self.reserves = [name for _, name in islice(self._outside(), rule.reserves.size)]

    def _outside(self) -> Iterator[tuple[int, str]]:
        return (it for it in enumerate(self.ranked, 1) if it[1] not in self.members)

    def _inside(self) -> list[tuple[int, str]]:
        return [it for it in enumerate(self.ranked, 1) if it[1] in self.members]

    def _overrule(self, name: str, clause: str, reason: Reason) -> None:
        """Take a member out, or an outsider in."""
        self.members ^= {name}
        self._overruled[name] = clause, reason

    def _apply_buffers(self, size: int) -> None:
        rule, held = self._rule, self._held
        self._enter_at = (rule.enter_at or size) if held else size
        self._exit_at = rule.exit_at or size + 1
        self.members = {name for name in self.ranked[: self._enter_at] if name not in held}
        self.members.update(name for name in self.ranked[: self._exit_at - 1] if name in held)

    def _limit_sectors(self, rule: SectorLimit) -> None:
        counts = Counter[str]()
        for rank, name in self._inside():
            counts[sector := rule.sector(self._icb_of(name))] += 1
            if counts[sector] > rule.count:
                self.members.remove(name)
                self._pass_over(rule, rank, name)

    def _pass_over(self, rule: SectorLimit, rank: int, name: str) -> None:
        sector = rule.sector(self._icb_of(name))
        why = Reason("rank.sector_limit", rank=rank, sector=sector, limit=rule.count)
        self._overruled[name] = rule.clause, why

    def _with_room(self) -> Iterator[tuple[int, str]]:
        """The outsiders who could enter one after another, with no sector over its limit."""
        if (rule := self._rule.sector_limit) is None:
            yield from self._outside()
            return
        counts = Counter(rule.sector(self._icb_of(name)) for name in self.members)
        for rank, name in self._outside():
            counts[sector := rule.sector(self._icb_of(name))] += 1
            if counts[sector] <= rule.count:
                yield rank, name
            else:
                self._pass_over(rule, rank, name)

    def _balance(self, size: int) -> None:
        surplus, clause = len(self.members) - size, self._rule.balance_clause or self._rule.clause
        if surplus > 0:
            moved = [(rank, name) for rank, name in self._inside() if name in self._held][-surplus:]
            why = "rank.makes_room"
        else:
            moved = list(islice(self._with_room(), -surplus))
            why = "rank.fills_gap"
        for rank, name in moved:
            self._overrule(name, clause, Reason(why, rank=self._place(rank), size=size))

    def _meet_minimum(self, rule: ExchangeMinimum, exchange_of: Callable[[str], str]) -> None:
        counts = Counter(map(exchange_of, self.members))
        for rank, joiner in list(self._outside()):
            short = exchange_of(joiner)
            if counts[short] >= rule.count:
                continue
            can_go = [it for it in self._inside() if counts[exchange_of(it[1])] > rule.count]
            if not can_go:
                return
            lowest, leaver = can_go[-1]
            counts[short] += 1
            counts[exchange_of(leaver)] -= 1
            why = Reason("rank.for_exchange", rank=rank, exchange=short, count=rule.count)
            self._overrule(joiner, rule.clause, why)
            why = Reason("rank.room_for_exchange", rank=lowest, exchange=short, count=rule.count)
            self._overrule(leaver, rule.clause, why)
            self._displaced.add(leaver)

    def explain(self, lines: list[Line], admitted: Collection[str] = ()) -> None:
        """Put the decision before what each line says. Those `admitted` say why already."""
        for rank, line in enumerate(lines, 1):
            name = line.security
            is_held, is_member = name in self._held, name in self.members
            line.rank, line.decision = rank, _DECISIONS[is_held, is_member]
            reasoned = self._overruled.get(name) or self._by_rank(rank, is_held, is_member)
            if name in admitted:
                reasoned = self._rule.clause, Reason("rank.only", rank=rank)
            line.clause, why = reasoned
            line.reason = joined(why, line.reason) if line.reason else why
        by_name, rule = {line.security: line for line in lines}, self._rule.reserves
        for place, name in enumerate(self.reserves, 1):
            line = by_name[name]
            line.reserve_rank = place
            line.reason = joined(line.reason, Reason("rank.reserve", place=place))
            if rule and name not in self._displaced and name not in self._held:
                line.clause = rule.clause or line.clause

    def _by_rank(self, rank: int, is_held: bool, is_member: bool) -> tuple[str, Reason]:
        rule = self._rule
        if rule.size is None:
            return rule.clause, Reason("rank.all_belong")
        if not self._held:
            code, limit = "rank.starts_top" if rule.rank_by else "rank.starts_largest", rule.size
        elif is_held and is_member:
            code, limit = "rank.stays", self._exit_at - 1
        elif is_held:
            code, limit = "rank.leaves", self._exit_at
        else:
            code, limit = "rank.enters" if is_member else "rank.stays_out", self._enter_at
        clause = (rule.exit_clause if is_held else rule.enter_clause) or rule.clause
        return clause, Reason(code, rank=self._place(rank), limit=limit)

    def _place(self, rank: int) -> Reason | int:
        return Reason("rank.in_group", rank=rank, group=self._group) if self._group else rank

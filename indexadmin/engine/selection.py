"""Choosing the members and the reserves from a ranking."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import islice

from indexadmin.engine.drafts import Decision, Line
from indexadmin.engine.rulebook.reviews import ExchangeMinimum, SectorLimit, Selection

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
        self._where = f" in {group}" if group else ""
        self._enter_at = self._exit_at = 0
        self._overruled: dict[str, tuple[str, str]] = {}  # a clause and a reason, by security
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

    def _overrule(self, name: str, clause: str, reason: str) -> None:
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
        why = f"It ranks {rank}, but sector {sector} has its limit of {rule.count} without it."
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
            why = "the lowest constituents make room"
        else:
            moved = list(islice(self._with_room(), -surplus))
            why = "the highest outsiders fill the gap"
        for rank, name in moved:
            self._overrule(name, clause, f"It ranks {rank}{self._where}: {why}, to keep {size}.")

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
            needs = f"{short} needs {rule.count} constituents"
            self._overrule(joiner, rule.clause, f"It ranks {rank}, and {needs}.")
            why = f"It ranks {lowest}, and makes room because {needs}."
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
                reasoned = self._rule.clause, f"It ranks {rank}."
            line.clause, line.reason = reasoned[0], f"{reasoned[1]} {line.reason}".rstrip()
        by_name, rule = {line.security: line for line in lines}, self._rule.reserves
        for place, name in enumerate(self.reserves, 1):
            line = by_name[name]
            line.reserve_rank = place
            line.reason += f" It is reserve {place}."
            if rule and name not in self._displaced and name not in self._held:
                line.clause = rule.clause or line.clause

    def _by_rank(self, rank: int, is_held: bool, is_member: bool) -> tuple[str, str]:
        rule = self._rule
        if rule.size is None:
            return rule.clause, "It is eligible, and all who are belong."
        if not self._held:
            first = "top" if rule.rank_by else "largest"
            test = f"the index starts with the {first} {rule.size}"
        elif is_held and is_member:
            test = f"a constituent stays down to rank {self._exit_at - 1}"
        elif is_held:
            test = f"a constituent leaves at rank {self._exit_at} or below"
        elif is_member:
            test = f"an outsider enters at rank {self._enter_at} or above"
        else:
            test = f"an outsider needs rank {self._enter_at} or above"
        clause = (rule.exit_clause if is_held else rule.enter_clause) or rule.clause
        return clause, f"It ranks {rank}{self._where}, and {test}."

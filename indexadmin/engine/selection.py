"""Choosing the members and the reserves from a ranking."""

from collections import Counter
from collections.abc import Callable, Collection

from indexadmin.engine.drafts import Decision, Line
from indexadmin.engine.rulebook.reviews import ExchangeMinimum, Selection

# By whether a security is a member before the review, and after it.
_DECISIONS = {
    (True, True): Decision.KEEP,
    (True, False): Decision.DELETE,
    (False, True): Decision.ADD,
    (False, False): Decision.NONE,
}


def select(
    rule: Selection, ranked: list[Line], held: Collection[str], exchange_of: Callable[[str], str]
) -> None:
    """Write a decision on each line of one ranking: the index's, or one country's."""
    for rank, line in enumerate(ranked, 1):
        line.rank = rank
    if rule.size is None:
        for line in ranked:
            _decide(line, held, True, rule.clause, "It is eligible, and all who are belong.")
        return

    _apply_buffers(rule, rule.size, ranked, held)
    chosen = {line.security for line in ranked if line.is_member} if rule.reserves else ()
    if rule.exchange_minimum:
        _meet_minimum(rule.exchange_minimum, ranked, held, exchange_of)
    if rule.reserves:
        outside = [line for line in ranked if not line.is_member]
        for place, line in enumerate(outside[: rule.reserves.size], 1):
            line.reserve_rank = place
            line.reason += f" It is reserve {place}."
            if line.security not in chosen and line.security not in held:
                line.clause = rule.reserves.clause or line.clause


def _decide(line: Line, held: Collection[str], member: bool, clause: str, reason: str) -> None:
    line.decision = _DECISIONS[line.security in held, member]
    line.clause, line.reason = clause, reason


def _apply_buffers(rule: Selection, size: int, ranked: list[Line], held: Collection[str]) -> None:
    enter_at, exit_at = rule.enter_at or size, rule.exit_at or size + 1
    enter_clause, exit_clause = rule.enter_clause or rule.clause, rule.exit_clause or rule.clause
    where = f" in {ranked[0].group}" if ranked and ranked[0].group else ""
    stays = f"{where}, and a constituent stays down to rank {exit_at - 1}."
    leaves = f"{where}, and a constituent leaves at rank {exit_at} or below."
    enters = f"{where}, and an outsider enters at rank {enter_at} or above."
    waits = f"{where}, and an outsider needs rank {enter_at} or above."
    if not held:
        enter_at = size
        enters = waits = f"{where}, and the index starts with the largest {size}."
    surplus = -size
    for rank, line in enumerate(ranked, 1):
        if line.security in held:
            member = rank < exit_at
            clause, test = exit_clause, stays if member else leaves
        else:
            member = rank <= enter_at
            clause, test = enter_clause, enters if member else waits
        _decide(line, held, member, clause, f"It ranks {rank}{test}")
        surplus += member

    clause = rule.balance_clause or rule.clause
    if surplus > 0:
        for line in [line for line in ranked if line.decision == Decision.KEEP][-surplus:]:
            why = f"It ranks {line.rank}{where}: the lowest constituents make room, to keep {size}."
            _decide(line, held, False, clause, why)
    elif surplus < 0:
        for line in [line for line in ranked if not line.is_member][:-surplus]:
            why = (
                f"It ranks {line.rank}{where}: the highest outsiders fill the gap, to keep {size}."
            )
            _decide(line, held, True, clause, why)


def _meet_minimum(
    rule: ExchangeMinimum,
    ranked: list[Line],
    held: Collection[str],
    exchange_of: Callable[[str], str],
) -> None:
    counts = Counter(exchange_of(line.security) for line in ranked if line.is_member)
    for joiner in [line for line in ranked if not line.is_member]:
        short = exchange_of(joiner.security)
        if counts[short] >= rule.count:
            continue
        can_go = (
            line
            for line in reversed(ranked)
            if line.is_member and counts[exchange_of(line.security)] > rule.count
        )
        if (leaver := next(can_go, None)) is None:
            return
        counts[short] += 1
        counts[exchange_of(leaver.security)] -= 1
        needs = f"{short} needs {rule.count} constituents"
        _decide(joiner, held, True, rule.clause, f"It ranks {joiner.rank}, and {needs}.")
        why = f"It ranks {leaver.rank}, and makes room because {needs}."
        _decide(leaver, held, False, rule.clause, why)

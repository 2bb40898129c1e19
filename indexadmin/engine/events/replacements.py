"""Filling a vacancy, and keeping the reserve list full."""

from collections.abc import Collection, Iterable
from datetime import date

from indexadmin.engine.arithmetic import ZERO, rounded
from indexadmin.engine.drafts import Decision
from indexadmin.engine.events.projection import Moves, Pending, Projection
from indexadmin.engine.faults import Fault
from indexadmin.engine.rulebook.events import Replacement
from indexadmin.engine.screens import MEASURED
from indexadmin.engine.words import Reason, Words, joined


def _may_wait(projection: Projection, name: str, members: Collection[str]) -> bool:
    """A suspended reserve cannot join, but it stays on the list."""
    return not projection.bar(
        name, members, halted=not projection.index.has(Fault.SUSPENDED_RESERVE)
    )


def refilled(
    projection: Projection,
    reserves: Iterable[str],
    ranking: Iterable[str],
    members: Collection[str],
    group: str,
) -> tuple[str, ...]:
    """A reserve list without those who have joined, topped up if the rules say so."""
    rule = projection.rules.selection.reserves
    kept = tuple(name for name in reserves if name not in members)
    if rule is None or rule.refill_when_left is None:
        return kept
    own = projection.in_group(kept, group)
    left = [name for name in own if _may_wait(projection, name, members)]
    if len(left) > rule.refill_when_left:
        return kept
    taken = {*members, *kept, *(projection.pending.members if projection.pending else ())}
    ranked = projection.in_group(ranking, group)
    more = [name for name in ranked if name not in taken and _may_wait(projection, name, members)]
    if not more:
        return kept
    return (*(n for n in kept if n in left or n not in own), *more[: rule.refill_with])


def fill(
    projection: Projection,
    moves: Moves,
    group: str,
    close: date,
    *,
    clause: str = "",
    review: Pending | None = None,
    merged: str = "",
) -> None:
    """Fill one vacancy: in today's index, or in the membership of a pending `review`."""
    # A review keeps its size even under rules that leave a vacancy open between reviews.
    rule = projection.events.replacement or (Replacement(source="all_eligible") if review else None)
    if rule is None or (review and review.weights_only) or projection.surplus(moves, group) >= 0:
        return
    pending = review or (projection.pending if projection.uses_new_reserves else None)
    if pending:
        reserves, ranking = pending.reserves, pending.review.ranking or ()
        clause = rule.pending_review_clause or clause
    else:
        reserves, ranking = projection.basket.reserves, projection.basket.ranking
    if moves.reserves is not None:
        reserves = moves.reserves
    gone = {line.security for line in moves.named(Decision.DELETE)}
    reserves = refilled(
        projection, (n for n in reserves if n not in gone), ranking, moves.members, group
    )
    reserved = set() if review else projection.reserved - moves.members
    source, named, gone = "join.from_reserves", reserves, gone | reserved
    if not rule.is_from_reserves:
        source, named = "join.from_review", ranking if review else ()
    able = [
        name
        for name in projection.in_group(named, group)
        if name not in moves.members | gone and not projection.bar(name, moves.members)
    ]

    def outsiders(skip: Collection[str]) -> list[str]:
        outside = {security.id for security in projection.market} - moves.members - gone
        return [
            name
            for name in projection.in_group(sorted(outside), group)
            if not projection.bar(name, moves.members, skip=skip, close=close)
        ]

    if not able:
        source, able = "join.from_eligible", outsiders(())
    fewest = projection.rules.selection.minimum_size
    is_short = fewest is None or len(moves.members - moves.guests) < fewest
    if not able and fewest and is_short:
        source, able = "join.from_too_small", outsiders(MEASURED)
    moves.rests_on(close)
    if not able:
        if is_short and not projection.in_group(reserved, group):
            moves.warnings.append(Reason("warning.vacancy"))
        return
    best = projection.ranked(able, close, as_closed=True, merged=merged)[0]
    currency, amount = projection.index.definition.currency, rounded(best.full_value or ZERO, 0)
    reason: Words = Reason(
        source, day=close, value=Reason("money", currency=currency, amount=amount)
    )
    if best.measure is not None:
        reason = joined(reason, best.reason)
    projection.join(moves, best, clause or rule.clause, reason)
    # A pending review's list is confidential, so only its own amendments may show it.
    if projection.rules.selection.reserves and (review or not pending):
        moves.reserves = refilled(projection, reserves, ranking, moves.members, group)

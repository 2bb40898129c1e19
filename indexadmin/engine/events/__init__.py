"""Changes between reviews: what the rules demand for one effective date."""

from collections.abc import Collection, Iterator
from datetime import date

from indexadmin.engine.arithmetic import exact
from indexadmin.engine.baskets import Position
from indexadmin.engine.drafts import Draft
from indexadmin.engine.events import amendments, joiners, leavers, relistings, triggers
from indexadmin.engine.events.projection import Projection
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause

# Leavers come before joiners, so that a joiner displaces nobody who is going anyway.
# A recapping comes last, so that it sees the day's whole basket.
_RULES = (
    relistings.exits,
    leavers.mergers,
    joiners.demergers,
    leavers.removals,
    leavers.suspensions,
    leavers.surveillance,
    relistings.relistings,
    relistings.recounts,
    joiners.transfers,
    joiners.new_issues,
    leavers.reserve_refills,
    amendments.after_events,
    amendments.lapsed_joiners,
    amendments.priced_leavers,
    joiners.recappings,
    triggers.recappings,
)


@exact
def due_changes(
    index: Index,
    position: Position,
    effective: date,
    *,
    dismissed: Collection[str] = (),
    new_reserves_apply: bool = True,
) -> list[Draft]:
    """Draft what is due on a calculation day after `position`; each draft assumes those before.

    The index's changes are taken as decided, and a review among them that is still to come is
    pending. No cause is drafted whose key is among those changes, or in `dismissed`.
    """
    # A share is in for one day only, even if its exit on a later day has been drafted already.
    ahead = [it for it in index.changes if it.effective > effective and Cause.EXIT.matches(it.key)]
    if ahead and not index.has(Fault.ONE_DAY_SHARE):
        index = index.with_changes(it for it in index.changes if it not in ahead)
    drafts: list[Draft] = []
    while True:
        projection = Projection(index, position, effective, dismissed, new_reserves_apply)
        draft = next(_drafts(projection), None)
        if draft is None:
            return drafts
        drafts.append(draft)
        index = index.plus(draft.change)


def _drafts(projection: Projection) -> Iterator[Draft]:
    for rule in _RULES:
        yield from rule(projection)

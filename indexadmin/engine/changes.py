"""A decided change to an index: the only way, corporate actions apart, that a basket moves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from indexadmin.engine.keys import Cause


class ChangeKind(StrEnum):
    BASKET = "basket"
    REMOVAL = "removal"
    MERGER = "merger"
    DEMERGER = "demerger"
    SUSPENSION = "suspension"
    SURVEILLANCE = "surveillance"
    RELISTING = "relisting"
    NEW_ISSUE = "new_issue"
    TRANSFER = "transfer"
    RESERVES = "reserves"
    WEIGHTS = "weights"
    EXCEPTION = "exception"
    REVIEW = "review"
    AMENDMENT = "amendment"
    CAPPING = "capping"
    RECAPPING = "recapping"


# On one day: a supplied basket, events (stage 1), the review, what amends it, and capping last.
_STAGES = {
    ChangeKind.BASKET: 0,
    ChangeKind.REVIEW: 2,
    ChangeKind.AMENDMENT: 3,
    ChangeKind.CAPPING: 4,
    ChangeKind.RECAPPING: 5,
}


@dataclass(frozen=True)
class Change:
    """Securities are named by id, and free floats are factors from 0 to 1.

    `members` replaces the whole membership, at that day's share counts and uncapped; `add` and
    `remove` alter it. Both `members` and `add` give each security's free float. `shares`,
    `free_floats` and `capping` then set those figures, so a supplied basket is `members`, `shares`
    and `capping`. `prices` holds a leaver's or joiner's price where it is not the last close.
    """

    effective: date
    kind: ChangeKind
    key: str  # see `keys.Cause`
    members: Mapping[str, Decimal] | None = None
    add: Mapping[str, Decimal] = field(default_factory=dict)
    remove: tuple[str, ...] = ()
    prices: Mapping[str, Decimal] = field(default_factory=dict)
    shares: Mapping[str, int] = field(default_factory=dict)
    free_floats: Mapping[str, Decimal] = field(default_factory=dict)
    capping: Mapping[str, Decimal] = field(default_factory=dict)
    reserves: tuple[str, ...] | None = None
    ranking: tuple[str, ...] | None = None  # a review's, from which reserve lists are refilled
    cut_off: date | None = None  # a review's
    sequence: int = 0  # the order of one day's changes of one stage

    @property
    def is_event(self) -> bool:
        """A change between reviews, which a pending review may have to follow."""
        return self.kind not in _STAGES

    @cached_property
    def order(self) -> tuple[date, int, int, str]:
        return self.effective, _STAGES.get(self.kind, 1), self.sequence, self.key

    @property
    def securities(self) -> set[str]:
        return {
            *(self.members or ()),
            *self.add,
            *self.remove,
            *self.shares,
            *self.free_floats,
            *self.capping,
            *(self.reserves or ()),
            *(self.ranking or ()),
        }


def amended(review: Change, changes: Iterable[Change], known_by: date = date.max) -> Change:
    """A review's membership and reserves after its amendments. `changes` are in order.

    With `known_by`, only the amendments for events up to that day count.
    """
    changes = list(changes)
    causes = {amended_key(change): change.effective for change in changes if change.is_event}
    members, reserves = dict(review.members or {}), review.reserves
    for change in changes:
        is_own = change.kind == ChangeKind.AMENDMENT and change.effective == review.effective
        if is_own and causes.get(change.key, change.effective) <= known_by:
            members = {name: members[name] for name in members if name not in change.remove}
            members |= {**change.add, **change.free_floats}
            reserves = reserves if change.reserves is None else change.reserves
    return replace(review, members=members, reserves=reserves)


def amended_key(event: Change) -> str:
    """The key of the amendment that follows an event."""
    return Cause.AMENDMENT.key(event.key)


def supplied_basket(effective: date, lines: Iterable[tuple[str, int, Decimal, Decimal]]) -> Change:
    """A whole basket, from each security's id, shares, free float and capping factor."""
    rows = list(lines)
    return Change(
        effective,
        ChangeKind.BASKET,
        Cause.BASKET.key(effective),
        members={row[0]: row[2] for row in rows},
        shares={row[0]: row[1] for row in rows},
        capping={row[0]: row[3] for row in rows},
    )

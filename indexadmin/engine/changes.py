"""A decided change to an index: the only way, corporate actions apart, that a basket moves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cache, cached_property
from typing import assert_never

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


_EVENT = 1


@cache
def _stage(kind: ChangeKind) -> int:
    """On one day: a supplied basket, events, the review, what amends it, and capping last."""
    match kind:
        case ChangeKind.BASKET:
            return 0
        case (
            ChangeKind.REMOVAL
            | ChangeKind.MERGER
            | ChangeKind.DEMERGER
            | ChangeKind.SUSPENSION
            | ChangeKind.SURVEILLANCE
            | ChangeKind.RELISTING
            | ChangeKind.NEW_ISSUE
            | ChangeKind.TRANSFER
            | ChangeKind.RESERVES
            | ChangeKind.WEIGHTS
            | ChangeKind.EXCEPTION
        ):
            return _EVENT
        case ChangeKind.REVIEW:
            return 2
        case ChangeKind.AMENDMENT:
            return 3
        case ChangeKind.CAPPING:
            return 4
        case ChangeKind.RECAPPING:
            return 5
        case _:
            assert_never(kind)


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
        return _stage(self.kind) == _EVENT

    @property
    def is_one_day_return(self) -> bool:
        """Either half of a relisting that displaces nobody."""
        return self.kind == ChangeKind.RELISTING and not (self.add and self.remove)

    @property
    def reinstated(self) -> set[str]:
        return set(self.add) if self.kind == ChangeKind.RELISTING else set()

    @cached_property
    def order(self) -> tuple[date, int, int, str]:
        return self.effective, _stage(self.kind), self.sequence, self.key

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

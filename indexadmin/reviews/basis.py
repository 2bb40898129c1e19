"""What a draft rests on, frozen with it so that it can be drafted again."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY, month_end
from indexadmin.engine.changes import Change
from indexadmin.engine.drafts import Draft
from indexadmin.engine.events import due_changes
from indexadmin.engine.schedule import ReviewDates, review_dates
from indexadmin.errors import Refused
from indexadmin.indices.models import Close, ForwardCorrection, Watermarks
from indexadmin.indices.models.stored import StoredChange
from indexadmin.reviews.models.stored import StoredBasis

_MOVE = 10 * DAY  # how far closures may take a cut-off out of its month


@dataclass(frozen=True)
class Basis:
    """All that a draft rested on, besides the recorded inputs up to `watermarks`."""

    watermarks: Watermarks
    close: int
    asked_for: date  # the effective date that the rules were asked about
    forward_correction: int | None = None
    planned: tuple[Change, ...] = ()
    source_planned: tuple[Change, ...] = ()
    dismissed: tuple[str, ...] = ()
    new_reserves_apply: bool = True

    def to_json(self) -> Any:
        return StoredBasis(
            known=self.watermarks, close=self.close, asked_for=self.asked_for,
            rebasing=self.forward_correction, planned=tuple(map(StoredChange.of, self.planned)),
            source_planned=tuple(map(StoredChange.of, self.source_planned)),
            dismissed=self.dismissed, new_reserves_apply=self.new_reserves_apply,
        ).to_json()  # fmt: skip

    @staticmethod
    def from_json(stored: Any) -> "Basis":
        it = StoredBasis.from_json(stored)
        return Basis(
            watermarks=Watermarks(*it.known), close=it.close, asked_for=it.asked_for,
            forward_correction=it.rebasing, planned=tuple(c.for_engine() for c in it.planned),
            source_planned=tuple(c.for_engine() for c in it.source_planned),
            dismissed=it.dismissed, new_reserves_apply=it.new_reserves_apply,
        )  # fmt: skip

    def without(self, keys: Iterable[str]) -> "Basis":
        """As if these planned changes had been turned down."""
        gone = sorted({*keys} & {change.key for change in self.planned})
        planned = tuple(change for change in self.planned if change.key not in gone)
        return replace(self, planned=planned, dismissed=(*self.dismissed, *gone))

    @cached_property
    def position(self) -> Position:
        if self.forward_correction:
            return ForwardCorrection.objects.get(pk=self.forward_correction).position
        return Close.objects.get(pk=self.close).position


def dates_of(bound: engine.Index, cut_off: date) -> ReviewDates:
    """The nearest, because a closure recorded later can move a cut-off."""
    first, last = (
        min(cut_off.replace(day=1), cut_off - _MOVE),
        max(month_end(cut_off), cut_off + _MOVE),
    )
    if found := review_dates(bound, first, last):
        return min(found, key=lambda it: abs(it.cut_off - cut_off))
    raise Refused(_("The rules have no review with its cut-off on %s.") % cut_off)


def due(bound: engine.Index, basis: Basis, also_dismissed: Iterable[str] = ()) -> list[Draft]:
    return due_changes(
        bound.plus(*basis.planned),
        basis.position,
        basis.asked_for,
        dismissed={*basis.dismissed, *also_dismissed},
        new_reserves_apply=basis.new_reserves_apply,
    )

"""An index with its open proposals: what the engine needs to draft one, or to draft it again."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY, month_end
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.events import due_changes
from indexadmin.engine.overrides import (
    Override,
    draft_basket,
    draft_override,
    override_review,
)
from indexadmin.engine.review import draft_review
from indexadmin.engine.review_capping import draft_review_capping
from indexadmin.engine.schedule import ReviewDates, review_dates
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, ForwardCorrection, Index, Watermarks
from indexadmin.indices.models.stored import StoredChange
from indexadmin.reviews.models import RULE_CHANGE, Proposal, State, Version
from indexadmin.reviews.models.stored import StoredBasis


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


_CAPPINGS = (ChangeKind.CAPPING, ChangeKind.RECAPPING)


def announced_changes(index: Index, first_day: date) -> list[Change]:
    """The changes that the public has been told of, and that are still to be implemented."""
    announced = index.proposals.filter(state=State.ANNOUNCED, effective_date__gte=first_day)
    return [proposal.change for proposal in announced.exclude(kind=RULE_CHANGE)]


def announced_by_source(index: Index) -> list[Change]:
    if index.source and (close := indices.last_close(index.source)):
        return announced_changes(index.source, close.day + DAY)
    return []


class Drafter:
    """The present state of an index and its proposals.

    When `implementing`, a change that its source has only announced does not count, and capping
    factors are judged without the changes that nobody has announced.
    """

    def __init__(
        self, index: Index, *, since: date | None = None, implementing: bool = False
    ) -> None:
        self.index, self.implementing = index, implementing
        start = indices.last_position(index)
        if start is None:
            raise Refused(_("%s has no published close yet.") % index.code)
        self.start, self.watermarks = start, indices.watermarks_now(index)
        self.source_planned = [] if implementing else announced_by_source(index)
        self.bound = indices.bind(
            index,
            since=indices.window_start(index, min(since or start.day, start.day)),
            watermarks=self.watermarks,
            source_changes=self.source_planned,
        )
        self._versions: dict[int, Version] = {}  # they never change, and are slow to read
        self.first_day = indices.first_open_day(index, self.bound)

    def open_proposals(self) -> list[Proposal]:
        """Those that can still take effect, in the order in which they were first drafted."""
        still = self.index.proposals.filter(
            state__in=Proposal.OPEN, effective_date__gte=self.first_day
        )
        proposals = {it.pk: it for it in still.exclude(kind=RULE_CHANGE).order_by("pk")}
        latest = Version.objects.filter(proposal__in=proposals).order_by("proposal", "-number")
        for pk, proposal in latest.distinct("proposal").values_list("pk", "proposal"):
            if pk not in self._versions:
                self._versions[pk] = proposals[proposal].version
            proposals[proposal].version = self._versions[pk]
        return list(proposals.values())

    def missed_proposals(self) -> list[Proposal]:
        """Those that are still open, although their day has begun. Not a review's children."""
        missed = self.index.proposals.filter(
            state__in=Proposal.OPEN, effective_date__lt=self.first_day, parent=None
        )
        return list(missed)

    def pending_review(self) -> Proposal | None:
        decided = self.index.proposals.filter(
            kind=ChangeKind.REVIEW,
            state__in=(State.APPROVED, State.ANNOUNCED),
            effective_date__gte=self.first_day,
        )
        return decided.first()

    def basis(
        self, asked_for: date, *, without: Proposal | None = None, close: Close | None = None
    ) -> Basis:
        """For drafting on a day. `without` is a proposal that is being drafted again."""
        opened = self.open_proposals()
        reviews = [
            it for it in opened if it.kind == ChangeKind.REVIEW and it.state != State.PROPOSED
        ]
        if close:  # a review rests on no other proposal, but a review that is still to take effect
            reviews = [it for it in reviews if it.cut_off and it.cut_off < close.day]
        review, decided = (
            min(reviews, key=lambda it: it.effective_date, default=None),
            {it.pk for it in reviews},
        )
        planned = [
            it
            for it in opened
            if (
                it.pk in decided
                or it.parent_id in decided
                or not (close or it.parent_id or it.kind == ChangeKind.REVIEW)
            )
            and (without is None or _comes_before(it, without))
        ]
        reserves = self.bound.rules(asked_for).selection.reserves
        on_approval = reserves is None or reserves.applies_from == "approval"
        # What a person overrode stays theirs to move or redraft, even once its day has passed.
        overridden = [it.pk for it in self.missed_proposals() if not it.is_the_rules_own]
        closed = self.index.proposals.filter(
            Q(state__in=(State.REJECTED, State.WITHDRAWN)) | Q(pk__in=overridden)
        )
        start = close or self.start
        basis = Basis(
            watermarks=self.watermarks,
            close=start.close_id if isinstance(start, ForwardCorrection) else start.pk,
            forward_correction=start.pk if isinstance(start, ForwardCorrection) else None,
            asked_for=asked_for,
            planned=tuple(proposal.change for proposal in planned),
            source_planned=() if close else tuple(self.source_planned),
            dismissed=tuple(
                closed.exclude(pk=without.pk if without else 0).values_list("key", flat=True)
            ),
            new_reserves_apply=bool(review and (on_approval or review.state == State.ANNOUNCED)),
        )
        vars(basis)["position"] = start.position
        return basis

    def review_basis(self, cut_off: date, effective: date) -> Basis:
        close = indices.close_on(self.index, cut_off)
        if close is None or self.start.day < cut_off:
            raise Refused(_("The review's cut-off, %s, has not closed yet.") % cut_off)
        return self.basis(effective, close=close)

    def basis_of(self, proposal: Proposal) -> Basis:
        """Today's counterpart of what a proposal's latest version rested on."""
        if proposal.kind == ChangeKind.REVIEW and proposal.cut_off:
            return self.review_basis(proposal.cut_off, proposal.effective_date)
        then = Basis.from_json(proposal.version.basis)
        follows_event = proposal.kind == ChangeKind.AMENDMENT and proposal.version.override is None
        asked_for = (
            min(then.asked_for, proposal.effective_date)
            if follows_event
            else proposal.effective_date
        )
        now = self.basis(max(asked_for, self.first_day), without=proposal)
        if self.implementing and proposal.kind in _CAPPINGS:
            now = now.without(it.key for it in self.open_proposals() if not it.is_public)
        if proposal.state == State.ANNOUNCED:  # a review announced later does not reopen it
            return replace(now, new_reserves_apply=then.new_reserves_apply)
        return now

    def scheduled(self, name: str) -> ReviewDates:
        first = self.index.base_date
        for dates in review_dates(self.bound, first, self.start.day + 400 * DAY):
            if dates.name == name:
                return dates
        raise Refused(
            _("%(index)s has no review in %(name)s.") % {"index": self.index.code, "name": name}
        )


def _comes_before(other: Proposal, proposal: Proposal) -> bool:
    if other == proposal:
        return False
    if other.kind == ChangeKind.REVIEW or proposal.kind in _CAPPINGS or not proposal.is_open:
        return True
    theirs, ours = other.change, proposal.change
    if theirs.effective == ours.effective and theirs.is_event and ours.is_event:
        return theirs.order < ours.order  # an old cause can have been drafted again since
    return other.pk < proposal.pk or theirs.effective < ours.effective


def dates_of(bound: engine.Index, cut_off: date) -> ReviewDates:
    """Found by its month, because a closure recorded later can move a cut-off."""
    if found := review_dates(bound, cut_off.replace(day=1), month_end(cut_off)):
        return found[-1]
    raise Refused(_("The rules have no review with its cut-off on %s.") % cut_off)


def due(bound: engine.Index, basis: Basis, also_dismissed: Iterable[str] = ()) -> list[Draft]:
    return due_changes(
        bound.plus(*basis.planned),
        basis.position,
        basis.asked_for,
        dismissed={*basis.dismissed, *also_dismissed},
        new_reserves_apply=basis.new_reserves_apply,
    )


def draft(
    bound: engine.Index,
    basis: Basis,
    *,
    kind: str,
    key: str,
    cut_off: date | None = None,
    override: Override | None = None,
    basket: Change | None = None,
) -> Draft | None:
    """Run the engine for one cause. None where the rules no longer call for it.

    `cut_off` is the review's, for a review or its capping.
    """
    index, position, day = bound.plus(*basis.planned), basis.position, basis.asked_for
    if kind == ChangeKind.REVIEW and cut_off:
        name, held = key.removeprefix("review:"), position.basket.holdings
        review = draft_review(index, held, name=name, cut_off=cut_off, effective=day)
        return override_review(index, review, override) if override else review
    if basket is not None:
        return draft_basket(index, position, replace(basket, effective=day))
    if override is not None:
        return draft_override(
            index,
            position,
            day,
            override,
            key=key,
            kind=ChangeKind(kind),
            new_reserves_apply=basis.new_reserves_apply,
        )
    if kind == ChangeKind.CAPPING and cut_off:
        capping = draft_review_capping(index, position, dates_of(bound, cut_off), day)
        earlier = sum(change.kind == ChangeKind.CAPPING for change in basis.planned)
        return capping and replace(
            capping, change=replace(capping.change, key=key, sequence=earlier)
        )
    return next((found for found in due(bound, basis) if found.change.key == key), None)


def draft_again(
    bound: engine.Index, basis: Basis, version: Version, override: Override | None
) -> Draft | None:
    proposal = version.proposal
    is_basket = proposal.kind == ChangeKind.BASKET
    return draft(
        bound,
        basis,
        kind=proposal.kind,
        key=proposal.key,
        cut_off=proposal.cut_off,
        override=override,
        basket=version.draft.change if is_basket else None,
    )


def as_recorded(index: Index, basis: Basis, since: date) -> engine.Index:
    """The index exactly as a version saw it, for replay."""
    return indices.bind(
        index,
        since=indices.window_start(index, since),
        watermarks=basis.watermarks,
        source_changes=basis.source_planned,
    )

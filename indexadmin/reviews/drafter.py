"""An index with its open proposals: what the engine needs to draft one, or to draft it again."""

from dataclasses import replace
from datetime import date
from functools import cached_property

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, ForwardCorrection, Index
from indexadmin.reviews.basis import Basis
from indexadmin.reviews.kinds import KINDS, is_the_rules_own
from indexadmin.reviews.models import UNDRAFTED, Proposal, State, Version


def announced_changes(index: Index, first_day: date) -> list[Change]:
    """The changes that the public has been told of, and that are still to be implemented."""
    announced = index.proposals.filter(state=State.ANNOUNCED, effective_date__gte=first_day)
    return [proposal.change for proposal in announced.exclude(kind__in=UNDRAFTED)]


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
        self,
        index: Index,
        *,
        since: date | None = None,
        implementing: bool = False,
        first_day: date | None = None,
    ) -> None:
        """Given the `first_day` that is open, it loads no market until something is drafted."""
        self.index, self.implementing = index, implementing
        start = indices.last_position(index)
        if start is None:
            raise Refused(_("%s has no published close yet.") % index.code)
        self.start, self.watermarks = start, indices.watermarks_now(index)
        self.source_planned = [] if implementing else announced_by_source(index)
        self._since = indices.window_start(index, min(since or start.day, start.day))
        self._rules = indices.definition(index, self.watermarks).rules
        self._versions: dict[int, Version] = {}  # they never change, and are slow to read
        self.first_day = first_day or indices.first_open_day(index, self.bound)

    @cached_property
    def bound(self) -> engine.Index:
        return indices.bind(
            self.index,
            since=self._since,
            watermarks=self.watermarks,
            source_changes=self.source_planned,
        )

    def open_proposals(self) -> list[Proposal]:
        """Those that can still take effect, in the order in which they were first drafted."""
        still = self.index.proposals.filter(
            state__in=Proposal.OPEN, effective_date__gte=self.first_day
        )
        proposals = {it.pk: it for it in still.exclude(kind__in=UNDRAFTED).order_by("pk")}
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
        review = min(reviews, key=lambda it: it.effective_date, default=None)
        decided = {it.pk for it in reviews}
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
        reserves = self._rules(asked_for).selection.reserves
        on_approval = reserves is None or reserves.apply_on_approval
        # What a person overrode stays theirs to move or redraft, even once its day has passed.
        overridden = [it.pk for it in self.missed_proposals() if not is_the_rules_own(it)]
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
        close = indices.close_on(self.index, max(cut_off, self.index.first_day))
        if close is None or self.start.day < cut_off:
            raise Refused(_("The review's cut-off, %s, has not closed yet.") % cut_off)
        return self.basis(effective, close=close)

    def basis_of(self, proposal: Proposal) -> Basis:
        """Today's counterpart of what a proposal's latest version rested on."""
        if proposal.kind == ChangeKind.REVIEW and proposal.cut_off:
            return self.review_basis(proposal.cut_off, proposal.effective_date)
        then = Basis.from_json(proposal.version.basis)
        asked_for = proposal.effective_date
        if proposal.kind == ChangeKind.AMENDMENT and proposal.version.override is None:
            asked_for = min(then.asked_for, asked_for)  # the day of the event that it follows
        now = self.basis(max(asked_for, self.first_day), without=proposal)
        if self.implementing and KINDS[proposal.kind].sets_factors:
            now = now.without(it.key for it in self.open_proposals() if not it.is_public)
        if proposal.state == State.ANNOUNCED:  # a review announced later does not reopen it
            return replace(now, new_reserves_apply=then.new_reserves_apply)
        return now

    def is_final(self, result: Draft) -> bool:
        """Whether the close that decides a draft has been published."""
        return result.priced_on is None or result.priced_on <= self.start.day


def _comes_before(other: Proposal, proposal: Proposal) -> bool:
    if other == proposal:
        return False
    if other.kind == ChangeKind.REVIEW or KINDS[proposal.kind].sets_factors or not proposal.is_open:
        return True
    theirs, ours = other.change, proposal.change
    if theirs.effective == ours.effective and theirs.is_event and ours.is_event:
        return theirs.order < ours.order  # an old cause can have been drafted again since
    return other.pk < proposal.pk or theirs.effective < ours.effective

"""Where a proposal stands in the workflow, and by when each step must be taken."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property

from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.market import Market
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.reviews.allowed import waiting_request
from indexadmin.reviews.ballots import Ballot, open_ballot
from indexadmin.reviews.kinds import notice_days
from indexadmin.reviews.models import (
    Announcement,
    Proposal,
    Resolution,
    Stage,
    State,
    StepRequest,
    Vote,
)


class Timetable:
    """An index's calendar, without the history that drafting needs. It must have a close."""

    def __init__(
        self, index: Index, market: Market | None = None, close: Close | None = None
    ) -> None:
        self.index = index
        self.close = close or index.closes.select_related("basket").latest("day", "version")
        self.held = self.close.basket.for_engine.holdings
        self.bound = indices.bind_to_close(index, self.close.day, self.held, market=market)
        self.first_day = indices.first_open_day(index, self.bound)


def timetables(chosen: Iterable[Index]) -> list[Timetable]:
    """Those of the indices that have a close, on one load of the market."""
    rows = Index.objects.filter(pk__in=[it.pk for it in chosen]).order_by("pk")
    closes = {
        it: close
        for it in rows.select_related("committee", "source")
        if (close := indices.last_close(it))
    }
    if not closes:
        return []
    held = {it: close.basket.for_engine.holdings for it, close in closes.items()}
    market = indices.market_to_close(held, min(close.day for close in closes.values()))
    return [Timetable(index, market, close) for index, close in closes.items()]


class Progress:
    def __init__(self, proposal: Proposal, today: date, timetable: Timetable | None = None) -> None:
        self.proposal, self.today = proposal, today
        self.timetable = timetable or Timetable(proposal.index)

    @cached_property
    def ballot(self) -> Ballot | None:
        return open_ballot(self.proposal, self.today)

    @property
    def eve(self) -> date:
        """It is implemented after this day's close."""
        return self.timetable.bound.calendar.before(self.proposal.effective_date)

    @property
    def announce_by(self) -> date:
        """The last day that gives the notice which the rules ask for."""
        bound, proposal = self.timetable.bound, self.proposal
        days = notice_days(proposal, bound.rules(proposal.cut_off or self.today))
        return bound.calendar.before(proposal.effective_date, max(days, 1))

    @property
    def vote_by(self) -> date | None:
        """The day of its meeting, but no later than leaves time for the next step."""
        if self.ballot is None:
            return None
        meeting = self.ballot.meeting.day if self.ballot.meeting else None
        if self.ballot.stage == Stage.RATIFICATION:
            return meeting
        last = self.announce_by if self.ballot.stage == Stage.APPROVAL else self.eve
        return min(last, meeting or last)

    @property
    def is_past(self) -> bool:
        return self.proposal.effective_date < self.timetable.first_day

    @property
    def is_missed(self) -> bool:
        return self.proposal.is_open and self.is_past

    @cached_property
    def needs_exception(self) -> str:
        """Why nobody can approve it until an exception is recorded, or blank."""
        is_proposed = self.proposal.state == State.PROPOSED
        return self.proposal.version.needs_exception if is_proposed else ""

    @property
    def needs_meeting(self) -> bool:
        ballot = self.ballot
        return bool(ballot and Vote.Capacity.COMMITTEE in ballot.required and not ballot.meeting)

    @cached_property
    def request(self) -> StepRequest | None:
        return waiting_request(self.proposal)

    @cached_property
    def awaits_new_factors(self) -> bool:
        """Whether a review, or its announced capping, has later factors on their way."""
        review = self.proposal.parent or self.proposal
        states = {it.state for it in review.children.filter(kind=ChangeKind.CAPPING)}
        is_concerned = self.proposal.kind in (ChangeKind.REVIEW, ChangeKind.CAPPING)
        is_waiting = bool(states & {State.PROPOSED, State.APPROVED})
        return is_concerned and is_waiting and State.ANNOUNCED in states

    @cached_property
    def approval(self) -> Resolution | None:
        resolutions = self.proposal.version.resolutions.select_related("event")
        return resolutions.filter(stage=Stage.APPROVAL).first()

    @cached_property
    def announcement(self) -> Announcement | None:
        return Announcement.objects.current().filter(version=self.proposal.version).first()

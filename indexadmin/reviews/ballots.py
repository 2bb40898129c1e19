"""Who may vote on a proposal, and how the vote stands."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin import formats
from indexadmin.accounts.models import Committee, Seat, User
from indexadmin.accounts.queries import seats
from indexadmin.errors import NotAllowed, Refused, UserError
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import Choice, Meeting, Proposal, Stage, State, Vote

Capacity = Vote.Capacity


def open_stage(proposal: Proposal) -> Stage | None:
    """The vote that is now open on a proposal, if any."""
    if proposal.state == State.PROPOSED:
        return Stage.APPROVAL
    version = proposal.version
    if version.is_material and proposal.state == State.ANNOUNCED:
        stage = Stage.CONFIRMATION
    elif (
        version.is_urgent
        and version.resolutions.filter(stage=Stage.APPROVAL, carried=True).exists()
    ):
        stage = Stage.RATIFICATION
    else:
        return None
    return None if version.resolutions.filter(stage=stage).exists() else stage


class Bar(NamedTuple):
    quorum: int
    majority: Decimal


@dataclass
class Ballot:
    """One stage's vote on a proposal's latest version, with the seats of one day.

    The proposer has no vote, and an abstention counts towards neither quorum nor majority.
    """

    proposal: Proposal
    stage: Stage
    today: date

    @property
    def required(self) -> list[str]:
        return (
            self.proposal.version.approvers
            if self.stage == Stage.APPROVAL
            else [Capacity.COMMITTEE]
        )

    @property
    def meeting(self) -> Meeting | None:
        if self.stage == Stage.CONFIRMATION:
            return self.proposal.confirming_meeting
        return self.proposal.meeting

    @property
    def awaits_meeting(self) -> bool:
        """A confirmation cannot be voted on before the day of its meeting."""
        is_held = self.meeting and self.meeting.day <= self.today
        return self.stage == Stage.CONFIRMATION and not is_held

    @cached_property
    def votes(self) -> list[Vote]:
        return list(
            self.proposal.version.votes.filter(stage=self.stage).select_related("user", "event")
        )

    @cached_property
    def seats(self) -> list[Seat]:
        committee = self.proposal.index.committee
        return list(seats(committee, on=self.today)) if committee else []

    @cached_property
    def bar(self) -> Bar | None:
        """The committee's quorum and majority. Once a vote is cast, neither can fall."""
        committee = self.proposal.index.committee
        if committee is None:
            return None
        then = None
        if self.votes:
            began = self.votes[0].event.recorded_at
            earlier = Committee.history.filter(id=committee.pk, history_date__lte=began)
            then = earlier.order_by("history_id").last()
        then = then or committee
        return Bar(max(committee.quorum, then.quorum), max(committee.majority, then.majority))

    def is_proposer(self, user: User) -> bool:
        return self.proposal.version.event.user_id == user.pk

    def is_chair(self, user: User) -> bool:
        if self.meeting:
            return self.meeting.chair_id == user.pk and self._sits(user)
        return self._sits(user, Seat.Role.CHAIR)

    def _sits(self, user: User, role: str = "") -> bool:
        return any(seat.user_id == user.pk and role in ("", seat.role) for seat in self.seats)

    def _can_be(self, user: User, capacity: str) -> bool:
        match capacity:
            case Capacity.ADMINISTRATOR:
                return user.is_administrator
            case Capacity.AUDITOR:
                return user.is_auditor
            case Capacity.CHAIR:
                return self.is_chair(user) or self._sits(user, Seat.Role.CHAIR)
            case Capacity.DEPUTY:
                return self._sits(user, Seat.Role.DEPUTY)
        is_staff = user.is_administrator or user.is_auditor or self._sits(user)
        return is_staff and user.organisation == capacity

    def capacity_of(self, user: User) -> str | None:
        """The capacity in which a person would vote now; none if they cannot."""
        if not user.is_active or self.is_proposer(user) or self.vote_of(user):
            return None
        named = next((c for c in self.unsigned if self._can_be(user, c)), None)
        if named or not self._sits(user):
            return named
        if Capacity.COMMITTEE in self.required:
            return Capacity.COMMITTEE
        return Capacity.ADVISORY if KINDS[self.proposal.kind].is_advised else None

    def vote_of(self, user: User) -> Vote | None:
        return next((vote for vote in self.votes if vote.user_id == user.pk), None)

    @property
    def unsigned(self) -> list[str]:
        """The named approvers, as against the committee, who have yet to approve."""
        signed = {vote.capacity for vote in self.votes if vote.choice == Choice.APPROVE}
        return [c for c in self.required if c != Capacity.COMMITTEE and c not in signed]

    def count(self, choice: Choice) -> int:
        """The committee's votes. A member who signs in a named capacity has voted here too."""
        return sum(
            vote.choice == choice and (vote.capacity == Capacity.COMMITTEE or self._sits(vote.user))
            for vote in self.votes
        )

    @property
    def outstanding(self) -> list[User]:
        """The members who have yet to vote."""
        users = {seat.user for seat in self.seats}
        waiting = (u for u in users if not (self.vote_of(u) or self.is_proposer(u)))
        return sorted(waiting, key=str)

    @property
    def has_quorum(self) -> bool:
        cast = self.count(Choice.APPROVE) + self.count(Choice.REJECT)
        return self.bar is not None and cast >= self.bar.quorum

    def _carries(self, ayes: int, noes: int) -> bool:
        if (bar := self.bar) is None:
            return False
        return ayes + noes >= bar.quorum and ayes * 100 > bar.majority * (ayes + noes)

    def _committee_outcome(self, closing: bool) -> bool | None:
        """Decided as soon as the votes still to come could not change it."""
        ayes, noes = self.count(Choice.APPROVE), self.count(Choice.REJECT)
        left = 0 if closing else len(self.outstanding)
        if not self.has_quorum:
            return None
        if self._carries(ayes, noes + left):
            return True
        return None if self._carries(ayes + left, noes) else False

    def outcome(self, *, closing: bool = False) -> bool | None:
        """Carried, lost, or still open. `closing` counts only the votes that are in."""
        named = set(self.required) - {Capacity.COMMITTEE}
        if any(vote.capacity in named and vote.choice == Choice.REJECT for vote in self.votes):
            return False
        result = self._committee_outcome(closing) if Capacity.COMMITTEE in self.required else True
        return None if result and self.unsigned else result

    def why_not_close(self, user: User) -> UserError | None:
        """What keeps a person from ending the vote on the votes that are in."""
        if not self.is_chair(user):
            return NotAllowed(_("Only the chair can close a vote."))
        if self.is_proposer(user):
            return NotAllowed(_("Nobody closes the vote on what they proposed."))
        if self.outcome(closing=True) is not None:
            return None
        if Capacity.COMMITTEE in self.required and not self.has_quorum:
            return Refused(_("The vote has no quorum yet."))
        return Refused(_("This needs the approval of: %s.") % ", ".join(self.waiting_for))

    @property
    def waiting_for(self) -> list[str]:
        names = [*self.unsigned]
        if Capacity.COMMITTEE in self.required and self._committee_outcome(False) is None:
            names.insert(0, Capacity.COMMITTEE)
        return [str(Capacity(name).label) for name in names]

    @property
    def summary(self) -> str:
        parts = [
            f"{vote.get_capacity_display()}: {vote.get_choice_display().lower()} ({vote.user})."
            for vote in self.votes
            if vote.capacity not in (Capacity.COMMITTEE, Capacity.ADVISORY)
        ]
        if Capacity.COMMITTEE in self.required and (bar := self.bar):
            text = _(
                "%(ayes)s for, %(noes)s against, %(out)s abstaining; "
                "quorum %(quorum)s, majority above %(majority)s%%."
            )
            figures = {
                "ayes": self.count(Choice.APPROVE),
                "noes": self.count(Choice.REJECT),
                "out": self.count(Choice.ABSTAIN),
                "quorum": bar.quorum,
                "majority": formats.exact(bar.majority),
            }
            parts.insert(0, text % figures)
        return " ".join(parts)


def open_ballot(proposal: Proposal, today: date) -> Ballot | None:
    stage = open_stage(proposal)
    return Ballot(proposal, stage, today) if stage else None

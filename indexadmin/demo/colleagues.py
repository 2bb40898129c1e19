"""The fictional staff, who vote and announce through the same operations as anyone else."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta

from django.db.models import Q
from django.utils import timezone

from indexadmin.accounts.models import Committee
from indexadmin.demo import accounts
from indexadmin.engine.calendars import DAY, month_end
from indexadmin.errors import UserError
from indexadmin.indices.models import Index
from indexadmin.live import operations as live
from indexadmin.live.models import Check
from indexadmin.reviews import operations
from indexadmin.reviews.ballots import open_ballot
from indexadmin.reviews.models import Choice, Proposal, State, Vote
from indexadmin.trail.actors import Actor

VIA = "demo"

# In the order in which they vote. The visitor's own account is the last to be needed.
_VOTERS = (
    accounts.CHAIR,
    accounts.DEPUTY,
    accounts.SECOND_MEMBER,
    accounts.SECOND_ADMINISTRATOR,
    accounts.AUDITOR,
    accounts.ADMINISTRATOR,
    accounts.MEMBER,
)
_SHORT_NOTICE = "The rules fix both the prices and the date, and leave no more time than this."
_THURSDAY = 3


def at(day: date, moment: time) -> datetime:
    return datetime.combine(day, moment, timezone.get_default_timezone())


def meeting_day(month: date, implemented: date) -> date:
    """The month's last Thursday that is more than a week before a review is implemented."""
    day = min(month_end(month), implemented - 8 * DAY)
    return day - (day.weekday() - _THURSDAY) % 7 * DAY


class Colleagues:
    """`now` is the business time at which they act."""

    def __init__(self, now: datetime) -> None:
        self.now, self._people = now, accounts.people()

    def actor(self, username: str = "") -> Actor:
        """One of them, or the system."""
        return Actor(self._people.get(username), VIA, self.now)

    def wait(self, minutes: int) -> None:
        self.now += timedelta(minutes=minutes)

    def call_meeting(self, committee: Committee, day: date) -> None:
        if not committee.meetings.filter(day=day).exists():
            actor = self.actor(accounts.ADMINISTRATOR)
            operations.schedule_meeting(actor, committee=committee, day=day)

    def vote(self, proposal: Proposal, username: str, comment: str = "") -> None:
        operations.vote(
            self.actor(username),
            proposal=proposal,
            number=proposal.version.number,
            choice=Choice.APPROVE,
            comment=comment,
        )

    def approve(self, proposal: Proposal) -> None:
        for username in _VOTERS:
            ballot = open_ballot(proposal, self.actor().today)
            if ballot is None or proposal.state != State.PROPOSED:
                return
            user = self._people.get(username)
            if user and ballot.capacity_of(user) not in (None, Vote.Capacity.ADVISORY):
                self.vote(proposal, username)
                proposal.refresh_from_db(fields=["state"])

    def settle(self, proposal: Proposal) -> bool:
        """Take a proposal from wherever it stands to its announcement, if they can."""
        proposal = Proposal.objects.select_related("index__committee").get(pk=proposal.pk)
        self.approve(proposal)
        if proposal.state == State.APPROVED:
            operations.announce(
                self.actor(accounts.ADMINISTRATOR),
                proposal=proposal,
                short_notice_reason=_SHORT_NOTICE,
            )
        return proposal.state == State.APPROVED

    def sign_off(self, check: Check) -> None:
        reason = "A colleague has looked into each doubt, as the demo's clock moves on."
        live.sign_off(self.actor(accounts.ADMINISTRATOR), check=check, reason=reason)

    def deal_with(self, index: Index, next_day: date) -> bool:
        """Settle what cannot wait beyond this evening, and say whether there was any.

        What they are refused is left as it is: the workflow raises its own alert on the day.
        """
        today = self.actor().today
        is_due = (
            Q(effective_date__lte=next_day) | Q(meeting__day__lte=today) | Q(parent__isnull=False)
        )
        waiting = index.proposals.filter(
            is_due, state__in=(State.PROPOSED, State.APPROVED), effective_date__gt=today
        )
        settled = False
        for proposal in waiting:
            with suppress(UserError):
                if proposal.stale:
                    actor = self.actor(accounts.ADMINISTRATOR)
                    operations.redraft(actor, proposal=proposal, reason=proposal.stale)
                settled |= self.settle(proposal)
        return settled

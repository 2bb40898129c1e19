"""Meetings and their agendas."""

from datetime import date

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.accounts.models import Committee, Seat, User
from indexadmin.accounts.queries import seats
from indexadmin.accounts.roles import Role, require
from indexadmin.engine.changes import ChangeKind
from indexadmin.errors import Conflict, Refused
from indexadmin.reviews.ballots import open_stage
from indexadmin.reviews.models import Meeting, Proposal, Stage, State, Vote
from indexadmin.reviews.operations.steps import holding, step
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import operation


def _chair(committee: Committee, day: date, chair: User | None) -> User:
    held = list(seats(committee, on=day))
    usual = next((seat.user for seat in held if seat.role == Seat.Role.CHAIR), None)
    chair = chair or usual
    if chair is None or all(seat.user != chair for seat in held):
        raise Refused(_("The chair must have a seat on the committee on %s.") % day)
    return chair


def schedule_meeting(
    actor: Actor, *, committee: Committee, day: date, chair: User | None = None
) -> Meeting:
    """Proposals that await this committee, and are on no agenda, go on this one."""
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, "meeting.scheduled", details={"committee": committee.code, "day": day}):
        lock(f"meetings:{committee.pk}")
        if committee.meetings.filter(day=day).exists():
            raise Refused(_("The committee has a meeting on %s already.") % day)
        meeting = Meeting.objects.create(
            committee=committee, day=day, chair=_chair(committee, day, chair)
        )
        waiting = Proposal.objects.filter(
            Q(kind=ChangeKind.REVIEW) | Q(versions__approvers__contains=[Vote.Capacity.COMMITTEE]),
            index__committee=committee,
            state=State.PROPOSED,
            meeting=None,
            effective_date__gt=day,
        )
        for proposal in waiting.distinct().order_by("index", "pk"):
            put_on_agenda(actor, meeting=meeting, proposal=proposal)
    return meeting


def edit_meeting(
    actor: Actor,
    *,
    meeting: Meeting,
    day: date | None = None,
    chair: User | None = None,
    notes: str | None = None,
    reason: str = "",
    version: int | None = None,
) -> Meeting:
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, "meeting.edited", reason=reason, details={"meeting": meeting.pk}):
        lock(f"meetings:{meeting.committee_id}")
        meeting = Meeting.objects.get(pk=meeting.pk)
        if version is not None and version != meeting.history_version:
            raise Conflict(_("Someone else has edited this meeting. Open it again."))
        day, chair = day or meeting.day, chair or meeting.chair
        if (day, chair) != (meeting.day, meeting.chair):
            if meeting.votes.exists():
                raise Refused(
                    _("Votes have been cast at this meeting, so its date and chair stand.")
                )
            if meeting.committee.meetings.filter(day=day).exclude(pk=meeting.pk).exists():
                raise Refused(_("The committee has a meeting on %s already.") % day)
            for proposal in meeting.confirmations.all():
                _require_second_meeting(proposal, day)
            meeting.day, meeting.chair = day, _chair(meeting.committee, day, chair)
        meeting.notes = meeting.notes if notes is None else notes
        meeting.save()
    return meeting


def put_on_agenda(actor: Actor, *, meeting: Meeting, proposal: Proposal) -> Proposal:
    """For its open vote: approval, confirmation, or the review of an urgent exception."""
    require(actor, Role.ADMINISTRATOR)
    with holding(proposal) as proposal:
        if proposal.index.committee_id != meeting.committee_id:
            raise Refused(_("%s belongs to another committee.") % proposal.index.code)
        if (stage := open_stage(proposal)) is None:
            raise Refused(_("No vote is open on this proposal."))
        if stage == Stage.CONFIRMATION:
            _require_second_meeting(proposal, meeting.day)
            proposal.confirming_meeting = meeting
        else:
            proposal.meeting = meeting
        with step(actor, "put_on_agenda", proposal, meeting=meeting.pk):
            proposal.save()
    return proposal


def _require_second_meeting(proposal: Proposal, day: date) -> None:
    approval = proposal.version.resolutions.get(stage=Stage.APPROVAL)
    agreed = timezone.localdate(approval.event.business_time)
    if day <= max(agreed, proposal.meeting.day if proposal.meeting else agreed):
        raise Refused(_("It must be confirmed at a later meeting than the one that agreed it."))

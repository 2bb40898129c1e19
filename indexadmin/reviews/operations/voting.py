"""Approval."""

from collections.abc import Iterable

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.models import User
from indexadmin.engine.changes import ChangeKind
from indexadmin.errors import NotAllowed, Refused
from indexadmin.indices.models import Index
from indexadmin.language import in_both, in_english
from indexadmin.reviews.ballots import Ballot, open_ballot
from indexadmin.reviews.models import Choice, Proposal, Resolution, Stage, State, Vote
from indexadmin.reviews.operations.announcing import revise_announcements
from indexadmin.reviews.operations.steps import clear_not_ready, holding, step
from indexadmin.reviews.queries import open_ballots
from indexadmin.reviews.staleness import staleness
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import raise_alert


def _ballot(actor: Actor, proposal: Proposal) -> tuple[User, Ballot]:
    if actor.user is None:
        raise NotAllowed(_("Only a person can vote."))
    ballot = open_ballot(proposal, actor.today)
    if ballot is None:
        state = proposal.get_state_display().lower()
        raise Refused(_("No vote is open on this proposal: it is %s.") % state)
    if ballot.awaits_meeting:
        raise Refused(
            _("A material change is confirmed at the committee's next meeting, not before.")
        )
    return actor.user, ballot


def _require_fit_to_approve(proposal: Proposal) -> None:
    if reason := staleness(proposal):
        raise Refused(_("This proposal is stale, and must be redrafted first. %s") % reason)
    if problem := proposal.version.needs_exception:
        raise Refused(_("An administrator must first record an exception. %s") % problem)


def vote(actor: Actor, *, proposal: Proposal, number: int, choice: str, comment: str = "") -> Vote:
    """Vote on the version that was read. The vote ends as soon as its outcome is certain."""
    if choice not in Choice.values:
        raise Refused(_("A vote is one of: %s.") % ", ".join(Choice.values))
    with holding(proposal, number) as proposal:
        user, ballot = _ballot(actor, proposal)
        if ballot.is_proposer(user):
            raise NotAllowed(_("Nobody votes on what they proposed."))
        if ballot.vote_of(user):
            raise Refused(_("You have voted on this version already."))
        if (capacity := ballot.capacity_of(user)) is None:
            raise NotAllowed(_("This needs the approval of: %s.") % ", ".join(ballot.waiting_for))
        if choice != Choice.APPROVE and not comment.strip():
            raise Refused(_("Say why you reject it, or what your conflict is."))
        if choice == Choice.APPROVE and ballot.stage == Stage.APPROVAL:
            _require_fit_to_approve(proposal)
        with step(actor, "voted", proposal, comment, version=number, choice=choice) as event:
            cast = Vote.objects.create(
                version=proposal.version,
                stage=ballot.stage,
                user=user,
                capacity=capacity,
                choice=choice,
                comment=comment.strip(),
                meeting=ballot.meeting,
                event=event,
            )
        ballot.votes.append(cast)
        if (carried := ballot.outcome()) is not None:
            _resolve(actor, ballot, carried)
        return cast


@transaction.atomic
def vote_on_agenda(
    actor: Actor, *, items: Iterable[tuple[Proposal, int]], choice: str, comment: str = ""
) -> list[Vote]:
    """One answer for several proposals, each with the version that was read: all or none."""
    votes = []
    for proposal, number in sorted(items, key=lambda item: item[0].index_id):
        try:
            votes.append(
                vote(actor, proposal=proposal, number=number, choice=choice, comment=comment)
            )
        except (Refused, NotAllowed) as refusal:
            raise type(refusal)(f"{proposal.index.code}: {refusal}") from None
    if not votes:
        raise Refused(_("Choose at least one item."))
    return votes


def close_vote(actor: Actor, *, proposal: Proposal, number: int) -> Resolution:
    """The chair ends a vote that has its quorum, on the votes that are in. A tie is lost."""
    with holding(proposal, number) as proposal:
        user, ballot = _ballot(actor, proposal)
        if refusal := ballot.why_not_close(user):
            raise refusal
        carried = bool(ballot.outcome(closing=True))
        if carried and ballot.stage == Stage.APPROVAL:
            _require_fit_to_approve(proposal)
        return _resolve(actor, ballot, carried)


def end_settled_votes(actor: Actor, index: Index) -> None:
    """An outcome can also become certain when a seat ends. The caller holds the index's lock."""
    for ballot in open_ballots(actor, index=index):
        if ballot.votes and (carried := ballot.outcome()) is not None:
            _resolve(actor, ballot, carried)


@in_english()
def _resolve(actor: Actor, ballot: Ballot, carried: bool) -> Resolution:
    proposal, stage = ballot.proposal, ballot.stage
    name = "approved" if carried else "rejected"
    with step(actor, name, proposal, ballot.summary, stage=stage) as event:
        if stage == Stage.APPROVAL or (stage == Stage.CONFIRMATION and not carried):
            proposal.state = State.APPROVED if carried else State.REJECTED
            proposal.save()
            if not carried and proposal.kind != ChangeKind.REVIEW:  # a review is still owed
                clear_not_ready(actor, proposal)
        if stage == Stage.CONFIRMATION:
            note = in_both(
                lambda: (
                    _("The committee has confirmed it.")
                    if carried
                    else _("The committee did not confirm it.")
                )
            )
            revise_announcements(event, proposal, note, is_withdrawn=not carried)
        if stage == Stage.RATIFICATION and not carried:
            code = proposal.index.code
            message = _("The committee disagrees with an urgent exception in %s.") % code
            raise_alert(actor, key=f"unratified:{proposal.pk}", message=message, index=code)
        return Resolution.objects.create(
            version=proposal.version,
            stage=stage,
            carried=carried,
            summary=ballot.summary,
            summary_el=in_both(lambda: ballot.summary).greek,
            event=event,
        )

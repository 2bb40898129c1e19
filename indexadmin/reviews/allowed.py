"""The steps that a proposal allows as it stands. Operations, pages and the API all ask here."""

from typing import assert_never

from django.db.models import Q, TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.errors import Refused
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import Proposal, Resolution, Stage, State, StepRequest, Vote


class Step(TextChoices):
    """What an administrator can do. Votes are in `ballots`."""

    REDRAFT = "redraft", gettext_lazy("redrafted")
    OVERRIDE = "override", gettext_lazy("overridden")
    EXCEPTION = "exception", gettext_lazy("excepted")
    MOVE = "move", gettext_lazy("moved")
    WITHDRAW = "withdraw", gettext_lazy("withdrawn")
    ANNOUNCE = "announce", gettext_lazy("announced")
    IMPLEMENT = "implement", gettext_lazy("implemented")


_NEW_VERSION = {Step.REDRAFT, Step.OVERRIDE}
_WHILE_OPEN = {Step.EXCEPTION, Step.MOVE, Step.WITHDRAW}


def _steps_in(state: State) -> set[Step]:
    match state:
        case State.PROPOSED:
            return _NEW_VERSION | _WHILE_OPEN
        case State.APPROVED:
            return _NEW_VERSION | _WHILE_OPEN | {Step.ANNOUNCE}
        case State.ANNOUNCED:
            return _WHILE_OPEN | {Step.IMPLEMENT}
        case State.REJECTED | State.WITHDRAWN | State.LAPSED:
            return _NEW_VERSION
        case State.IMPLEMENTED | State.SUPERSEDED:
            return set()
    assert_never(state)


def refusal(step: Step, proposal: Proposal) -> str:
    """Why a proposal's kind, its state or its review rules a step out. Blank if none does."""
    if step == Step.OVERRIDE and not KINDS[proposal.kind].can_be_overridden:
        return _("This proposal is no result of the rules. Propose another instead.")
    if step not in _steps_in(State(proposal.state)):
        text = _("This proposal cannot be %(step)s: it is %(state)s.")
        return text % {"step": step.label, "state": proposal.get_state_display().lower()}
    if review := proposal.parent:
        if step in (Step.MOVE, Step.IMPLEMENT):
            return _("This is %s with its review.") % step.label
        if step == Step.ANNOUNCE and review.state != State.ANNOUNCED:
            return _("Its review must be announced first.")
        if step in _NEW_VERSION and review.state not in (State.APPROVED, State.ANNOUNCED):
            return _("Its review is not awaiting implementation.")
    return ""


def allowed_steps(proposal: Proposal) -> list[Step]:
    return [step for step in Step if not refusal(step, proposal)]


def require_allowed(step: Step, proposal: Proposal) -> None:
    if why := refusal(step, proposal):
        raise Refused(why)


def needs_second_administrator(proposal: Proposal) -> bool:
    """To move or withdraw it. Any version counts, or a redraft would be a way round."""
    by_committee = Q(version__approvers__contains=[Vote.Capacity.COMMITTEE])
    carried = Resolution.objects.filter(version__proposal=proposal, carried=True)
    return carried.filter(by_committee | ~Q(stage=Stage.APPROVAL)).exists()


def waiting_request(proposal: Proposal) -> StepRequest | None:
    """One that awaits a second administrator. It ends with the version that it was made on."""
    requests = proposal.version.step_requests.filter(answer=None).select_related("event__user")
    return requests.first() if proposal.is_open else None

"""Recording an exception for a proposal, moving its date, and withdrawing it."""

from typing import Any

from django.http import HttpResponse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.errors import Refused
from indexadmin.reviews import operations
from indexadmin.reviews.allowed import Step, needs_second_administrator, waiting_request
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.operations.revising import exceptions_needed
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonForm, form_page, posted
from indexadmin.web.reviews.drafting import about
from indexadmin.web.reviews.finding import find_proposal
from indexadmin.web.reviews.forms import ExceptionForm, MoveForm, RequestAnswerForm
from indexadmin.web.reviews.next_steps import requested


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def record_exception(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.EXCEPTION)
    if not (needed := exceptions_needed(proposal)):
        raise Refused(_("This proposal needs no exception."))
    kind, problem = next(iter(needed.items()))
    return form_page(
        request,
        ExceptionForm(*posted(request), initial={"kind": kind, "number": proposal.version.number}),
        lambda data: operations.record_exception(request.actor, proposal=proposal, **data),
        title=_("Record an exception"),
        lead=_("The proposal then goes ahead as it stands, in spite of this."),
        warning=problem,
        button=_("Record the exception"),
        done=_("The exception is recorded."),
        **about(proposal),
    )


def _texts(proposal: Proposal, button: str, done: str, public: str) -> dict[str, Any]:
    """What a form says of a step. If it needs two administrators, the first only asks for it."""
    if needs_second_administrator(proposal) and not waiting_request(proposal):
        return {
            "button": _("Ask a second administrator"),
            "done": _("Your request is recorded."),
            "warning": _("The committee approved this, so a second administrator must confirm."),
        }
    return {"button": button, "done": done, "warning": proposal.is_public and public}


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def move(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.MOVE)
    lead = _("It is now effective on %s. Moving it is a recorded exception, and the votes stand.")
    public = _("Its announcement will show the new date at once.")
    return form_page(
        request,
        MoveForm(*posted(request)),
        lambda data: operations.postpone(request.actor, proposal=proposal, **data),
        title=_("Move the date"),
        lead=lead % formats.day(proposal.effective_date),
        **_texts(proposal, _("Move the date"), _("The effective date has moved."), public),
        **about(proposal),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.WITHDRAW)
    public = _("Its announcement will be marked as withdrawn at once. Your reason stays private.")
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: operations.withdraw(request.actor, proposal=proposal, **data),
        title=_("Withdraw the proposal"),
        lead=_("It will not take effect, and the rules will not draft it again by themselves."),
        danger=True,
        **_texts(proposal, _("Withdraw"), _("The proposal is withdrawn."), public),
        **about(proposal),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def answer_request(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk)
    if (asked := waiting_request(proposal)) is None:
        raise Refused(_("No request awaits a second administrator."))
    can_confirm = asked.can_be_confirmed_by(request.user)
    return form_page(
        request,
        RequestAnswerForm(*posted(request), initial={"request": asked.pk}, can_confirm=can_confirm),
        lambda data: operations.answer_request(request.actor, proposal=proposal, **data),
        title=_("Answer the request"),
        lead=f"{requested(asked)} “{asked.event.reason}”",
        warning=can_confirm
        and proposal.is_public
        and _("If you confirm, its announcement will say so at once. The reasons stay private."),
        button=_("Record my answer"),
        done=_("Your answer is recorded."),
        **about(proposal),
    )

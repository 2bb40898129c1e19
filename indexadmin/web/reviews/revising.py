"""Recording an exception for a proposal, moving its date, and withdrawing it."""

from django.http import HttpResponse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.errors import Refused
from indexadmin.reviews import operations
from indexadmin.reviews.allowed import Step
from indexadmin.reviews.operations.revising import exceptions_needed
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonForm, form_page, posted
from indexadmin.web.reviews.drafting import about
from indexadmin.web.reviews.finding import find_proposal
from indexadmin.web.reviews.forms import ExceptionForm, MoveForm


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


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def move(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.MOVE)
    lead = _("It is now effective on %s. Moving it is a recorded exception, and the votes stand.")
    return form_page(
        request,
        MoveForm(*posted(request)),
        lambda data: operations.postpone(request.actor, proposal=proposal, **data),
        title=_("Move the date"),
        lead=lead % formats.day(proposal.effective_date),
        warning=proposal.is_public and _("Its announcement will show the new date at once."),
        button=_("Move the date"),
        done=_("The effective date has moved."),
        **about(proposal),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def withdraw(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.WITHDRAW)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: operations.withdraw(request.actor, proposal=proposal, **data),
        title=_("Withdraw the proposal"),
        lead=_("It will not take effect, and the rules will not draft it again by themselves."),
        warning=proposal.is_public
        and _("Its announcement will be marked as withdrawn at once. Your reason stays private."),
        button=_("Withdraw"),
        danger=True,
        done=_("The proposal is withdrawn."),
        **about(proposal),
    )

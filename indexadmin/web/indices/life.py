"""Moving an index from one state to the next, and the ways back."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.queries import is_sole_administrator
from indexadmin.accounts.roles import Role, has_role
from indexadmin.errors import UserError
from indexadmin.indices.models import Index
from indexadmin.indices.questions import Question
from indexadmin.lifecycle import operations
from indexadmin.lifecycle.breaks import summary_of
from indexadmin.lifecycle.checks import launch_check
from indexadmin.lifecycle.operations.launching import require_launchable, terms_of, waiting_request
from indexadmin.oversight.models import Report
from indexadmin.reviews.operations import propose_cessation
from indexadmin.trail.actors import Actor
from indexadmin.web.access import Request, access
from indexadmin.web.forms import (
    DateField,
    ReasonField,
    ReasonForm,
    errors_as_messages,
    form_page,
    posted,
)
from indexadmin.web.indices.pages import index_url
from indexadmin.web.reviews.finding import find_index, proposal_url
from indexadmin.web.tasks import Task


@access(BACK_OFFICE)
def move_in(request: Request) -> HttpResponse:
    return render(request, "indices/move_in.html")


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def start_parallel(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    return form_page(
        request,
        forms.Form(*posted(request)),
        lambda _data: operations.start_parallel_run(request.actor, index=index),
        title=_("Start a parallel run"),
        caption=index.name,
        lead=_(
            "It gets reviews, live values, closes and daily files, and none of them is public. "
            "You can wipe the run and start again."
        ),
        button=_("Start the parallel run"),
        done=_("The parallel run has started. Nothing of it is public."),
        then=index_url(index),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def wipe(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    warning = _("Its closes, live values, files, proposals and announcements are set aside.")
    if fed := ", ".join(it.code for it in index.dependants.all()):
        warning += " " + _("So are those of the indices that it feeds: %s.") % fed
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: operations.wipe_run(request.actor, index=index, **data),
        title=_("Wipe the parallel run"),
        caption=index.name,
        lead=_(
            "It goes back to a draft, with the rules and baskets that it started with and the "
            "other calculator's levels. Market data is kept, and the trail keeps the whole run."
        ),
        warning=warning,
        danger=True,
        button=_("Wipe the run"),
        done=_("The run is wiped. Put right what was wrong, then start it again."),
        then=index_url(index),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def discard(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: operations.discard_index(request.actor, index=index, **data),
        title=_("Discard the index"),
        caption=index.name,
        lead=_("The code %s becomes free. Market data is kept, and so is the trail.") % index.code,
        warning=_("This cannot be undone."),
        danger=True,
        button=_("Discard the index"),
        done=_("The index is discarded."),
        then=reverse("indices:list"),
        cancel=index_url(index),
    )


class LaunchForm(forms.Form):
    terms = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, questions: list[Question], **options: Any) -> None:
        super().__init__(*args, **options)
        for it in questions:
            self.fields[it.key] = forms.BooleanField(
                label=_("%s Launch all the same.") % it.text,
                error_messages={"required": _("Confirm this, or put it right first.")},
            )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def launch(request: Request, code: str) -> HttpResponse:
    index, actor = find_index(request, code), request.actor
    context: dict[str, Any] = {"index": index, "title": _("Check before the launch")}
    try:
        require_launchable(index)
        check = launch_check(index, actor.today)
    except UserError as error:
        return render(request, "indices/launch.html", {**context, "problem": error})

    def save(data: dict[str, Any]) -> None:
        terms = data.pop("terms") or None
        done = operations.launch_index(actor, index=index, answered=list(data), terms=terms)
        waits = _("The launch awaits a second administrator. Nothing is public yet.")
        messages.success(request, _("The index is launched.") if done.is_launched else waits)

    asked = waiting_request(index)
    is_final = asked is not None or is_sole_administrator(request.user)
    return form_page(
        request,
        LaunchForm(*posted(request), questions=check.questions, initial={"terms": terms_of(index)}),
        save,
        template="indices/launch.html",
        button=_("Launch") if is_final else _("Ask for the launch"),
        then=index_url(index),
        check=check,
        asked=asked,
        is_own=asked
        and asked.event.user == request.user
        and not is_sole_administrator(request.user),
        is_final=is_final,
        summary=summary_of(index),
        report=Report.objects.filter(index=index, signature__isnull=False).first(),
        **context,
    )


@access(post=ADMINISTRATOR)
def withdraw_launch(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    with errors_as_messages(request):
        operations.withdraw_launch(request.actor, index=index)
        messages.success(request, _("The request to launch is withdrawn."))
    return redirect(index_url(index))


class CessationForm(forms.Form):
    effective = DateField(
        label=gettext_lazy("Effective date"),
        help_text=gettext_lazy("The first day with no value. The close before it is the last."),
    )
    reason = ReasonField()


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def cease(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    return form_page(
        request,
        CessationForm(*posted(request)),
        lambda data: proposal_url(propose_cessation(request.actor, index=index, **data)),
        title=_("Propose to cease the index"),
        caption=index.name,
        lead=_("It needs the approval and the notice of a change of rules. Its history stays."),
        button=_("Propose the cessation"),
        done=_("The cessation awaits approval."),
        cancel=index_url(index),
    )


def launches_to_confirm(actor: Actor) -> Iterator[Task]:
    if not has_role(actor, Role.ADMINISTRATOR):
        return
    for index in Index.objects.filter(is_launched=False, launch_requests__isnull=False).distinct():
        if asked := waiting_request(index):
            yield Task(
                _("Confirm the launch of %s") % index.name,
                index_url(index, "launch"),
                _("%s has asked for it.") % asked.event.actor_name,
                waiting_for=_("another administrator") if asked.event.user == actor.user else "",
            )

"""The queue of changes that wait for a second administrator."""

from collections.abc import Iterator

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import Role, has_role
from indexadmin.indices.impact import impact_of
from indexadmin.securities import operations
from indexadmin.securities.models import Outcome, Submission
from indexadmin.securities.queries.records import submissions
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonField, errors_on, posted
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag
from indexadmin.web.tasks import Task

_DECISIONS = {
    "confirm": (operations.confirm, _("Confirmed. It is now on the record.")),
    "reject": (operations.reject, _("Rejected. Nothing has changed.")),
    "withdraw": (operations.withdraw, _("Withdrawn. Nothing has changed.")),
}
_PER_PAGE = 500


def _url(submission: Submission) -> str:
    return reverse("securities:submission", args=[submission.pk])


def awaiting_confirmation(actor: Actor) -> Iterator[Task]:
    if has_role(actor, Role.ADMINISTRATOR):
        for found in submissions().filter(decision=None):
            own = found.event.user == actor.user
            yield Task(
                found.title if own else _("Confirm %s") % found.title,
                _url(found),
                detail=_("Entered by %s") % found.event.actor_name,
                due=max(found.first_day or actor.today, actor.today),
                waiting_for=_("a second administrator") if own else "",
            )


class QueueFilters(forms.Form):
    state = forms.ChoiceField(
        label=_("Outcome"), choices=[("", _("Any")), *Outcome.choices], required=False
    )


@access(BACK_OFFICE)
def queue(request: Request) -> HttpResponse:
    filters = QueueFilters(request.GET)
    decided = submissions().exclude(decision=None)
    if filters.is_valid() and filters.cleaned_data["state"]:
        decided = decided.filter(decision__outcome=filters.cleaned_data["state"])
    table = Table(
        request,
        decided,
        [
            Column("title", _("Change"), link=_url),
            Column("event__actor_name", _("Entered by"), sort=False, wide=True),
            Column("decision__outcome", _("Outcome"), tag),
            Column("decision__event__actor_name", _("By"), sort=False, wide=True),
            Column("decision__event__business_time", _("When"), formats.moment, wide=True),
        ],
        name="confirmations",
        caption=_("Decided"),
        search=["title"],
        filters=filters,
        empty=_("Nothing has been decided yet."),
    )
    waiting = submissions().filter(decision=None).order_by("first_day", "pk")
    return table.respond("securities/queue.html", title=_("Confirmations"), waiting=waiting)


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=[(name, name) for name in _DECISIONS])
    reason = ReasonField(label=_("Comment"), help_text=_("A rejection needs one."), required=False)


@access(BACK_OFFICE, post=ADMINISTRATOR)
def submission_detail(request: Request, pk: int) -> HttpResponse:
    submission = get_object_or_404(submissions(), pk=pk)
    form = DecisionForm(*posted(request))
    if form.is_valid():
        with errors_on(form):
            decide, done = _DECISIONS[form.cleaned_data["decision"]]
            decide(request.actor, submission=pk, reason=form.cleaned_data["reason"])
            messages.success(request, done)
            return redirect(_url(submission))
    page = Paginator(submission.changes, _PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "title": submission.title,
        "submission": submission,
        "impact": impact_of(submission, page, request.actor.now),
        "page": page,
        "form": form,
        "is_own": submission.event.user == request.actor.user,
    }
    return render(request, "securities/submission.html", context)

"""Mending a free float in an implemented decision."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.accounts.roles import has_role
from indexadmin.corrections.models import FloatCorrection
from indexadmin.corrections.operations import floats
from indexadmin.corrections.outdated import OutdatedFactor, outdated_factors
from indexadmin.engine.arithmetic import HUNDRED, multiply, plain
from indexadmin.securities.queries import find
from indexadmin.trail.actors import Actor
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.forms import DateField, PercentField, ReasonField, errors_on, form_page, posted
from indexadmin.web.oversight.forms import IndexField
from indexadmin.web.tags import free_float
from indexadmin.web.tasks import Task


class FloatForm(forms.Form):
    index = IndexField()
    security = forms.CharField(label=_("Security"), help_text=_("Its code or ISIN."))
    day = DateField(
        label=_("A day on which it was wrong"),
        help_text=_("The decision that was then in force is corrected from its own date."),
    )
    percentage = PercentField(
        label=_("The right free float, in per cent"),
        help_text=_("As the index should have used it, after any banding."),
    )
    reason = ReasonField()


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=[("approve", ""), ("reject", "")])
    reason = ReasonField(required=False, help_text=_("Needed if you turn it down."))


def awaiting_approval(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR):
        for it in FloatCorrection.objects.filter(
            decision=None, index__is_discarded=False
        ).select_related("event__user"):
            yield Task(
                _("Correct the free float of %(code)s in %(index)s")
                % {"code": it.security, "index": it.index.code},
                it.get_absolute_url(),
                _("Entered by %s") % it.event.actor_name,
                due=actor.today,
                waiting_for=_("a second administrator") if it.event.user == actor.user else "",
            )


def outdated_task(it: OutdatedFactor) -> Task:
    """It leads to the form, filled in."""
    decided, due = multiply(it.decided, HUNDRED), multiply(it.due, HUNDRED)
    names = {"code": it.security.code, "index": it.index.code}
    answers = {
        "index": it.index.code,
        "security": it.security.qualified_code,
        "day": it.day,
        "percentage": plain(due),
    }
    figures = {"then": it.pct_then, "now": it.pct_now, "decided": decided, "due": due}
    terms = {name: free_float(pct) for name, pct in figures.items()}
    terms |= {"on": formats.day(it.on), "day": formats.day(it.day)}
    detail = _(
        "Its free float of %(on)s is now %(now)s, not %(then)s. "
        "That gives a weighting of %(due)s from %(day)s, where %(decided)s was published."
    )
    return Task(
        _("The weighting of %(code)s in %(index)s rests on a corrected figure") % names,
        f"{reverse('oversight:correct_float')}?{urlencode(answers)}",
        detail % terms,
        due=it.day,
    )


def awaiting_correction(actor: Actor) -> Iterator[Task]:
    if has_role(actor, ADMINISTRATOR):
        yield from map(outdated_task, outdated_factors())


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def ask(request: Request) -> HttpResponse:
    def save(data: dict[str, Any]) -> FloatCorrection:
        terms = {"security": find(data.pop("security")), "factor": data.pop("percentage") / 100}
        return floats.correct_free_float(request.actor, **data, **terms)

    return form_page(
        request,
        FloatForm(*posted(request), initial=request.GET.dict()),
        save,
        title=_("Correct a free float in a decision"),
        lead=_("For a figure that was wrong when it was decided. A later change is a proposal."),
        button=_("Ask for a second approval"),
        cancel=reverse("oversight:corrections"),
    )


@access(BACK_OFFICE, post=ADMINISTRATOR)
def decide(request: Request, pk: int) -> HttpResponse:
    correction, form = get_object_or_404(FloatCorrection, pk=pk), DecisionForm(*posted(request))
    if form.is_valid():
        with errors_on(form):
            approve, reason = (
                form.cleaned_data["decision"] == "approve",
                form.cleaned_data["reason"],
            )
            floats.decide_free_float(
                request.actor, correction=correction, approve=approve, reason=reason
            )
            approved = _("Approved. Its effect on published values will appear here for a ruling.")
            messages.success(request, approved if approve else _("Turned down."))
            return redirect("oversight:corrections")
    context = {"title": str(correction), "correction": correction, "form": form}
    return render(request, "oversight/float.html", context)

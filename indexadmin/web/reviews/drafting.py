"""Asking for a review, redrafting, overriding, and proposing a change by hand."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.keys import Cause
from indexadmin.engine.overrides import Override
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.schedule import REVIEW_SPAN, reviews_reaching
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.reviews import operations
from indexadmin.reviews.allowed import Step
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import draft
from indexadmin.reviews.models import Proposal, Vote
from indexadmin.reviews.queries.progress import Timetable, timetables
from indexadmin.reviews.queries.proposals import is_proposed
from indexadmin.reviews.queries.summary import Outcome
from indexadmin.web.access import Request, access
from indexadmin.web.forms import ReasonForm, errors_as_messages, form_page, posted
from indexadmin.web.reviews.finding import find_index, find_proposal, proposal_url
from indexadmin.web.reviews.overrides import (
    CHANGES,
    BaseOverrideForm,
    OverrideForm,
    ReviewOverrideForm,
)


def _reviews(timetable: Timetable) -> Iterator[dict[str, Any]]:
    """The latest review whose cut-off has closed, and the next."""
    last, index = timetable.close.day, timetable.index
    dates = reviews_reaching(timetable.bound, last, last + REVIEW_SPAN)
    closed = [it for it in dates if it.cut_off <= last]
    for it in [*closed[-1:], *dates[len(closed) :][:1]]:
        key = Cause.REVIEW.key(it.name)
        proposal = index.proposals.filter(key=key).first()
        is_due = it in closed and not is_proposed(index, key)
        if proposal or is_due or it not in closed:
            yield {"dates": it, "proposal": proposal, "is_due": is_due}


@access(ADMINISTRATOR)
def choose(request: Request) -> HttpResponse:
    """Every kind of proposal that can be started, index by index."""
    chosen = indices.running()
    if code := request.GET.get("index"):
        chosen = [it for it in chosen if it.code == code]
    rows = [
        {
            "index": it.index,
            "reviews": list(_reviews(it)),
            "changes": _changes(it.bound.rules(it.first_day)),
        }
        for it in timetables(chosen)
    ]
    return render(request, "reviews/choose.html", {"rows": rows})


def _changes(rules: Rulebook) -> list[tuple[str, dict[str, Any]]]:
    return [
        (kind, {"title": form.title, "purpose": form.purpose})
        for kind, form in CHANGES.items()
        if kind != "recapping" or rules.capping
    ]


@access(post=ADMINISTRATOR)
def request_review(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    with errors_as_messages(request):
        name = request.POST.get("name", "")
        return redirect(operations.request_review(request.actor, index=index, name=name))
    return redirect("reviews:choose")


def about(proposal: Proposal) -> dict[str, Any]:
    """The caption and the way back of a form that acts on a proposal."""
    return {"caption": proposal.heading, "then": proposal_url(proposal)}


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def redraft(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.REDRAFT)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        lambda data: redirect(operations.request_redraft(request.actor, proposal=proposal, **data)),
        title=_("Redraft the proposal"),
        lead=_("The rules run again on the inputs as they now stand. Any override is dropped."),
        warning=_("The new version needs new votes. Those already cast stay on the record."),
        button=_("Redraft"),
        **about(proposal),
    )


def _urgent_by(rules: Rulebook) -> list[str]:
    return [str(Vote.Capacity(name).label) for name in rules.approval.urgent or ()]


def _override_form(request: Request, proposal: Proposal) -> BaseOverrideForm:
    version = proposal.version
    rules = indices.rules_on(proposal.index, proposal.cut_off or proposal.effective_date)
    initial: dict[str, Any] = {"number": version.number, "urgent": version.is_urgent}
    if proposal.kind != ChangeKind.REVIEW:
        it = version.draft.change
        drafted = Override(
            tuple(it.add), it.remove, it.prices, it.free_floats, it.shares, it.capping
        )
        initial |= asdict(version.override or drafted)
        return OverrideForm(*posted(request), initial=initial, urgent_by=_urgent_by(rules))
    # Drafted afresh, as the override will be: the stored version may be stale.
    drafter = Drafter(proposal.index, since=proposal.cut_off)
    by_rules = draft(drafter.bound, drafter.basis_of(proposal), proposal, None) or version.draft
    outcome = Outcome(version.draft if version.override else by_rules, rules)
    initial |= {
        "enter": tuple(line.security for line in outcome.joiners),
        "leave": tuple(line.security for line in outcome.leavers),
        "free_floats": version.override.free_floats if version.override else {},
    }
    return ReviewOverrideForm(
        *posted(request), initial=initial, by_rules=by_rules, urgent_by=_urgent_by(rules)
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def override(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk, Step.OVERRIDE)
    form = _override_form(request, proposal)
    return form_page(
        request,
        form,
        lambda data: operations.override(
            request.actor,
            proposal=proposal,
            override=form.override(),
            reason=data["reason"],
            urgent=data.get("urgent", False),
            number=data["number"],
        ),
        title=_("Override the rules"),
        lead=_("The form shows what has been drafted. Alter it to the result that you want."),
        warning=_("An override is a recorded exception, and a new version that needs new votes."),
        button=_("Propose the override"),
        done=_("The override awaits approval."),
        **about(proposal),
    )


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def propose_change(request: Request, code: str, kind: str) -> HttpResponse:
    index = find_index(request, code)
    if kind not in CHANGES:
        raise Http404
    if (basket := indices.latest_basket(index)) is None:
        raise Refused(_("%s has no published close yet.") % index.code)
    timetable = Timetable(index)
    rules = timetable.bound.rules(timetable.first_day)
    form = CHANGES[kind](
        *posted(request),
        initial={"effective": timetable.first_day, "security": request.GET.get("security")},
        constituents=indices.constituents(basket),
        urgent_by=_urgent_by(rules) if kind == "exception" else (),
    )

    def save(data: dict[str, Any]) -> str:
        proposal = operations.propose_change(
            request.actor,
            index=index,
            effective=data["effective"],
            override=form.override(),
            reason=data["reason"],
            urgent=data.get("urgent", False),
        )
        return proposal_url(proposal)

    return form_page(
        request,
        form,
        save,
        title=form.title,
        caption=index.name,
        lead=form.purpose,
        button=_("Propose the change"),
        done=_("The change awaits approval."),
        cancel=f"{reverse('reviews:choose')}?index={index.code}",
    )

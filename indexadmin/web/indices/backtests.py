"""Back-testing an index or a proposed change of its rules, and reading the result."""

from decimal import Decimal
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, STAFF
from indexadmin.engine.variants import PRICE, VARIANTS
from indexadmin.indices.models import Index, variant_label
from indexadmin.indices.operations.requests import request_backtest
from indexadmin.indices.queries.spans import can_adopt
from indexadmin.reviews.models import RULE_CHANGE
from indexadmin.reviews.operations.evidence import request_rule_trial
from indexadmin.tables.writing import CSV_TYPE
from indexadmin.trail.models import Job
from indexadmin.transfer.rule_trials import rule_trials_of
from indexadmin.transfer.trials import inputs_of, trials_of
from indexadmin.web.access import Request, access
from indexadmin.web.forms import form_page, posted
from indexadmin.web.indices.forms import UntilForm
from indexadmin.web.indices.pages import index_url
from indexadmin.web.reviews.finding import find_index, find_proposal, find_version, proposal_url
from indexadmin.web.reviews.proposals import tab_context
from indexadmin.web.tables import download


@access(ADMINISTRATOR, post=ADMINISTRATOR)
def start(request: Request, code: str) -> HttpResponse:
    index = find_index(request, code)
    return form_page(
        request,
        UntilForm(*posted(request)),
        lambda data: request_backtest(request.actor, index=index, **data),
        title=_("Back-test"),
        caption=index.name,
        lead=_(
            "The rules run from the base date on the stored data, and every change that they "
            "propose is taken as approved. Nothing is published."
        ),
        button=_("Run the back-test"),
        cancel=index_url(index),
    )


def _file(trial: dict[str, Any], name: str, prefix: str) -> HttpResponse:
    if name not in trial.get("files", ()):
        raise Http404
    return download(trial["files"][name].encode(), f"{prefix}-{name}.csv", CSV_TYPE)


def _end(levels: list[str | None]) -> dict[str, Decimal]:
    """The last level, and its move since the first. A series that stopped early has neither."""
    given = [Decimal(level) for level in levels if level]
    return {"level": given[-1], "move": given[-1] * 100 / given[0] - 100} if levels[-1] else {}


@access(BACK_OFFICE)
def result(request: Request, code: str, pk: int) -> HttpResponse:
    index = find_index(request, code)
    job = get_object_or_404(trials_of(index), pk=pk)
    trial = job.result or {}
    if name := request.GET.get("file"):
        return _file(trial, name, f"{code}-backtest")
    series = [
        {"label": variant_label(name), "values": trial["levels"][name]}
        for name in VARIANTS
        if name in trial["levels"]
    ]
    context = {
        "index": index,
        "job": job,
        "trial": trial,
        "can_adopt": can_adopt(index, request.actor.today),
        "is_outdated": trial["inputs"] != inputs_of(index),
        "chart": {"x": trial["days"], "series": series},
        "ends": [(it["label"], _end(it["values"])) for it in series],
    }
    return render(request, "indices/backtest.html", context)


@access(STAFF, post=ADMINISTRATOR)
def rule_trial(request: Request, pk: int) -> HttpResponse:
    """A tab of the proposal, so its committee sees it and nobody else's does."""
    proposal = find_proposal(request, pk)
    if proposal.kind != RULE_CHANGE:
        return redirect(proposal_url(proposal))
    version = find_version(request, proposal)
    jobs = rule_trials_of(version)
    job = jobs.filter(state=Job.State.DONE).first()
    trial = (job and job.result) or {}
    if name := request.GET.get("file"):
        return _file(trial, name, f"{proposal.index.code}-rule-change-v{version.number}")
    return form_page(
        request,
        UntilForm(*posted(request)),
        lambda data: request_rule_trial(request.actor, proposal=proposal, **data),
        template="indices/rule_trial.html",
        title=proposal.title,
        button="",
        job=job,
        pending=jobs.filter(pk__gt=job.pk if job else 0).first(),
        **tab_context("backtest", proposal, version),
        **(_side_by_side(trial, proposal.index) if job else {}),
    )


def _side_by_side(trial: dict[str, Any], index: Index) -> dict[str, Any]:
    levels, labels = trial["levels"], (_("Present rules"), _("Proposed rules"))
    series = [{"label": a, "values": b} for a, b in zip(labels, levels[PRICE], strict=True)]
    return {
        "trial": trial,
        "is_outdated": trial["inputs"] != inputs_of(index),
        "has_reviews": any(it["kind"] == "review" for it in trial["occasions"]),
        "chart": {"x": trial["days"], "series": series},
        "ends": [
            (variant_label(it), list(map(_end, levels[it]))) for it in VARIANTS if it in levels
        ],
    }

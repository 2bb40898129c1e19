"""Reading proposals: the list, and one proposal's three pages."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.audience import STAFF
from indexadmin.indices.models import Index
from indexadmin.reviews.models import Proposal, State, Version
from indexadmin.reviews.models.proposals import kind_labels
from indexadmin.reviews.queries import visible_proposals
from indexadmin.reviews.queries.agenda import voting_record
from indexadmin.reviews.queries.float_checks import float_checks
from indexadmin.reviews.queries.summary import Outcome, ProposalSummary
from indexadmin.trail.models import Event
from indexadmin.web import formats
from indexadmin.web.access import Request, access
from indexadmin.web.reviews.charts import rank_charts, weight_table
from indexadmin.web.reviews.finding import find_proposal, find_version, proposal_url
from indexadmin.web.reviews.header import header
from indexadmin.web.reviews.lines import line_table
from indexadmin.web.tables import Column, Table
from indexadmin.web.tags import tag


def _indices(request: Request) -> QuerySet[Index]:
    return Index.objects.filter(pk__in=visible_proposals(request.actor).values("index"))


class ProposalFilters(django_filters.FilterSet):  # type: ignore[misc]
    index = django_filters.ModelChoiceFilter(
        label=gettext_lazy("Index"),
        queryset=_indices,
        to_field_name="code",
        empty_label=gettext_lazy("Any"),
    )
    kind = django_filters.ChoiceFilter(
        label=gettext_lazy("Kind"), choices=kind_labels, empty_label=gettext_lazy("Any")
    )
    state = django_filters.ChoiceFilter(
        label=gettext_lazy("State"),
        choices=[("open", gettext_lazy("Any that is open")), *State.choices],
        empty_label=gettext_lazy("Any"),
        method="in_state",
    )

    def in_state(self, rows: QuerySet[Proposal], name: str, state: str) -> QuerySet[Proposal]:
        return rows.filter(state__in=Proposal.OPEN if state == "open" else [state])


def _state(proposal: Proposal) -> str:
    badge = tag(proposal.state, proposal.get_state_display())
    return format_html("{} {}", badge, tag("stale", _("Stale"))) if proposal.stale else badge


def proposal_columns() -> list[Column]:
    return [
        Column("title", _("Proposal"), value=lambda it: it.local_title, link=proposal_url),
        Column("index__code", _("Index")),
        Column("kind", _("Kind"), value=lambda it: it.get_kind_display(), wide=True),
        Column("state", _("State"), cell=_state),
        Column("meeting__day", _("Meeting"), formats.day, wide=True),
        Column("effective_date", _("Effective"), formats.day, wide=True),
    ]


@access(STAFF)
def proposal_list(request: Request) -> HttpResponse:
    table = Table(
        request,
        visible_proposals(request.actor).filter(index__is_discarded=False),
        proposal_columns(),
        name="proposals",
        caption=_("Proposals"),
        sort="-effective_date",
        search=["title", "index__code"],
        filterset=ProposalFilters,
        empty=_("No proposals yet. Each review is drafted when its cut-off has closed."),
    )
    return table.respond("reviews/proposals.html")


def charts(outcome: Outcome | None) -> dict[str, Any]:
    """What reviews/_outcome.html needs."""
    if outcome is None:
        return {}
    return {"outcome": outcome, "ranks": rank_charts(outcome), "weights": weight_table(outcome)}


def tab_context(tab: str, proposal: Proposal, version: Version) -> dict[str, Any]:
    is_latest = version == proposal.version
    return {
        "proposal": proposal,
        "version": version,
        "is_latest": is_latest,
        "of_version": "" if is_latest else f"?version={version.number}",
        "index": proposal.index,
        "on": {tab: True},
    }


@access(STAFF)
def detail(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk)
    version = find_version(request, proposal)
    summary = ProposalSummary(version)
    context = {
        **tab_context("detail", proposal, version),
        **charts(summary.outcome),
        **(header(request, proposal) if version == proposal.version else {}),
        "summary": summary,
        "float_checks": float_checks(version),
        "record": voting_record(version),
        "children": proposal.children.all(),
    }
    return render(request, "reviews/proposal.html", context)


@access(STAFF)
def securities(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk)
    version = find_version(request, proposal)
    if (outcome := ProposalSummary(version).outcome) is None:
        raise Http404
    name = slugify(f"{proposal.index.code} {proposal.title} v{version.number}")
    table = line_table(request, outcome, proposal.index.currency, name)
    return table.respond("reviews/securities.html", **tab_context("securities", proposal, version))


@access(STAFF)
def history(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk)
    versions = proposal.versions.select_related("event__user").order_by("-number")
    # By key, since a proposal has no id yet when its first event is written.
    events = Event.objects.filter(
        index=proposal.index.code, name__startswith="proposal.", details__key=proposal.key
    )
    context = {
        **tab_context("history", proposal, proposal.version),
        "versions": [(ProposalSummary(it), voting_record(it)) for it in versions],
        "events": events.select_related("user").order_by("-pk"),
    }
    return render(request, "reviews/history.html", context)

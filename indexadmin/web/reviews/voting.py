"""Voting on one proposal or on a meeting's agenda, and closing a vote."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.accounts.audience import STAFF
from indexadmin.reviews import operations
from indexadmin.reviews.ballots import open_ballot
from indexadmin.reviews.models import Choice, Meeting, Proposal, Vote
from indexadmin.reviews.queries import awaiting
from indexadmin.reviews.queries.summary import ProposalSummary
from indexadmin.web.access import Request, access
from indexadmin.web.forms import form_page, posted
from indexadmin.web.reviews.checking import checked_form_page
from indexadmin.web.reviews.drafting import about
from indexadmin.web.reviews.finding import find_meeting, find_proposal, meeting_url, proposal_url
from indexadmin.web.reviews.forms import AgendaVoteForm, SeenForm, VoteForm


def _answers(proposals: list[Proposal], data: dict[str, Any]) -> dict[str, Any]:
    return {
        "title": _("Check your vote"),
        "button": _("Cast my vote"),
        "summaries": [ProposalSummary(it.version) for it in proposals],
        "choice": Choice(data["choice"]),
        "comment": data["comment"],
    }


def _turn_back(request: Request, why: str, url: str) -> HttpResponse:
    messages.info(request, why)
    return redirect(url)


def _is_redrafted(request: Request, proposal: Proposal) -> bool:
    """Whether the page that led here showed another version than the latest."""
    seen = request.POST.get("number") or request.GET.get("version")
    return seen not in (None, str(proposal.version.number))


@access(STAFF, post=STAFF)
def vote(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk)
    back, ballot = proposal_url(proposal), open_ballot(proposal, request.actor.today)
    if _is_redrafted(request, proposal):
        why = _("This proposal has been redrafted, so no vote was recorded. Read it again first.")
        return _turn_back(request, why, back)
    capacity = ballot and ballot.capacity_of(request.user)
    if not capacity and "confirm" not in request.POST:
        return _turn_back(request, _("This proposal does not await your vote."), back)
    return checked_form_page(
        request,
        VoteForm(*posted(request), initial={"number": proposal.version.number}),
        lambda data: operations.vote(request.actor, proposal=proposal, **data),
        check=lambda data: _answers([proposal], data),
        check_template="reviews/check_vote.html",
        template="reviews/vote.html",
        title=_("Your vote"),
        button=_("Continue"),
        done=_("Your vote has been recorded."),
        summary=ProposalSummary(proposal.version),
        ballot=ballot,
        capacity=capacity and Vote.Capacity(capacity),
        **about(proposal),
    )


def votable(request: Request, meeting: Meeting) -> list[Proposal]:
    """The items of a meeting that await this person."""
    ballots = (it for it in awaiting(request.actor) if it.meeting == meeting)
    return sorted((it.proposal for it in ballots), key=lambda it: (it.index_id, it.pk))


@access(STAFF, post=STAFF)
def vote_on_agenda(request: Request, pk: int) -> HttpResponse:
    meeting = find_meeting(request, pk)
    back, proposals = meeting_url(meeting), votable(request, meeting)
    if not proposals:
        return _turn_back(request, _("Nothing on this agenda awaits your vote."), back)

    def save(data: dict[str, Any]) -> None:
        items = [(it, it.version.number) for it in data["items"]]
        count = len(operations.vote_on_agenda(request.actor, **{**data, "items": items}))
        done = ngettext(
            "Your vote has been recorded on %s item.",
            "Your vote has been recorded on %s items.",
            count,
        )
        messages.success(request, done % count)

    return checked_form_page(
        request,
        AgendaVoteForm(*posted(request), proposals=proposals),
        save,
        check=lambda data: _answers(data["items"], data),
        check_template="reviews/check_vote.html",
        title=_("Vote on several items together"),
        caption=meeting.committee.name,
        button=_("Continue"),
        then=back,
    )


@access(STAFF, post=STAFF)
def close_vote(request: Request, pk: int) -> HttpResponse:
    proposal = find_proposal(request, pk)
    back, ballot = proposal_url(proposal), open_ballot(proposal, request.actor.today)
    if request.method != "POST" and (not ballot or ballot.why_not_close(request.user)):
        why = _("Only the chair can close a vote, and only once it has its quorum.")
        return _turn_back(request, why, back)
    return form_page(
        request,
        SeenForm(*posted(request), initial={"number": proposal.version.number}),
        lambda data: operations.close_vote(request.actor, proposal=proposal, **data),
        template="reviews/close_vote.html",
        title=_("Close the vote"),
        button=_("Close the vote"),
        done=_("The vote is closed."),
        ballot=ballot,
        carries=ballot and ballot.outcome(closing=True),
        **about(proposal),
    )

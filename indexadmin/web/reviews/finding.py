"""The records that an address names. Another committee's are not found."""

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse

from indexadmin.indices.models import Index
from indexadmin.reviews import queries
from indexadmin.reviews.allowed import Step, require_allowed
from indexadmin.reviews.models import Meeting, Proposal, Version
from indexadmin.web.access import Request


def number_asked(request: Request, name: str) -> int | None:
    """A record's number in the query string. What is no number names no record."""
    try:
        return int(asked) if (asked := request.GET.get(name)) else None
    except ValueError:
        raise Http404 from None


def find_proposal(request: Request, pk: int, step: Step | None = None) -> Proposal:
    """With `step`, it is refused unless the proposal allows that step."""
    proposal = get_object_or_404(queries.visible_proposals(request.actor), pk=pk)
    if step:
        require_allowed(step, proposal)
    return proposal


def find_version(request: Request, proposal: Proposal) -> Version:
    """The latest, unless `?version=` asks for another."""
    if (asked := number_asked(request, "version")) is None:
        return proposal.version
    return get_object_or_404(proposal.versions.select_related("event__user"), number=asked)


def find_meeting(request: Request, pk: int) -> Meeting:
    return get_object_or_404(queries.visible_meetings(request.actor), pk=pk)


def find_index(request: Request, code: str) -> Index:
    index = get_object_or_404(Index.objects.select_related("committee", "source"), code=code)
    if not queries.can_see(request.actor, index):
        raise Http404
    return index


def proposal_url(proposal: Proposal, page: str = "detail") -> str:
    return reverse(f"reviews:{page}", args=[proposal.pk])


def meeting_url(meeting: Meeting, page: str = "meeting") -> str:
    return reverse(f"reviews:{page}", args=[meeting.pk])

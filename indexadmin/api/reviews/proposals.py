from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from indexadmin.accounts.audience import ADMINISTRATOR, STAFF
from indexadmin.api.reviews import requests
from indexadmin.api.reviews import serializers as shapes
from indexadmin.api.serializers import JobSerializer, ReasonSerializer
from indexadmin.api.views import ReadOnlyViewSet
from indexadmin.reviews import operations, queries
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.wording import draft_announcement


class ProposalFilters(django_filters.FilterSet):  # type: ignore[misc]
    index = django_filters.CharFilter("index__code")
    meeting = django_filters.NumberFilter()

    class Meta:
        model = Proposal
        fields = ["state", "kind"]


class Proposals(ReadOnlyViewSet):
    """Confidential until announced. A committee member sees only their own committees'."""

    readers, writers = STAFF, ADMINISTRATOR
    queryset = Proposal.objects.none()
    filterset_class = ProposalFilters

    def get_queryset(self) -> QuerySet[Proposal]:
        visible = queries.visible_proposals(self.actor)
        if self.action == "list":  # those of a wiped run are reached from the trail
            visible = visible.filter(index__is_discarded=False)
        return visible.order_by("-effective_date", "-pk")

    def get_serializer_class(self) -> type[BaseSerializer[Any]]:
        is_many = self.action == "list"
        return shapes.ProposalSerializer if is_many else shapes.ProposalDetailSerializer

    def _take(self, step: Any, body: type[BaseSerializer[Any]]) -> Response:
        """Run an operation on the proposal, and answer with the proposal as it then is."""
        step(self.actor, proposal=self.get_object(), **self.valid(body))
        return self.reply(self.get_object())

    @extend_schema(responses=shapes.ProposalDetailSerializer(many=True))
    @action(detail=False, filterset_class=None, pagination_class=None)
    def awaiting(self, request: Request) -> Response:
        """The proposals that await your vote."""
        mine = [ballot.proposal for ballot in queries.awaiting(self.actor)]
        return Response(self.get_serializer(mine, many=True).data)

    @extend_schema(
        responses=shapes.ProposalVersionSerializer,
        parameters=[OpenApiParameter("number", OpenApiTypes.INT, "path")],
    )
    @action(detail=True, url_path=r"versions/(?P<number>[0-9]{1,4})", url_name="version")
    def one_version(self, request: Request, pk: str, number: str) -> Response:
        """Any version, counted from 1, with its votes."""
        found = get_object_or_404(self.get_object().versions.all(), number=number)
        return Response(shapes.ProposalVersionSerializer(found).data)

    @extend_schema(request=requests.VoteSerializer)
    @action(detail=True, methods=["post"], writers=STAFF)
    def vote(self, request: Request, pk: str) -> Response:
        """To reject or abstain, give a comment. A vote cannot be changed."""
        return self._take(operations.vote, requests.VoteSerializer)

    @extend_schema(request=requests.SeenVersionSerializer)
    @action(detail=True, methods=["post"], writers=STAFF, url_path="close-vote")
    def close_vote(self, request: Request, pk: str) -> Response:
        """The chair ends a vote that has its quorum."""
        return self._take(operations.close_vote, requests.SeenVersionSerializer)

    @extend_schema(request=ReasonSerializer, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def redraft(self, request: Request, pk: str) -> Response:
        """Have a worker draft a new version, which needs new votes."""
        proposal, given = self.get_object(), self.valid(ReasonSerializer)
        job = operations.request_redraft(self.actor, proposal=proposal, **given)
        return self.accepted(job)

    @extend_schema(request=requests.OverrideSerializer)
    @action(detail=True, methods=["post"])
    def override(self, request: Request, pk: str) -> Response:
        """For a review, `departure` alters the rules' result; otherwise it is the whole change."""
        return self._take(operations.override, requests.OverrideSerializer)

    @extend_schema(request=requests.RecordExceptionSerializer)
    @action(detail=True, methods=["post"])
    def exceptions(self, request: Request, pk: str) -> Response:
        """Let it go ahead although it is stale, or although its cap cannot be met."""
        return self._take(operations.record_exception, requests.RecordExceptionSerializer)

    @extend_schema(request=requests.MoveDateSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: str) -> Response:
        """Move its effective date later. The votes stand.

        If a committee approved it, this records a `request` for a second administrator.
        """
        return self._take(operations.postpone, requests.MoveDateSerializer)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Any announcement of it is marked as withdrawn.

        If a committee approved it, this records a `request` for a second administrator.
        """
        return self._take(operations.withdraw, ReasonSerializer)

    @extend_schema(request=requests.AnswerRequestSerializer)
    @action(detail=True, methods=["post"], url_path="answer-request")
    def answer_request(self, request: Request, pk: str) -> Response:
        """Confirm another's request, or decline any with a reason.

        Posting the same to `move/` or `withdraw/` confirms it too.
        """
        return self._take(operations.answer_request, requests.AnswerRequestSerializer)

    @extend_schema(request=requests.PutOnAgendaSerializer)
    @action(detail=True, methods=["post"])
    def agenda(self, request: Request, pk: str) -> Response:
        """Put its open vote on a meeting's agenda."""
        return self._take(operations.put_on_agenda, requests.PutOnAgendaSerializer)

    @extend_schema(responses=shapes.AnnouncementDraftSerializer)
    @action(detail=True)
    def wording(self, request: Request, pk: str) -> Response:
        """Its announcement as drafted. This publishes nothing."""
        proposal = self.get_object()
        shortfall = operations.notice_shortfall(proposal, self.actor.today)
        draft = {**draft_announcement(proposal)._asdict(), "notice_shortfall": shortfall}
        return Response(shapes.AnnouncementDraftSerializer(draft).data)

    @extend_schema(
        request=requests.AnnounceSerializer, responses={201: shapes.PublishedAnnouncementSerializer}
    )
    @action(detail=True, methods=["post"])
    def announce(self, request: Request, pk: str) -> Response:
        """Make an approved proposal public."""
        proposal, given = self.get_object(), self.valid(requests.AnnounceSerializer)
        told = operations.announce(self.actor, proposal=proposal, **given)
        return Response(shapes.PublishedAnnouncementSerializer(told).data, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def implement(self, request: Request, pk: str) -> Response:
        """A worker does this by itself after the close of its day. It is refused before then."""
        operations.implement(self.actor, proposal=self.get_object())
        return self.reply(self.get_object())

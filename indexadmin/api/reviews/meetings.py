from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from indexadmin.accounts.audience import ADMINISTRATOR, PUBLIC, STAFF
from indexadmin.api.reviews import requests
from indexadmin.api.reviews import serializers as shapes
from indexadmin.api.views import ReadOnlyViewSet, View
from indexadmin.errors import Refused
from indexadmin.publications import calendar_feed, pdf
from indexadmin.publications import meetings as papers
from indexadmin.reviews import operations, queries
from indexadmin.reviews.models import Meeting
from indexadmin.reviews.queries.agenda import agenda
from indexadmin.trail import clock

_PDF = {(200, pdf.CONTENT_TYPE): OpenApiTypes.BINARY}


class MeetingFilters(django_filters.FilterSet):  # type: ignore[misc]
    committee = django_filters.CharFilter("committee__code")


class Meetings(ReadOnlyViewSet):
    """A committee member sees only their own committees' meetings."""

    readers, writers = STAFF, ADMINISTRATOR
    queryset = Meeting.objects.none()
    filterset_class = MeetingFilters

    def get_queryset(self) -> QuerySet[Meeting]:
        return queries.visible_meetings(self.actor).order_by("-day", "-pk")

    def get_serializer_class(self) -> type[BaseSerializer[Any]]:
        return shapes.MeetingSerializer if self.action == "list" else shapes.MeetingDetailSerializer

    @extend_schema(request=requests.ScheduleMeetingSerializer)
    def create(self, request: Request) -> Response:
        """Schedule a meeting. What awaits the committee goes on its agenda."""
        given = self.valid(requests.ScheduleMeetingSerializer)
        return self.reply(operations.schedule_meeting(self.actor, **given), 201)

    @extend_schema(request=requests.EditMeetingSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change its date, its chair or the notes for its minutes."""
        meeting, given = self.get_object(), self.valid(requests.EditMeetingSerializer)
        return self.reply(operations.edit_meeting(self.actor, meeting=meeting, **given))

    @extend_schema(request=requests.AgendaVoteSerializer)
    @action(detail=True, methods=["post"], writers=STAFF)
    def vote(self, request: Request, pk: str) -> Response:
        """One answer for several items of the agenda: all are recorded, or none."""
        meeting, given = self.get_object(), self.valid(requests.AgendaVoteSerializer)
        listed = {item.proposal.pk: item.proposal for item in agenda(meeting)}
        if strays := {it["proposal"] for it in given["items"]} - listed.keys():
            raise Refused(_("Proposal %s is not on this agenda.") % min(strays))
        items = [(listed[it["proposal"]], it["number"]) for it in given.pop("items")]
        operations.vote_on_agenda(self.actor, items=items, **given)
        return self.reply(meeting)

    @extend_schema(responses=_PDF)
    @action(detail=True)
    def pack(self, request: Request, pk: str) -> HttpResponse:
        """The meeting pack."""
        return HttpResponse(papers.pack(self.get_object()), content_type=pdf.CONTENT_TYPE)

    @extend_schema(responses=_PDF)
    @action(detail=True)
    def minutes(self, request: Request, pk: str) -> HttpResponse:
        """The minutes, as they now stand."""
        return HttpResponse(papers.minutes(self.get_object()), content_type=pdf.CONTENT_TYPE)


class Calendar(View):
    """Cut-offs, meetings, capping dates and effective dates, up to two years from today."""

    readers = PUBLIC
    serializer_class = shapes.CalendarEntrySerializer
    filter_backends = ()
    pagination_class = None

    @extend_schema(
        parameters=[requests.CalendarSpanSerializer],
        responses=shapes.CalendarEntrySerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        given = self.valid(requests.CalendarSpanSerializer, request.query_params)
        today, year = clock.today(), calendar_feed.YEAR
        first, last = given.get("first", today), given.get("last", today + year)
        if not today - 50 * year <= first <= last <= today + 2 * year:
            raise Refused(_("Give `first` and `last` in order, from 50 years back to 2 ahead."))
        entries = calendar_feed.entries(first, last, given.get("index"))
        return Response(self.get_serializer(entries, many=True).data)

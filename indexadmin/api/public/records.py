"""Announcements, and the securities that have been constituents."""

from django.http import Http404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.api.public import filters, serializers
from indexadmin.api.public.base import FilteredView, PublicView, cached
from indexadmin.publications.queries import records
from indexadmin.reviews.models import Announcement

_Announcement = serializers.PublicAnnouncementSerializer


class Announcements(FilteredView):
    """The current revision of every announcement, newest first."""

    serializer_class = _Announcement
    filterset_class = filters.AnnouncementFilter
    queryset = Announcement.objects.none()

    @extend_schema(
        responses=_Announcement(many=True), filters=True, operation_id="announcements_list"
    )
    @cached
    def get(self, request: Request) -> Response:
        return self.paged(self.filter_queryset(records.announcements()))


class OneAnnouncement(PublicView):
    """An announcement as it now stands."""

    serializer_class = _Announcement

    def get(self, request: Request, number: int) -> Response:
        return self.reply(get_object_or_404(records.announcements(), number=number))


class Revisions(PublicView):
    """Every revision of an announcement, newest first."""

    serializer_class = _Announcement

    @extend_schema(responses=_Announcement(many=True))
    def get(self, request: Request, number: int) -> Response:
        if not (revisions := records.revisions().filter(number=number)):
            raise Http404
        return self.paged(revisions)


class Securities(PublicView):
    """The securities that a published basket, a reserve list or an announcement has named."""

    serializer_class = serializers.PublicSecuritySerializer

    @extend_schema(
        responses=serializers.PublicSecuritySerializer(many=True),
        parameters=[OpenApiParameter("q", description="Words of a code, a name or an ISIN.")],
    )
    def get(self, request: Request) -> Response:
        return self.paged(records.public_securities(request.query_params.get("q", "")))


class Memberships(PublicView):
    """Each spell that a security has had in an index."""

    serializer_class = serializers.MembershipSerializer

    @extend_schema(responses=serializers.MembershipSerializer(many=True))
    def get(self, request: Request, security: int) -> Response:
        found = get_object_or_404(records.public_securities(), pk=security)
        return self.paged(records.memberships(found.pk))

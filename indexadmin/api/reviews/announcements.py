from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.api.reviews import requests
from indexadmin.api.reviews.serializers import PublishedAnnouncementSerializer
from indexadmin.api.views import ViewSet
from indexadmin.reviews import operations
from indexadmin.reviews.models import Announcement


class Notices(ViewSet):
    """Writing announcements. They are read at the public route."""

    writers = ADMINISTRATOR
    queryset = Announcement.objects.all()
    serializer_class = PublishedAnnouncementSerializer
    lookup_field = "number"

    @extend_schema(request=requests.NoticeSerializer)
    def create(self, request: Request) -> Response:
        """Publish a notice that changes no index."""
        given = self.valid(requests.NoticeSerializer)
        return self.reply(operations.publish_notice(self.actor, **given), 201)

    @extend_schema(request=requests.AmendAnnouncementSerializer)
    @action(detail=True, methods=["post"])
    def amend(self, request: Request, number: str) -> Response:
        """Correct an announcement's wording. `note` tells the public what has changed."""
        given = self.valid(requests.AmendAnnouncementSerializer)
        seen = get_object_or_404(self.get_queryset(), number=number, revision=given.pop("revision"))
        return self.reply(operations.amend_announcement(self.actor, announcement=seen, **given))

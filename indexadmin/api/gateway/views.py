from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.api.gateway import serializers as shapes
from indexadmin.api.serializers import ReasonSerializer
from indexadmin.api.views import ReadOnlyViewSet
from indexadmin.gateway import queries
from indexadmin.gateway.models import Source, Subscriber
from indexadmin.gateway.operations import sources, subscribers

_SAVED = shapes.SavedSubscriberSerializer


class Sources(ReadOnlyViewSet):
    """Folders and servers from which files are fetched. They are stopped, never deleted."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Source.objects.select_related("mapping").defer("sightings")
    serializer_class = shapes.SourceSerializer

    def create(self, request: Request) -> Response:
        given = self.valid(shapes.SourceSerializer)
        return self.reply(sources.add_source(self.actor, **given), 201)

    @extend_schema(request=shapes.SourceChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        source, changes = self.get_object(), self.valid(shapes.SourceChangeSerializer)
        return self.reply(sources.change_source(self.actor, source=source, **changes))

    @extend_schema(request=None, responses={202: shapes.SourceSerializer})
    @action(detail=True, methods=["post"])
    def look(self, request: Request, pk: str) -> Response:
        """Bring its next look forward."""
        sources.look_now(self.actor, source=self.get_object())
        return self.reply(self.get_object(), 202)


class Arrivals(ReadOnlyViewSet):
    """The files that sources have brought. Each is an upload, and is dealt with as one."""

    readers = BACK_OFFICE
    queryset = queries.arrivals()
    serializer_class = shapes.ArrivalSerializer
    filterset_fields = ["source"]


class Subscribers(ReadOnlyViewSet):
    """Those who are sent files and announcements. They are stopped, never deleted."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Subscriber.objects.all()
    serializer_class = shapes.SubscriberSerializer

    def _saved(self, subscriber: Subscriber, signing_secret: str, status: int = 200) -> Response:
        saved = _SAVED(subscriber, context={"signing_secret": signing_secret})
        return Response(saved.data, status, headers={"Cache-Control": "no-store"})

    @extend_schema(responses={201: _SAVED})
    def create(self, request: Request) -> Response:
        given = self.valid(shapes.SubscriberSerializer)
        return self._saved(*subscribers.add_subscriber(self.actor, **given), status=201)

    @extend_schema(request=shapes.SubscriberChangeSerializer, responses=_SAVED)
    def partial_update(self, request: Request, pk: str) -> Response:
        it, changes = self.get_object(), self.valid(shapes.SubscriberChangeSerializer)
        return self._saved(*subscribers.change_subscriber(self.actor, subscriber=it, **changes))

    @extend_schema(request=ReasonSerializer, responses=_SAVED)
    @action(detail=True, methods=["post"], url_path="renew-secret")
    def renew_secret(self, request: Request, pk: str) -> Response:
        """Replace a webhook's signing secret."""
        it, given = self.get_object(), self.valid(ReasonSerializer)
        return self._saved(it, subscribers.renew_signing_secret(self.actor, subscriber=it, **given))

    @extend_schema(
        request=shapes.DeliveryDaysSerializer,
        responses={202: shapes.DeliverySerializer(many=True)},
    )
    @action(detail=True, methods=["post"], pagination_class=None)
    def send(self, request: Request, pk: str) -> Response:
        """Queue the current version of each of its files for some days."""
        it, days = self.get_object(), self.valid(shapes.DeliveryDaysSerializer)
        queued = subscribers.send_days(self.actor, subscriber=it, **days)
        return Response(shapes.DeliverySerializer(queued, many=True).data, 202)


class Deliveries(ReadOnlyViewSet):
    """The log of who got which version, and when."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = queries.deliveries()
    serializer_class = shapes.DeliverySerializer
    filterset_fields = ["subscriber", "state", "name"]

    @extend_schema(request=None, responses={202: shapes.DeliverySerializer})
    @action(detail=True, methods=["post"], url_path="send-again")
    def send_again(self, request: Request, pk: str) -> Response:
        """Queue it afresh or, if it is still waiting, try it at once."""
        return self.reply(subscribers.send_again(self.actor, delivery=self.get_object()), 202)

"""Live values for the public."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import PUBLIC
from indexadmin.api.serializers import ExactField
from indexadmin.api.views import ViewSet
from indexadmin.indices.visibility import public_indices
from indexadmin.live import queries
from indexadmin.live.models import Status
from indexadmin.trail import clock


class LiveLevelSerializer(serializers.Serializer[Any]):
    index = serializers.CharField(source="index.code")
    currency = serializers.CharField(source="index.currency")
    day = serializers.DateField()
    at = serializers.DateTimeField(
        help_text="When the level was calculated. It stands still while the index is held."
    )
    level = ExactField()
    status = serializers.ChoiceField(Status.choices)
    previous_close = ExactField(allow_null=True)
    change = ExactField(allow_null=True)
    change_pct = ExactField(allow_null=True)
    firm_pct = ExactField(allow_null=True)
    is_stale = serializers.BooleanField(help_text="Calculation has stopped.")
    awaits_close = serializers.BooleanField(
        help_text="The day's hours are over, and its official close is not yet published."
    )


class LivePointSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    level = ExactField()
    status = serializers.ChoiceField(Status.choices)


class LiveDaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField(required=False, help_text="By default, that of the latest value.")


class Live(ViewSet):
    """Each index's price level now, with its status: a live value, or else its last close."""

    readers = PUBLIC
    queryset = public_indices()
    serializer_class = LiveLevelSerializer
    lookup_field = "code"
    filter_backends = ()

    def list(self, request: Request) -> Response:
        return self.paged([*queries.latest_values(clock.now()).values()])

    def retrieve(self, request: Request, code: str) -> Response:
        return self.reply(self._latest())

    @extend_schema(parameters=[LiveDaySerializer], responses=LivePointSerializer(many=True))
    @action(detail=True, serializer_class=LivePointSerializer)
    def series(self, request: Request, code: str) -> Response:
        """One day's values in time order, and then its close."""
        latest = self._latest()
        day = self.valid(LiveDaySerializer, request.query_params).get("day", latest.day)
        return self.paged(queries.day_series(latest.index, day))

    def _latest(self) -> queries.Latest:
        if (latest := queries.latest_value(self.get_object(), clock.now())) is None:
            raise Http404
        return latest

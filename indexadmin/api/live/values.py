"""Live values for the public."""

from typing import Any

from django.http import Http404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import PUBLIC
from indexadmin.api.serializers import ExactField
from indexadmin.api.views import ViewSet
from indexadmin.engine.variants import PRICE
from indexadmin.indices.models import variant_choices
from indexadmin.indices.visibility import public_indices
from indexadmin.live import queries
from indexadmin.live.models import Status
from indexadmin.trail import clock


class LiveSeriesSerializer(serializers.Serializer[Any]):
    currency = serializers.CharField()
    variant = serializers.ChoiceField(variant_choices())
    level = ExactField()
    status = serializers.ChoiceField(Status.choices)
    previous_close = ExactField(allow_null=True)
    change = ExactField(allow_null=True)
    change_pct = ExactField(allow_null=True)
    firm_pct = ExactField(allow_null=True)


class LiveLevelSerializer(LiveSeriesSerializer):
    index = serializers.CharField(source="index.code")
    day = serializers.DateField()
    at = serializers.DateTimeField(
        help_text="When the level was calculated. It stands still while the index is held."
    )
    is_stale = serializers.BooleanField(help_text="Calculation has stopped.")
    awaits_close = serializers.BooleanField(
        help_text="The day's hours are over, and its official close is not yet published."
    )
    series = LiveSeriesSerializer(
        many=True, help_text="Every series that the index has at that time, in every currency."
    )


class LivePointSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    level = ExactField()
    status = serializers.ChoiceField(Status.choices)


class WhichSeriesSerializer(serializers.Serializer[Any]):
    currency = serializers.RegexField(
        "^[A-Za-z]{3}$", required=False, help_text="By default, the index's own."
    )
    variant = serializers.ChoiceField(variant_choices(), default=PRICE)

    def validate_currency(self, currency: str) -> str:
        return currency.upper()


class LiveDaySerializer(WhichSeriesSerializer):
    day = serializers.DateField(required=False, help_text="By default, that of the latest value.")


class Live(ViewSet):
    """Each index's levels now, with its status: a live value, or else its last close."""

    readers = PUBLIC
    queryset = public_indices()
    serializer_class = LiveLevelSerializer
    lookup_field = "code"
    filter_backends = ()

    @extend_schema(parameters=[WhichSeriesSerializer])
    def list(self, request: Request) -> Response:
        asked = self.valid(WhichSeriesSerializer, request.query_params)
        every = queries.latest_values(clock.now(), with_series=True).values()
        return self.paged([found for latest in every if (found := latest.of(**asked))])

    @extend_schema(parameters=[WhichSeriesSerializer])
    def retrieve(self, request: Request, code: str) -> Response:
        asked = self.valid(WhichSeriesSerializer, request.query_params)
        if (found := self._latest().of(**asked)) is None:
            raise NotFound(_("The index has no value in this series now."))
        return self.reply(found)

    @extend_schema(parameters=[LiveDaySerializer], responses=LivePointSerializer(many=True))
    @action(detail=True, serializer_class=LivePointSerializer)
    def series(self, request: Request, code: str) -> Response:
        """One day's values in time order, and then its close."""
        latest = self._latest()
        asked = {"day": latest.day, **self.valid(LiveDaySerializer, request.query_params)}
        return self.paged(queries.day_series(latest.index, **asked))

    def _latest(self) -> queries.Latest:
        latest = queries.latest_value(self.get_object(), clock.now(), with_series=True)
        if latest is None:
            raise Http404
        return latest

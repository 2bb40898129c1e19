"""Running the day: all that its pages show and do."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE, STAFF
from indexadmin.api.live import serializers as shapes
from indexadmin.api.serializers import ReasonSerializer
from indexadmin.api.views import ReadOnlyViewSet, View
from indexadmin.live import operations, queries
from indexadmin.live.models import Check, Spell, Status, Tick, Value


class _DayFilter(django_filters.FilterSet):  # type: ignore[misc]
    index = django_filters.CharFilter("index__code")
    since = django_filters.DateFilter("day", "gte")
    until = django_filters.DateFilter("day", "lte")


class _SpellFilter(_DayFilter):
    status = django_filters.ChoiceFilter(choices=Status.choices)
    running = django_filters.BooleanFilter("ended_at", "isnull")


class _ValueFilter(django_filters.FilterSet):  # type: ignore[misc]
    index = django_filters.CharFilter("index__code")
    day = django_filters.DateFilter("start__day")
    status = django_filters.ChoiceFilter(choices=Status.choices)


class Today(View):
    """Each index's state, the feeds, and the checks that the health route reports."""

    readers = BACK_OFFICE
    serializer_class = shapes.TodaySerializer

    def get(self, request: Request) -> Response:
        return self.reply(queries.today(self.actor.now, with_series=True))


class Values(ReadOnlyViewSet):
    """Live values, newest first. One value comes with the lines behind it, and is replayed."""

    readers = BACK_OFFICE
    queryset = Value.objects.select_related("index").order_by("-pk")
    filterset_class = _ValueFilter

    def get_serializer_class(self) -> Any:
        return shapes.ExplainedValueSerializer if self.detail else shapes.LiveValueSerializer


class Spells(ReadOnlyViewSet):
    """Each time that an index was PART, HELD or IND. A committee member sees their own indices'."""

    readers, writers = STAFF, ADMINISTRATOR
    queryset = Spell.objects.none()
    serializer_class = shapes.SpellSerializer
    filterset_class = _SpellFilter

    def get_queryset(self) -> QuerySet[Spell]:
        return queries.visible_spells(self.actor)

    @extend_schema(request=shapes.DeclarationSerializer)
    def create(self, request: Request) -> Response:
        """Declare an open index indicative."""
        given = self.valid(shapes.DeclarationSerializer)
        return self.reply(operations.declare_indicative(self.actor, **given), status=201)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def release(self, request: Request, pk: str) -> Response:
        """End a hold by accepting the moves that caused it."""
        given = self.valid(ReasonSerializer)
        return self.reply(operations.release(self.actor, spell=self.get_object(), **given))

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """End IND."""
        given = self.valid(ReasonSerializer)
        return self.reply(operations.end_indicative(self.actor, spell=self.get_object(), **given))


@extend_schema_view(list=extend_schema(parameters=[shapes.InstrumentSerializer]))
class Ticks(ReadOnlyViewSet):
    """The ticks of one security or currency, newest first."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Tick.objects.none()
    serializer_class = shapes.TickSerializer

    def get_queryset(self) -> QuerySet[Tick]:
        if self.detail:
            return Tick.objects.all()
        given = self.valid(shapes.InstrumentSerializer, self.request.query_params)
        return queries.ticks_of(**given)

    @extend_schema(request=shapes.DisregardSerializer)
    @action(detail=True, methods=["post"])
    def disregard(self, request: Request, pk: str) -> Response:
        """Strike a tick out of every later value and of the close, and end the holds it caused."""
        given = self.valid(shapes.DisregardSerializer)
        operations.disregard(self.actor, tick=self.get_object(), **given)
        return self.reply(self.get_object())


class Checks(ReadOnlyViewSet):
    """What the checks before each close found, newest first."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Check.objects.select_related("index", "event", "sign_off__event__user").order_by(
        "-pk"
    )
    serializer_class = shapes.CheckSerializer
    filterset_class = _DayFilter

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"], url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        """Publish the close in spite of these doubts. 409 if the checks now find anything else."""
        operations.sign_off(self.actor, check=self.get_object(), **self.valid(ReasonSerializer))
        return self.reply(self.get_object())

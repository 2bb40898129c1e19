"""Holdings, their source documents and checks of free floats. None of it is public."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.api.securities import serializers as shapes
from indexadmin.api.securities.views import SPAN, Revisions
from indexadmin.api.serializers import ExactField, ModelSerializer, api_field
from indexadmin.api.views import ReadOnlyViewSet, ViewSet
from indexadmin.engine.shareholdings import Stake
from indexadmin.reference.exchanges import check_year
from indexadmin.securities import models, operations, rows
from indexadmin.securities.fields import SOURCE
from indexadmin.securities.queries.descriptions import stake_text
from indexadmin.securities.queries.registers import register_on
from indexadmin.trail.validation import REASON


class Holdings(Revisions):
    """What each holder has, from the opening of a day. Changes go through submissions."""

    queryset = models.Shareholding.objects.all()
    serializer_class = shapes.revision_serializer(rows.ShareholdingRow)
    filterset_fields = {"security": ["exact"], "category": ["exact"], "day": SPAN}


class HoldingThresholds(Revisions):
    """The sizes at which a category of holding is restricted, where they are not the defaults."""

    queryset = models.HoldingThreshold.objects.all()
    serializer_class = shapes.revision_serializer(rows.ThresholdRow)
    filterset_fields = {"category": ["exact"], "day": SPAN}


class RegisterQuerySerializer(shapes.KnownSerializer):
    on = serializers.DateField(required=False, help_text="By default, today.")


class StakeSerializer(serializers.Serializer[Any]):
    holder = serializers.CharField(source="holding.holder")
    category = serializers.CharField(source="holding.category")
    group = serializers.CharField(source="holding.group")
    day = serializers.DateField(source="holding.day")
    until = serializers.DateField(source="holding.until", allow_null=True)
    pct = ExactField()
    tested_pct = ExactField(help_text="With whatever is held in concert.")
    is_restricted = serializers.BooleanField()
    reason = serializers.SerializerMethodField()

    def get_reason(self, stake: Stake) -> str:
        return stake_text(stake)


class HoldingRegisterSerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    free_float_pct = ExactField(allow_null=True, help_text="The figure that holds.")
    register_holds = serializers.BooleanField(help_text="False where a typed figure is later.")
    register_pct = ExactField(allow_null=True)
    typed_pct = ExactField(allow_null=True)
    problem = serializers.CharField()
    stakes = StakeSerializer(many=True)


class HoldingRegisters(ViewSet):
    """By a security's id, its free float on a day, with each holder and why it is restricted."""

    readers = BACK_OFFICE
    queryset = models.Security.objects.all()
    serializer_class = HoldingRegisterSerializer
    filter_backends = ()

    @extend_schema(parameters=[RegisterQuerySerializer])
    def retrieve(self, request: Request, pk: str) -> Response:
        asked = self.valid(RegisterQuerySerializer, request.query_params)
        check_year(day := asked.get("on", self.actor.today))
        if found := register_on(self.get_object().pk, day, asked.get("watermark")):
            return self.reply(found)
        raise Http404


class SourceDocumentSerializer(serializers.Serializer[Any]):
    document = serializers.FileField(write_only=True, help_text="Up to 20 MB.")
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(read_only=True)
    sha256 = serializers.CharField(read_only=True)


class Documents(ViewSet):
    writers = ADMINISTRATOR
    serializer_class = SourceDocumentSerializer
    parser_classes = [MultiPartParser]

    def create(self, request: Request) -> Response:
        """Keep a source document. A submission names it by its id."""
        given = self.valid(SourceDocumentSerializer)
        return self.reply(operations.receive_document(self.actor, **given), 201)


class FloatCheckSerializer(ModelSerializer):
    checked_by = serializers.CharField(source="event.actor_name")

    class Meta:
        model = models.FloatCheck
        fields = ["id", "security", "day", "free_float_pct", "source", "checked_by", "event"]


class NewFloatChecksSerializer(serializers.Serializer[Any]):
    securities = serializers.ListField(child=serializers.IntegerField(min_value=1), min_length=1)
    source = api_field(SOURCE)
    reason = api_field(REASON, required=False)
    based_on = shapes.watermark_field("The watermark that you read at.")


class FloatChecksMadeSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()


class FloatChecks(ReadOnlyViewSet):
    """Free floats that were checked and found not to have changed."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = models.FloatCheck.objects.select_related("event__user").order_by("pk")
    serializer_class = FloatCheckSerializer
    filterset_fields = {"security": ["exact"], "day": SPAN}

    @extend_schema(request=NewFloatChecksSerializer, responses={201: FloatChecksMadeSerializer})
    def create(self, request: Request) -> Response:
        """Record a check of today's figures. It needs no second administrator."""
        made = operations.record_checks(self.actor, **self.valid(NewFloatChecksSerializer))
        return Response({"count": len(made)}, status=201)

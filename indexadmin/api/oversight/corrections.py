from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.api.fields import launched_index_field
from indexadmin.api.serializers import ExactField, JobSerializer, ModelSerializer, ReasonSerializer
from indexadmin.api.views import ReadOnlyViewSet
from indexadmin.corrections.models import Assessment, FloatCorrection, Ruling
from indexadmin.corrections.operations import floats, rulings
from indexadmin.securities.queries import find


class DayEffectSerializer(serializers.Serializer[Any]):
    date = serializers.DateField(source="day")
    published = ExactField(allow_null=True)
    corrected = ExactField(allow_null=True)
    price_bp = ExactField(allow_null=True)
    total_return_bp = ExactField(allow_null=True)
    bp = serializers.DictField(child=ExactField(allow_null=True), help_text="By variant.")
    largest_bp = ExactField(allow_null=True)
    moves_basket = serializers.BooleanField()


class CorrectedInputSerializer(serializers.Serializer[Any]):
    subject = serializers.CharField()
    what = serializers.CharField()
    date = serializers.DateField(source="day", allow_null=True)
    before = serializers.CharField()
    after = serializers.CharField()
    people = serializers.CharField()
    reason = serializers.CharField()
    event = serializers.IntegerField(allow_null=True)


class IndexEffectSerializer(serializers.Serializer[Any]):
    index = serializers.CharField(source="index.code")
    stops_publication = serializers.BooleanField(source="effect.stops_publication")
    days = DayEffectSerializer(source="effect.days", many=True)
    inputs = CorrectedInputSerializer(source="effect.revisions", many=True)
    input_count = serializers.IntegerField(source="effect.revision_count")


class CorrectionSerializer(IndexEffectSerializer):
    id = serializers.IntegerField()
    state = serializers.ChoiceField(["waiting", "superseded", *Ruling.Choice.values])
    followers = IndexEffectSerializer(many=True, help_text="What a restatement also changes.")


class RulingSerializer(ReasonSerializer):
    choice = serializers.ChoiceField(Ruling.Choice.choices)
    statement = serializers.CharField(default="", allow_blank=True, help_text="For the public.")


class Corrections(ReadOnlyViewSet):
    """The effects of corrected inputs that await a ruling, or have had one."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = Assessment.objects.filter(parent=None, first_day__isnull=False).order_by("-pk")
    serializer_class = CorrectionSerializer

    def filter_queryset(self, queryset: Any) -> Any:
        if self.action != "list":
            return queryset
        return queryset.filter(ruling__isnull=False) | queryset.waiting()

    @extend_schema(request=RulingSerializer, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def rule(self, request: Request, pk: str) -> Response:
        """Restate or correct going forward. It fails if this is no longer the effect."""
        found, terms = self.get_object(), self.valid(RulingSerializer)
        job = rulings.request_ruling(self.actor, assessment=found, **terms)
        return self.accepted(job)


class FloatCorrectionSerializer(ModelSerializer):
    index = serializers.CharField(source="index.code")
    code = serializers.CharField(source="security.code")
    effective_date = serializers.DateField()
    state = serializers.CharField()
    reason = serializers.CharField(source="event.reason")

    class Meta:
        model = FloatCorrection
        fields = ["id", "index", "code", "effective_date", "before", "after", "state", "reason"]


class AskFloatCorrectionSerializer(ReasonSerializer):
    index = launched_index_field()
    code = serializers.CharField()
    date = serializers.DateField(source="day", help_text="A day on which the figure was wrong.")
    free_float = ExactField(source="factor", help_text="A factor from 0 to 1.")


class FloatCorrections(ReadOnlyViewSet):
    """Wrong free floats in implemented decisions. Each needs a second administrator."""

    readers, writers = BACK_OFFICE, ADMINISTRATOR
    queryset = FloatCorrection.objects.select_related("index", "security").order_by("-pk")
    serializer_class = FloatCorrectionSerializer

    @extend_schema(request=AskFloatCorrectionSerializer)
    def create(self, request: Request) -> Response:
        terms = self.valid(AskFloatCorrectionSerializer)
        security = find(terms.pop("code"))
        return self.reply(floats.correct_free_float(self.actor, security=security, **terms), 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        floats.decide_free_float(self.actor, correction=self.get_object(), approve=True)
        return self.reply(self.get_object())

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, pk: str) -> Response:
        found, given = self.get_object(), self.valid(ReasonSerializer)
        floats.decide_free_float(self.actor, correction=found, approve=False, **given)
        return self.reply(self.get_object())

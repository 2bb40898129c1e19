from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import BACK_OFFICE
from indexadmin.api.fields import launched_index_field
from indexadmin.api.serializers import ExactField
from indexadmin.api.views import View
from indexadmin.oversight.explain import explain, value_asked


class OriginSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    people = serializers.CharField()
    source_file = serializers.IntegerField(source="file", allow_null=True)
    event = serializers.IntegerField(allow_null=True)
    proposal = serializers.IntegerField(allow_null=True)


class ExplainedLineSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    currency = serializers.CharField()
    price = ExactField()
    rate = ExactField()
    shares = serializers.IntegerField()
    free_float = ExactField()
    capping_factor = ExactField()
    value = ExactField()
    points = ExactField()
    move = ExactField(allow_null=True)
    price_origin = OriginSerializer()
    shares_origin = OriginSerializer()
    free_float_origin = OriginSerializer()
    capping_origin = OriginSerializer()


class ExplainedRateSerializer(serializers.Serializer[Any]):
    currency = serializers.CharField()
    per_eur = ExactField()
    origin = OriginSerializer()


class DivisorCauseSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    origin = OriginSerializer(allow_null=True)


class DivisorStepSerializer(serializers.Serializer[Any]):
    date = serializers.DateField(source="day")
    divisor_before = ExactField()
    divisor_after = ExactField()
    causes = DivisorCauseSerializer(many=True)


class ExplanationSerializer(serializers.Serializer[Any]):
    index = serializers.CharField(source="index.code")
    date = serializers.DateField(source="day")
    version = serializers.IntegerField(source="close.version", allow_null=True)
    published = ExactField()
    level = ExactField(help_text="From these lines. It differs only while a live value is held.")
    market_value = ExactField()
    divisor = ExactField()
    base_divisor = ExactField()
    lines = ExplainedLineSerializer(many=True)
    rates = ExplainedRateSerializer(many=True)
    steps = DivisorStepSerializer(many=True)


class ExplanationQuery(serializers.Serializer[Any]):
    index = launched_index_field()
    date = serializers.DateField(source="day")
    at = serializers.DateTimeField(required=False, help_text="For that day's live value at a time.")
    version = serializers.IntegerField(required=False, min_value=1)
    known = serializers.DateField(required=False, help_text="As it stood at the end of this day.")


class Explain(View):
    """A close or a live value, with the origin of every figure in it."""

    readers = BACK_OFFICE
    serializer_class = ExplanationSerializer

    @extend_schema(parameters=[ExplanationQuery])
    def get(self, request: Request) -> Response:
        return self.reply(
            explain(value_asked(**self.valid(ExplanationQuery, request.query_params)))
        )

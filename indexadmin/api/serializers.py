from decimal import Decimal
from typing import Any

from rest_framework import serializers

from indexadmin.tables.numbers import MAX_DIGITS
from indexadmin.trail import fields
from indexadmin.trail.models import Job


class ExactField(serializers.DecimalField):
    """A Decimal with all its digits: written as a plain string, read from a string or a number."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": MAX_DIGITS, "decimal_places": None, **options})

    def quantize(self, value: Decimal) -> Decimal:
        return value


class ModelSerializer(serializers.ModelSerializer[Any]):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        fields.ExactField: ExactField,
    }


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()


class ProgressSerializer(serializers.Serializer[Any]):
    done = serializers.IntegerField()
    total = serializers.IntegerField()
    note = serializers.CharField()


class JobSerializer(ModelSerializer):
    """What a request for long work answers with, under status 202."""

    url = serializers.HyperlinkedIdentityField("api:job-detail")
    requested_by = serializers.CharField(source="requested_by.username", allow_null=True)
    progress = ProgressSerializer()

    class Meta:
        model = Job
        fields = [
            *("id", "url", "name", "title", "state", "progress", "result", "error", "attempts"),
            *("requested_by", "requested_at", "started_at", "finished_at"),
        ]

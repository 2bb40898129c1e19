from decimal import Decimal
from typing import Any

from django.db import models
from rest_framework import serializers

from indexadmin.securities.fields import Id
from indexadmin.tables.numbers import MAX_DIGITS
from indexadmin.trail import fields
from indexadmin.trail.models import Job
from indexadmin.trail.validation import REASON, Word, longest


class ExactField(serializers.DecimalField):
    """A Decimal with all its digits: written as a plain string, read from a string or a number."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": MAX_DIGITS, "decimal_places": None, **options})

    def quantize(self, value: Decimal) -> Decimal:
        return value


def api_field(field: Any, **options: Any) -> Any:
    """The serializer's field for a definition. It reads the type, and the operation checks it."""
    hint = field.help_text or ", ".join(value for value, _label in field.choices or ())
    options = {"required": not field.blank, "help_text": hint or None, **options}
    is_optional = not options["required"]
    match field:
        case models.BooleanField():
            return serializers.BooleanField(default=False, help_text=field.verbose_name)
        case models.CharField() | models.TextField() | Word():
            options = {"allow_blank": is_optional, "max_length": longest(field), **options}
            return serializers.CharField(**options)
        case models.DateField():
            return serializers.DateField(allow_null=is_optional, **options)
        case fields.ExactField():
            return ExactField(allow_null=is_optional, **options)
        case Id():
            return serializers.IntegerField(min_value=1, allow_null=is_optional, **options)
    raise NotImplementedError(field)


class ModelSerializer(serializers.ModelSerializer[Any]):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        fields.ExactField: ExactField,
    }


class ReasonSerializer(serializers.Serializer[Any]):
    reason = api_field(REASON)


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

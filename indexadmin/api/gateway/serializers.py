from typing import Any

from rest_framework import serializers
from rest_framework.fields import empty

from indexadmin.api.serializers import ModelSerializer, api_field
from indexadmin.gateway.models import Arrival, Delivery, Source, Subscriber
from indexadmin.trail.validation import REASON

_ENDPOINT = ("id", "name", "address", "channel", "username", "secret", "has_secret", "host_key")


class _EndpointSerializer(ModelSerializer):
    channel = serializers.CharField(read_only=True, help_text="folder, sftp, https or mail")
    secret = serializers.CharField(
        write_only=True,
        required=False,
        allow_blank=True,
        max_length=20_000,
        help_text="A password, a private key or a token. It is never given back.",
    )
    has_secret = serializers.BooleanField(read_only=True)
    version = serializers.IntegerField(source="history_version", read_only=True)

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():  # or a form that leaves out `is_active` would stop it
            field.default_empty_html = empty
        return fields


class _Change(serializers.Serializer[Any]):
    """Any of the record's fields, and why."""

    reason = api_field(REASON)
    version = serializers.IntegerField(required=False, help_text="Of the record that was seen.")

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for name in fields.keys() - {"reason"}:
            fields[name].required = False
        return fields


class SourceSerializer(_EndpointSerializer):
    mapping = serializers.CharField(
        required=False,
        allow_blank=True,
        allow_null=True,
        max_length=200,
        help_text="The name of a saved mapping, or `ECB reference rates`.",
    )

    class Meta:
        model = Source
        fields = [
            *(*_ENDPOINT, "is_active", "kind", "mapping", "pattern", "marker", "every_minutes"),
            *("settle_seconds", "calendar", "due_by", "is_due_next_day", "time_zone"),
            *("looked_at", "failing_since", "error", "version"),
        ]
        read_only_fields = ["looked_at", "failing_since", "error"]
        extra_kwargs: dict[str, Any] = {"name": {"validators": []}}  # the operation checks it


class SourceChangeSerializer(_Change, SourceSerializer):
    class Meta(SourceSerializer.Meta):
        fields = [*SourceSerializer.Meta.fields, "reason"]


class ArrivalSerializer(ModelSerializer):
    name = serializers.CharField(source="upload.name")
    arrived_at = serializers.DateTimeField(source="upload.uploaded_at")
    state = serializers.CharField(source="upload.state")

    class Meta:
        model = Arrival
        fields = ["id", "source", "upload", "name", "arrived_at", "last_day", "state", "doubt"]


class SubscriberSerializer(_EndpointSerializer):
    class Meta:
        model = Subscriber
        fields = [
            *_ENDPOINT,
            "is_active",
            "indices",
            "contents",
            "file_format",
            "language",
            "version",
        ]
        extra_kwargs: dict[str, Any] = {"name": {"validators": []}}


class SubscriberChangeSerializer(_Change, SubscriberSerializer):
    class Meta(SubscriberSerializer.Meta):
        fields = [*SubscriberSerializer.Meta.fields, "reason"]


class SavedSubscriberSerializer(SubscriberSerializer):
    signing_secret = serializers.SerializerMethodField(
        help_text="A webhook's, when it has just been made. It is never given again."
    )

    class Meta(SubscriberSerializer.Meta):
        fields = [*SubscriberSerializer.Meta.fields, "signing_secret"]

    def get_signing_secret(self, subscriber: Subscriber) -> str | None:
        return self.context.get("signing_secret") or None


class DeliveryDaysSerializer(serializers.Serializer[Any]):
    first = serializers.DateField()
    last = serializers.DateField()


class DeliverySerializer(ModelSerializer):
    index = serializers.CharField(source="index_code")
    version = serializers.IntegerField()

    class Meta:
        model = Delivery
        fields = [
            *("id", "subscriber", "name", "index", "version", "message_id", "is_requested"),
            *("queued_at", "state", "finished_at", "address", "sha256"),
            *("attempts", "retry_at", "error"),
        ]

from typing import Any

from rest_framework import serializers

from indexadmin.accounts.models import User
from indexadmin.api.fields import user_field
from indexadmin.api.serializers import ModelSerializer
from indexadmin.trail.models import Alert, Event, Mail
from indexadmin.trail.queries.changes import kinds


class SelectionSerializer(serializers.Serializer[Any]):
    index = serializers.CharField(required=False, help_text="An index's code")
    security = serializers.IntegerField(required=False, min_value=1, help_text="A security's id")
    person = user_field(required=False)
    since = serializers.DateField(required=False, help_text="The first business date")
    until = serializers.DateField(required=False, help_text="The last business date")

    def validate_person(self, person: User | None) -> int | None:
        return person.pk if person else None


class ChangeSelectionSerializer(SelectionSerializer):
    kind = serializers.ChoiceField(kinds(), required=False)


class EventSerializer(ModelSerializer):
    user = serializers.CharField(source="user.username", allow_null=True)

    class Meta:
        model = Event
        fields = [
            *("id", "recorded_at", "business_time", "user", "via", "name", "reason"),
            *("index", "security", "details", "parent", "source_files"),
        ]


class DifferenceSerializer(serializers.Serializer[Any]):
    field = serializers.CharField()
    before = serializers.CharField(allow_null=True)
    after = serializers.CharField(allow_null=True)


class HistoryRowSerializer(serializers.Serializer[Any]):
    recorded_at = serializers.DateTimeField()
    kind = serializers.CharField()
    record_id = serializers.CharField()
    record = serializers.CharField()
    action = serializers.CharField()
    who = serializers.CharField()
    reason = serializers.CharField()
    event = serializers.IntegerField(source="event.pk", allow_null=True)
    differences = DifferenceSerializer(many=True)


class MailSerializer(ModelSerializer):
    class Meta:
        model = Mail
        fields = [
            *("id", "recipient", "subject", "queued_at", "state", "finished_at", "attempts"),
            *("retry_at", "error", "is_refused"),
        ]


class AlertSerializer(ModelSerializer):
    class Meta:
        model = Alert
        fields = ["id", "key", "message", "index", "raised_at", "cleared_at"]

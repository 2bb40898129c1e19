"""The bodies that the API accepts for proposals, votes, announcements and meetings."""

from typing import Any

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers
from rest_framework.serializers import Serializer

from indexadmin.api.fields import (
    committee_field,
    index_field,
    public_index_field,
    user_field,
)
from indexadmin.api.serializers import ExactField, ReasonSerializer, api_field
from indexadmin.engine.overrides import Override
from indexadmin.errors import Refused
from indexadmin.reviews.models import Choice, Meeting, Waiver
from indexadmin.reviews.models.announcements import WORDING
from indexadmin.securities.queries import Directory
from indexadmin.trail.validation import REASON


def _seen(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(help_text="The version that you read.", **options)


class SeenVersionSerializer(Serializer[Any]):
    number = _seen()


class AnswerSerializer(Serializer[Any]):
    choice = serializers.ChoiceField(Choice.choices)
    comment = serializers.CharField(required=False, allow_blank=True, max_length=2000)


class VoteSerializer(AnswerSerializer, SeenVersionSerializer):
    pass


class AgendaChoiceSerializer(SeenVersionSerializer):
    proposal = serializers.IntegerField()


class AgendaVoteSerializer(AnswerSerializer):
    items = AgendaChoiceSerializer(many=True)


@extend_schema_serializer(component_name="Departure")  # its name in the released schema
class OverrideTermsSerializer(Serializer[Any]):
    """A security is a code, CODE.MIC or an ISIN. Free floats are factors from 0 to 1."""

    add = serializers.ListField(child=serializers.CharField(), required=False)
    remove = serializers.ListField(child=serializers.CharField(), required=False)
    prices = serializers.DictField(child=ExactField(), required=False)
    free_floats = serializers.DictField(child=ExactField(), required=False)
    shares = serializers.DictField(child=serializers.IntegerField(max_value=10**18), required=False)
    capping = serializers.DictField(child=ExactField(), required=False)
    replace = serializers.BooleanField(required=False, help_text="The rules fill each vacancy.")
    recap = serializers.BooleanField(required=False)

    def validate(self, attrs: dict[str, Any]) -> Override:
        directory, parts = Directory(), dict(attrs)
        for name, given in attrs.items():
            if isinstance(given, bool):
                continue
            keys = [str(directory.get(code).pk) for code in given]
            if len(set(keys)) < len(keys):
                raise Refused(f"{name} names a security twice.")
            is_list = isinstance(given, list)
            parts[name] = tuple(keys) if is_list else dict(zip(keys, given.values(), strict=True))
        return Override(**parts)


class OverridingSerializer(ReasonSerializer):
    departure = OverrideTermsSerializer(source="override")
    urgent = serializers.BooleanField(required=False)


class OverrideSerializer(OverridingSerializer, SeenVersionSerializer):
    pass


class ProposeChangeSerializer(OverridingSerializer):
    effective = serializers.DateField()


class RecordExceptionSerializer(ReasonSerializer, SeenVersionSerializer):
    kind = serializers.ChoiceField([Waiver.Kind.STALE.value, Waiver.Kind.CAPPING.value])


class MoveDateSerializer(ReasonSerializer):
    effective = serializers.DateField()


class AnswerRequestSerializer(Serializer[Any]):
    request = serializers.IntegerField(help_text="The id of the request that you read.")
    confirm = serializers.BooleanField()
    reason = api_field(REASON, required=False)


class AnnounceSerializer(SeenVersionSerializer):
    """Without a title or a body, the drafted wording is used.

    The drafted Greek is used only beside the drafted English.
    """

    title = api_field(WORDING["title"], required=False)
    body = api_field(WORDING["body"], required=False)
    title_el = api_field(WORDING["title_el"], required=False)
    body_el = api_field(WORDING["body_el"], required=False)
    short_notice_reason = api_field(REASON, required=False)


class WordingSerializer(Serializer[Any]):
    title = api_field(WORDING["title"])
    body = api_field(WORDING["body"])
    title_el = api_field(WORDING["title_el"], required=False)
    body_el = api_field(WORDING["body_el"], required=False)


class NoticeSerializer(WordingSerializer):
    index = index_field(required=False, allow_null=True)
    effective = serializers.DateField(required=False, allow_null=True)


class AmendAnnouncementSerializer(WordingSerializer):
    revision = serializers.IntegerField(help_text="The revision that you read.")
    note = api_field(WORDING["note"])
    note_el = api_field(WORDING["note_el"], required=False)


class PutOnAgendaSerializer(Serializer[Any]):
    meeting = serializers.PrimaryKeyRelatedField(queryset=Meeting.objects.all())


class ScheduleMeetingSerializer(Serializer[Any]):
    committee = committee_field()
    day = serializers.DateField()
    chair = user_field(required=False)


class EditMeetingSerializer(Serializer[Any]):
    version = _seen(required=False)
    day = serializers.DateField(required=False)
    chair = user_field(required=False)
    notes = serializers.CharField(required=False, allow_blank=True, max_length=50_000)


class CalendarSpanSerializer(Serializer[Any]):
    """By default, the year from today."""

    first = serializers.DateField(required=False)
    last = serializers.DateField(required=False)
    index = public_index_field(required=False)

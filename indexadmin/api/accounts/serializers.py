from typing import Any

from rest_framework import serializers

from indexadmin.accounts.models import Committee, Seat, Token, User
from indexadmin.accounts.operations.users import EDITABLE
from indexadmin.accounts.roles import Role
from indexadmin.api.fields import committee_field, user_field
from indexadmin.api.serializers import ModelSerializer, ReasonSerializer, api_field
from indexadmin.trail.validation import REASON


class ChangeSerializer(ModelSerializer):
    reason = api_field(REASON)
    version = serializers.IntegerField(
        required=False, help_text="The version last read. A newer one makes the answer 409."
    )


class UserSerializer(ModelSerializer):
    version = serializers.IntegerField(source="history_version")
    has_two_factor = serializers.BooleanField()

    class Meta:
        model = User
        fields = ["id", "username", *EDITABLE, "has_two_factor", "last_login", "version"]


class NewUserSerializer(ModelSerializer):
    reason = api_field(REASON, required=False)

    class Meta:
        model = User
        fields = [
            "username",
            *(name for name in EDITABLE if name != "is_active"),
            "language",
            "reason",
        ]


class UserChangeSerializer(ChangeSerializer):
    class Meta:
        model = User
        fields = [*EDITABLE, "reason", "version"]


class InvitationSerializer(serializers.Serializer[Any]):
    link = serializers.URLField()
    mailed = serializers.BooleanField()


class MeSerializer(serializers.Serializer[Any]):
    username = serializers.CharField()
    name = serializers.CharField()
    roles = serializers.ListField(child=serializers.ChoiceField(Role.choices))
    committees = serializers.ListField(child=serializers.CharField())


class CommitteeSerializer(ModelSerializer):
    reason = api_field(REASON, write_only=True, required=False)
    version = serializers.IntegerField(source="history_version", read_only=True)

    class Meta:
        model = Committee
        fields = ["code", "name", "quorum", "majority", "reason", "version"]


class CommitteeChangeSerializer(ChangeSerializer):
    class Meta:
        model = Committee
        fields = ["name", "quorum", "majority", "reason", "version"]
        extra_kwargs = {"name": {"required": False}}


class SeatSerializer(ModelSerializer):
    committee = committee_field()
    user = user_field()
    reason = api_field(REASON, write_only=True, required=False)

    class Meta:
        model = Seat
        fields = ["id", "committee", "user", "role", "starts_on", "ends_on", "reason"]
        validators: list[Any] = []  # the operation checks for overlaps, under a lock


class SeatEndSerializer(ReasonSerializer):
    ends_on = serializers.DateField()


class TokenSerializer(ModelSerializer):
    user = serializers.CharField(source="user.username")

    class Meta:
        model = Token
        fields = [
            *("id", "user", "name", "prefix", "scope", "state"),
            *("created_at", "expires_at", "last_used_at", "revoked_at"),
        ]

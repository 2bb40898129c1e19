from typing import Any

from rest_framework import serializers
from rest_framework.serializers import Serializer

from indexadmin.api.fields import committee_field, index_field
from indexadmin.api.serializers import ExactField, ModelSerializer, ReasonSerializer, api_field
from indexadmin.indices.models import DivisorChange, Index, RulebookVersion
from indexadmin.reference.rulebooks import shipped_names, shipped_text
from indexadmin.reviews.models import RULE_CHANGE, Proposal


class ManagedIndexSerializer(ModelSerializer):
    source = index_field(allow_null=True)
    committee = committee_field(allow_null=True)
    version = serializers.IntegerField(source="history_version")
    state = serializers.CharField(help_text="draft, parallel, launched or ceased.")

    class Meta:
        model = Index
        fields = [
            *("code", "name", "currency", "base_date", "base_value", "start_date", "divisor"),
            *("source", "committee", "is_launched", "version"),
            *("state", "last_day", "tolerance_bp", "name_el"),
        ]


class CreateIndexSerializer(Serializer[Any]):
    """Give `rulebook` as TOML, or the name of a `shipped` one."""

    code = api_field(Index._meta.get_field("code"))
    name = api_field(Index._meta.get_field("name"))
    name_el = api_field(Index._meta.get_field("name_el"), required=False)
    currency = serializers.CharField()
    base_date = serializers.DateField()
    base_value = ExactField()
    start_date = serializers.DateField(required=False, allow_null=True)
    divisor = ExactField(required=False, allow_null=True)
    source = index_field(required=False, allow_null=True)
    committee = committee_field(required=False, allow_null=True)
    rulebook = serializers.CharField(required=False, trim_whitespace=False, max_length=100_000)
    shipped = serializers.ChoiceField(shipped_names(), required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("rulebook" in attrs) == ("shipped" in attrs):
            raise serializers.ValidationError("Give either rulebook or shipped.")
        if name := attrs.pop("shipped", ""):
            attrs |= {"rulebook": shipped_text(name), "origin": name}
        return attrs


class EditIndexSerializer(ReasonSerializer):
    """Once a value is published, only the name, the committee and the tolerance can change."""

    tolerance_bp = ExactField(required=False)
    version = serializers.IntegerField(required=False, help_text="The version that you read.")
    name = api_field(Index._meta.get_field("name"), required=False)
    name_el = api_field(Index._meta.get_field("name_el"), required=False)
    currency = serializers.CharField(required=False)
    base_date = serializers.DateField(required=False)
    base_value = ExactField(required=False)
    start_date = serializers.DateField(required=False, allow_null=True)
    divisor = ExactField(required=False, allow_null=True)
    source = index_field(required=False, allow_null=True)
    committee = committee_field(required=False, allow_null=True)


class EditRulesSerializer(ReasonSerializer):
    text = serializers.CharField(trim_whitespace=False, max_length=100_000)


class ProposeRulesSerializer(EditRulesSerializer):
    effective = serializers.DateField()
    material = serializers.BooleanField(default=True)
    proposal = serializers.PrimaryKeyRelatedField(
        queryset=Proposal.objects.filter(kind=RULE_CHANGE),
        required=False,
        help_text="To make this a new version of an earlier change of rules.",
    )


class ProposeCessationSerializer(ReasonSerializer):
    effective = serializers.DateField(help_text="The first day with no value.")


class RequestReviewSerializer(Serializer[Any]):
    name = serializers.CharField(
        required=False, help_text="As 2026-06. By default, the latest whose cut-off has closed."
    )


class UntilSerializer(Serializer[Any]):
    to = serializers.DateField(required=False, help_text="By default, the last stored price.")


class CalculateSerializer(UntilSerializer):
    adopt = serializers.BooleanField(
        default=False, help_text="Take the rules' own decisions for the days before launch."
    )


class ManagedRulebookSerializer(ModelSerializer):
    class Meta:
        model = RulebookVersion
        fields = ["effective_date", "origin", "text"]


class ShippedRulebookSerializer(Serializer[Any]):
    name = serializers.CharField()
    text = serializers.CharField()


class ManagedDivisorChangeSerializer(ModelSerializer):
    day = serializers.DateField(source="close.day")
    causes = serializers.JSONField(source="causes_in_english")

    class Meta:
        model = DivisorChange
        fields = [
            *("day", "causes", "value_before", "value_written_down", "value_after"),
            *("divisor_before", "divisor_after"),
        ]


class ManagedBasketLineSerializer(Serializer[Any]):
    security = serializers.IntegerField(source="security_id")
    code = serializers.CharField(source="security.code")
    shares = serializers.IntegerField()
    free_float = ExactField()
    capping_factor = ExactField()


class ManagedBasketSerializer(Serializer[Any]):
    day = serializers.DateField()
    lines = ManagedBasketLineSerializer(many=True, source="basket.lines")

"""The body of a submission, and the preview of one."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from indexadmin.api.securities.serializers import BIGGEST_ID, watermark_field
from indexadmin.api.serializers import ExactField, ReasonSerializer, api_field
from indexadmin.indices.models import Index
from indexadmin.securities import drafts, facts, fields
from indexadmin.securities.rows import (
    ActionRow,
    FactRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
    Row,
    ShareholdingRow,
    ThresholdRow,
    WithholdingRow,
)


class _Entry(serializers.Serializer[Any]):
    void = serializers.BooleanField(default=False, help_text="Take this value off the record.")


class FactEntrySerializer(_Entry):
    security = api_field(fields.PRICE["security"])
    day = serializers.DateField(allow_null=True, help_text="Null corrects what was first recorded.")
    field = serializers.CharField(help_text=", ".join(facts.LABELS))
    value = serializers.CharField(allow_blank=True)


def _entries(kind: type[Row]) -> Any:
    declared = {name: api_field(field) for name, field in kind.definitions.items()}
    serializer = type(f"{kind.model.__name__}EntrySerializer", (_Entry,), declared)
    return serializer(many=True, required=False)


class EntriesSerializer(ReasonSerializer):
    """Any mixture of changes, which are confirmed together."""

    source = api_field(fields.SOURCE)
    document = serializers.IntegerField(
        min_value=1,
        max_value=BIGGEST_ID,
        required=False,
        help_text="The id that `documents/` gave the source document. Holdings need one.",
    )
    based_on = watermark_field("The watermark that you read at: a later change is a conflict.")
    correction = serializers.BooleanField(
        default=False, help_text="Allows a change to an action that has gone ex."
    )
    new_security = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        required=False,
        help_text="Its facts by field. A share count is true from today.",
    )
    facts = FactEntrySerializer(many=True, required=False)
    prices = _entries(PriceRow)
    rates = _entries(RateRow)
    withholdings = _entries(WithholdingRow)
    holdings = _entries(ShareholdingRow)
    holding_thresholds = _entries(ThresholdRow)
    actions = _entries(ActionRow)
    lists = _entries(ListRow)
    judgements = _entries(JudgementRow)

    def validate_judgements(self, judgements: list[dict[str, Any]]) -> list[dict[str, Any]]:
        codes = {"", *Index.objects.values_list("code", flat=True)}
        if any(made.get("index", "") not in codes for made in judgements):
            raise serializers.ValidationError(_("There is no index with this code."))
        return judgements


def entered_rows(given: dict[str, Any], today: date) -> list[Row]:
    source = given["source"]
    return [
        *drafts.new_security(given.get("new_security", {}), shares_on=today, source=source),
        *(
            FactRow(**{**fact, "day": fact["day"] or facts.BASE}, source=source)
            for fact in given.get("facts", ())
        ),
        *(PriceRow(**price) for price in given.get("prices", ())),
        *(RateRow(**rate) for rate in given.get("rates", ())),
        *(WithholdingRow(**rate) for rate in given.get("withholdings", ())),
        *(ShareholdingRow(**held, source=source) for held in given.get("holdings", ())),
        *(ThresholdRow(**rule) for rule in given.get("holding_thresholds", ())),
        *(ActionRow(**action, source=source) for action in given.get("actions", ())),
        *(ListRow(**entry) for entry in given.get("lists", ())),
        *(JudgementRow(**made, reason=given["reason"]) for made in given.get("judgements", ())),
    ]


class EnteredChangeSerializer(serializers.Serializer[Any]):
    security = serializers.IntegerField(allow_null=True)
    code = serializers.CharField()
    what = serializers.CharField()
    day = serializers.DateField(allow_null=True)
    before = serializers.CharField()
    after = serializers.CharField()


class FreeFloatEffectSerializer(serializers.Serializer[Any]):
    index = serializers.CharField(source="index.code")
    is_constituent = serializers.BooleanField()
    before = ExactField(allow_null=True)
    after = ExactField(allow_null=True)
    changes = serializers.BooleanField()
    clause = serializers.CharField()
    text = serializers.CharField()


class FreeFloatImpactSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    effects = FreeFloatEffectSerializer(many=True)


class _Adjusted(serializers.Serializer[Any]):
    currency = serializers.CharField()
    price_before = ExactField(allow_null=True)
    price_after = ExactField(allow_null=True)
    shares_before = serializers.IntegerField(allow_null=True)
    shares_after = serializers.IntegerField(allow_null=True)


class ActionEffectSerializer(_Adjusted):
    index = serializers.CharField(source="index.code")
    day = serializers.DateField()
    divisor_before = ExactField()
    divisor_after = ExactField()
    xd = ExactField()
    causes = serializers.ListField(child=serializers.CharField())
    is_late = serializers.BooleanField()


class ActionImpactSerializer(_Adjusted):
    code = serializers.CharField()
    ex_date = serializers.DateField()
    effects = ActionEffectSerializer(many=True)


class ImpactSerializer(serializers.Serializer[Any]):
    changes = EnteredChangeSerializer(many=True)
    free_floats = FreeFloatImpactSerializer(many=True)
    actions = ActionImpactSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())

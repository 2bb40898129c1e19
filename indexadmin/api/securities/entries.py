"""The body of a submission, and the preview of one."""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from indexadmin.api.securities.serializers import BIGGEST_ID, watermark_field
from indexadmin.api.serializers import ExactField
from indexadmin.engine.actions import ActionType
from indexadmin.engine.judgements import JudgementKind
from indexadmin.indices.models import Index
from indexadmin.securities import drafts, facts
from indexadmin.securities.rows import (
    ActionRow,
    FactRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
    Row,
)

_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


def _id(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=BIGGEST_ID, **options)


def _text() -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=500)


class _Entry(serializers.Serializer[Any]):
    void = serializers.BooleanField(default=False, help_text="Take this value off the record.")


class FactEntrySerializer(_Entry):
    security = _id()
    day = serializers.DateField(allow_null=True, help_text="Null corrects what was first recorded.")
    field = serializers.CharField(help_text=", ".join(facts.LABELS))
    value = serializers.CharField(allow_blank=True, max_length=200)


class PriceEntrySerializer(_Entry):
    security = _id()
    day = serializers.DateField()
    close = ExactField()
    volume = ExactField(**_OPTIONAL)


class RateEntrySerializer(_Entry):
    day = serializers.DateField()
    currency = serializers.CharField(max_length=3)
    per_eur = ExactField()
    fixing = _text()


class ActionEntrySerializer(_Entry):
    security = _id()
    ex_date = serializers.DateField()
    type = serializers.CharField(help_text=", ".join(ActionType))
    new = ExactField(**_OPTIONAL)
    old = ExactField(**_OPTIONAL)
    amount = ExactField(**_OPTIONAL)
    other = _id(**_OPTIONAL)
    reverses = serializers.DateField(**_OPTIONAL)
    distinct = serializers.BooleanField(default=False, help_text="It repeats no similar action.")
    supersedes = _id(help_text="The revision that it amends or, if void, cancels.", **_OPTIONAL)


class ListEntryEntrySerializer(_Entry):
    list = serializers.CharField(max_length=100)
    security = _id()
    start = serializers.DateField()
    end = serializers.DateField(**_OPTIONAL)


class JudgementEntrySerializer(_Entry):
    kind = serializers.CharField(help_text=", ".join(JudgementKind))
    start = serializers.DateField()
    end = serializers.DateField(**_OPTIONAL)
    security = _id(**_OPTIONAL)
    index = _text()
    value = ExactField(**_OPTIONAL)
    statement = serializers.CharField(required=False, allow_blank=True, max_length=4000)

    def validate_index(self, code: str) -> str:
        if code and not Index.objects.filter(code=code).exists():
            raise serializers.ValidationError(_("There is no index with this code."))
        return code


class EntriesSerializer(serializers.Serializer[Any]):
    """Any mixture of changes, which are confirmed together."""

    reason = serializers.CharField(max_length=2000)
    source = serializers.CharField(max_length=500)  # type: ignore[assignment]
    based_on = watermark_field("The watermark that you read at: a later change is a conflict.")
    correction = serializers.BooleanField(
        default=False, help_text="Allows a change to an action that has gone ex."
    )
    new_security = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=200),
        required=False,
        help_text="Its facts by field. A share count is true from today.",
    )
    facts = FactEntrySerializer(many=True, required=False)
    prices = PriceEntrySerializer(many=True, required=False)
    rates = RateEntrySerializer(many=True, required=False)
    actions = ActionEntrySerializer(many=True, required=False)
    lists = ListEntryEntrySerializer(many=True, required=False)
    judgements = JudgementEntrySerializer(many=True, required=False)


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

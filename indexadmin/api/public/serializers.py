"""Rows carry the column names of the result files, and then whatever else is public."""

from typing import Any

from rest_framework import serializers
from rest_framework.serializers import (
    BooleanField,
    CharField,
    ChoiceField,
    DateField,
    DateTimeField,
    IntegerField,
)

from indexadmin.api.serializers import ExactField
from indexadmin.engine.variants import VARIANTS
from indexadmin.live.models import Status
from indexadmin.reviews.models import Announcement

_Row = serializers.Serializer[Any]


class OnDateSerializer(_Row):
    date = DateField(required=False, help_text="By default, the latest.")


class LatestValueSerializer(_Row):
    date = DateField(source="day")
    at = DateTimeField(help_text="When the level was calculated: it stands still while HELD.")
    level = ExactField()
    status = ChoiceField(Status.choices)
    is_stale = BooleanField(help_text="Calculation has stopped, so the level is old.")
    previous_close = ExactField(allow_null=True)
    change = ExactField(allow_null=True)
    change_pct = serializers.DecimalField(None, 6, allow_null=True, rounding="ROUND_HALF_UP")


class PublicIndexSerializer(_Row):
    code = CharField()
    name = CharField()
    name_el = CharField(allow_blank=True, help_text="In Greek.")
    rulebook = CharField(help_text="The name of the rules in force.")
    currency = CharField()
    base_date = DateField()
    base_value = ExactField()
    start_date = DateField(allow_null=True, help_text="Earlier levels are inherited.")
    back_tested_from = DateField(source="back_tested.first", allow_null=True)
    back_tested_to = DateField(
        source="back_tested.last", allow_null=True, help_text="The last level that is back-tested."
    )
    source_index = CharField(allow_null=True)
    latest = LatestValueSerializer(allow_null=True)
    url = serializers.URLField()


class _AboutSerializer(_Row):
    code = CharField()
    security = IntegerField(help_text="Its id, which stays when its code changes.")
    name = CharField()
    isin = CharField(allow_blank=True)
    exchange = CharField(allow_blank=True)
    country = CharField(allow_blank=True)
    icb = CharField(allow_blank=True)


class PublicConstituentSerializer(_AboutSerializer):
    effective_date = DateField(help_text="The first day of this basket.")
    index = CharField()
    shares = IntegerField()
    free_float = ExactField()
    capping_factor = ExactField()
    joined = DateField()
    date = DateField(help_text="The day of the close or opening that the figures below are from.")
    basis = ChoiceField(["close", "opening"])
    currency = CharField()
    price = ExactField()
    rate = ExactField()
    market_value = ExactField()
    weight = ExactField(help_text="From 0 to 1.")
    divisor = ExactField()


class PublicReserveSerializer(_AboutSerializer):
    index = CharField()
    reserve_rank = IntegerField()


class PublicLevelSerializer(_Row):
    date = DateField(source="day")
    index = CharField(source="index.code")
    currency = CharField()
    variant = ChoiceField(list(VARIANTS))
    level = ExactField()
    divisor = ExactField(source="close.divisor", allow_null=True)
    status = CharField(default=Status.CLOSED.value)
    version = IntegerField(help_text="Above 1 if the close has been restated.")
    published_at = DateTimeField(source="close.event.business_time", allow_null=True)
    back_tested = BooleanField(
        source="is_back_tested", help_text="Calculated from the rules for a day before launch."
    )
    inherited = BooleanField(
        source="is_inherited", help_text="From the former calculator: it has no divisor."
    )


class PublicCauseSerializer(_Row):
    kind = CharField()
    security = IntegerField()
    text = CharField()


class PublicDivisorChangeSerializer(_Row):
    date = DateField(source="close.day")
    divisor_before = ExactField()
    divisor_after = ExactField()
    value_before = ExactField()
    value_written_down = ExactField()
    value_after = ExactField()
    causes = PublicCauseSerializer(many=True)
    version = IntegerField(source="close.version")


class FiveDayChangeSerializer(_Row):
    date = DateField()
    index = CharField()
    effective_date = DateField()
    security = IntegerField(allow_null=True)
    code = CharField(allow_null=True)
    name = CharField(allow_null=True)
    isin = CharField(allow_null=True)
    change = ChoiceField(["add", "delete", "update", "action", "rules", "cessation"])
    detail = CharField()
    shares_before = IntegerField(allow_null=True)
    shares = IntegerField(allow_null=True)
    free_float_before = ExactField(allow_null=True)
    free_float = ExactField(allow_null=True)
    capping_factor_before = ExactField(allow_null=True)
    capping_factor = ExactField(allow_null=True)
    announcement = IntegerField(allow_null=True)
    revision = IntegerField(allow_null=True)


class RuleStatementSerializer(_Row):
    heading = CharField()
    sentence = CharField()
    clause = CharField(allow_blank=True)


class PublicRulebookSerializer(_Row):
    effective_date = DateField()
    name = CharField()
    statements = RuleStatementSerializer(many=True)
    toml = CharField()


class PublicAnnouncementSerializer(_Row):
    number = IntegerField()
    revision = IntegerField()
    index = CharField(source="index.code", allow_null=True)
    kind = ChoiceField(Announcement.Kind.choices)
    title = CharField()
    body = CharField()
    changes = serializers.ListField(child=serializers.DictField())
    effective_date = DateField(allow_null=True)
    is_withdrawn = BooleanField(help_text="True too if it has been superseded.")
    superseded_by = IntegerField(allow_null=True, help_text="The number of the one in its place.")
    amendment_note = CharField(allow_blank=True)
    title_el = CharField(allow_blank=True, help_text="In Greek. If blank, the English serves.")
    body_el = CharField(allow_blank=True)
    amendment_note_el = CharField(allow_blank=True)
    published_at = DateTimeField()
    updated_at = DateTimeField()


class MembershipSerializer(_Row):
    index = CharField(source="index.code")
    start = DateField()
    end = DateField(allow_null=True, help_text="The first day out.")


class PublicSecuritySerializer(_Row):
    security = IntegerField(source="pk")
    code = CharField()
    name = CharField()
    name_el = CharField(allow_blank=True, help_text="In Greek.")
    isin = CharField(allow_blank=True)
    exchange = CharField(allow_blank=True)

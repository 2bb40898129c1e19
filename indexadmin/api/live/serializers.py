from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from indexadmin.api.fields import launched_index_field
from indexadmin.api.live.values import LiveLevelSerializer
from indexadmin.api.serializers import ExactField, ModelSerializer, ReasonSerializer
from indexadmin.indices.models import variant_choices
from indexadmin.live import queries
from indexadmin.live.doubts import DoubtKind
from indexadmin.live.models import Check, Spell, Tick, Value


class BreachSerializer(serializers.Serializer[Any]):
    instrument = serializers.CharField(help_text="A security's id, a currency, or `level`.")
    reference = ExactField()
    price = ExactField()
    tick = serializers.IntegerField(allow_null=True)


class SpellSerializer(ModelSerializer):
    index = serializers.CharField(source="index.code")
    breaches = BreachSerializer(many=True)

    class Meta:
        model = Spell
        fields = [
            *("id", "index", "day", "status", "started_at", "started_by", "cause", "breaches"),
            *("ended_at", "ended_by", "outcome"),
        ]


class DeclarationSerializer(ReasonSerializer):
    index = launched_index_field()


class TickSerializer(ModelSerializer):
    disregarded = serializers.CharField(
        source="disregard.event.reason", allow_null=True, help_text="The reason, if it has been."
    )

    class Meta:
        model = Tick
        fields = ["id", "batch", "instrument", "at", "sequence", "price", "volume", "disregarded"]


class InstrumentSerializer(serializers.Serializer[Any]):
    instrument = serializers.CharField(help_text="A security's id, or a currency.")


class DisregardSerializer(ReasonSerializer):
    within_pct = ExactField(
        required=False, help_text="Also that day's ticks within this percentage of its price."
    )


class DoubtSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField([kind.value for kind in DoubtKind])
    text = serializers.CharField()
    instrument = serializers.CharField(allow_blank=True)


class CheckSerializer(ModelSerializer):
    index = serializers.CharField(source="index.code")
    checked_at = serializers.DateTimeField(source="event.business_time")
    doubts = DoubtSerializer(many=True)
    signed_off_by = serializers.CharField(source="sign_off.event.actor_name", allow_null=True)
    reason = serializers.CharField(source="sign_off.event.reason", allow_null=True)

    class Meta:
        model = Check
        fields = ["id", "index", "day", "checked_at", "level", "doubts", "signed_off_by", "reason"]


class OtherSeriesSerializer(serializers.Serializer[Any]):
    currency = serializers.CharField()
    variant = serializers.ChoiceField(variant_choices())
    level = ExactField()
    has_firm_rate = serializers.BooleanField(help_text="If not, it is PART at best.")


class LiveValueSerializer(ModelSerializer):
    index = serializers.CharField(source="index.code")
    other_series = OtherSeriesSerializer(source="series", many=True)

    class Meta:
        model = Value
        fields = [
            *("id", "index", "at", "level", "as_of", "status", "firm_pct", "start", "feed"),
            "other_series",
        ]


class LiveLineSerializer(serializers.Serializer[Any]):
    instrument = serializers.CharField()
    name = serializers.CharField()
    market = serializers.CharField()
    currency = serializers.CharField()
    reference = ExactField()
    price = ExactField()
    tick = serializers.IntegerField(allow_null=True)
    traded_at = serializers.DateTimeField(allow_null=True)
    rate = ExactField(allow_null=True)
    index_shares = ExactField(allow_null=True)
    value = ExactField(allow_null=True)
    is_firm = serializers.BooleanField(allow_null=True)


class ExplainedValueSerializer(LiveValueSerializer):
    divisor = ExactField(source="start.terms.divisor")
    opening_proof = serializers.CharField(source="start.proof")
    replay_agrees = serializers.SerializerMethodField()
    lines = serializers.SerializerMethodField()

    class Meta(LiveValueSerializer.Meta):
        fields = [
            *LiveValueSerializer.Meta.fields,
            *("divisor", "opening_proof", "replay_agrees", "lines"),
        ]

    def get_replay_agrees(self, value: Value) -> bool:
        return queries.replay_value(value).agrees

    @extend_schema_field(LiveLineSerializer(many=True))
    def get_lines(self, value: Value) -> Any:
        return LiveLineSerializer(queries.lines_behind(value), many=True).data


class IndexDaySerializer(serializers.Serializer[Any]):
    index = serializers.CharField(source="due.index.code")
    day = serializers.DateField(source="due.day", help_text="The next day that it must close.")
    stage = serializers.ChoiceField(queries.Stage.choices)
    is_fed = serializers.BooleanField(source="due.is_fed")
    opens_at = serializers.DateTimeField(source="due.hours.opens")
    closes_at = serializers.DateTimeField(source="due.hours.closes")
    close_due = serializers.DateTimeField(source="due.close_due")
    latest = LiveLevelSerializer(allow_null=True)
    hold = SpellSerializer(allow_null=True)
    indicative = SpellSerializer(allow_null=True)
    check = CheckSerializer(allow_null=True)


class FeedStateSerializer(serializers.Serializer[Any]):
    market = serializers.CharField()
    name = serializers.CharField()
    heard = serializers.DateTimeField(allow_null=True)
    is_alive = serializers.BooleanField()
    is_dead = serializers.BooleanField(help_text="Silent while an open index depends on it.")


class TodaySerializer(serializers.Serializer[Any]):
    now = serializers.DateTimeField()
    checks = serializers.DictField(child=serializers.BooleanField())
    feeds = FeedStateSerializer(many=True)
    indices = IndexDaySerializer(many=True)

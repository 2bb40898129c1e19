"""Market data as the API gives it."""

from typing import Any

from rest_framework import serializers

from indexadmin.api.serializers import ExactField, ModelSerializer, ReasonSerializer, api_field
from indexadmin.securities import models
from indexadmin.securities.facts import BASE
from indexadmin.securities.fields import EXCHANGE_NAME, SOURCE
from indexadmin.securities.rows import Row, columns_of

_REVISION = ["id", "batch", "row", "supersedes", "void"]
BIGGEST_ID = 2**63 - 1


def watermark_field(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        min_value=0, max_value=BIGGEST_ID, required=False, help_text=help_text
    )


class KnownSerializer(serializers.Serializer[Any]):
    watermark = watermark_field("What was known up to this batch. By default, everything.")


class RevisionQuerySerializer(KnownSerializer):
    history = serializers.BooleanField(
        default=False, help_text="Give superseded and void revisions too."
    )


class SecurityQuerySerializer(KnownSerializer):
    on = serializers.DateField(required=False, help_text="By default, today.")
    search = serializers.CharField(
        default="", allow_blank=True, max_length=200, help_text="In Greek or Latin letters."
    )


class SecuritySerializer(serializers.Serializer[Any]):
    """A security at the close of a day. Its price is adjusted for actions since `price_date`."""

    id = serializers.IntegerField()
    code = serializers.CharField(source="facts.code")
    name = serializers.CharField(source="facts.name")
    name_el = serializers.CharField(source="facts.name_el")
    isin = serializers.CharField(source="facts.isin")
    issuer = serializers.CharField(source="facts.issuer")
    exchange = serializers.CharField(source="facts.exchange")
    country = serializers.CharField(source="facts.country")
    currency = serializers.CharField(source="facts.currency")
    type = serializers.CharField(source="facts.type")
    trading_method = serializers.CharField(source="facts.trading_method")
    icb = serializers.CharField(source="facts.icb")
    segment = serializers.CharField(source="facts.segment")
    status = serializers.CharField(source="facts.status")
    primary_listing = serializers.BooleanField(source="facts.primary_listing")
    unpaid_calls = ExactField(source="facts.unpaid_calls")
    free_float_pct = ExactField(source="facts.free_float_pct", allow_null=True)
    listed_on = serializers.DateField(allow_null=True)
    shares = serializers.IntegerField(allow_null=True)
    price = ExactField(allow_null=True)
    price_date = serializers.DateField(allow_null=True)
    problem = serializers.CharField(help_text="Why the price and shares are missing, if they are.")


class SecurityMembershipSerializer(serializers.Serializer[Any]):
    index = serializers.CharField(source="index.code")
    start = serializers.DateField()
    end = serializers.DateField(allow_null=True, help_text="The first day out.")


class FactDayField(serializers.DateField):
    """Null stands for a base fact."""

    def to_representation(self, value: Any) -> Any:
        return None if value == BASE else super().to_representation(value)


class FactRevisionSerializer(ModelSerializer):
    day = FactDayField(allow_null=True, help_text="Null for what holds from the start.")

    class Meta:
        model = models.Fact
        fields = [*_REVISION, "security", "day", "field", "value", "source"]


def revision_serializer(kind: type[Row]) -> type[ModelSerializer]:
    names = list(dict.fromkeys([*_REVISION, *columns_of(kind)]))
    meta = type("Meta", (), {"model": kind.model, "fields": names})
    return type(f"{kind.name.title()}RevisionSerializer", (ModelSerializer,), {"Meta": meta})


class BatchSerializer(ModelSerializer):
    business_time = serializers.DateTimeField(source="event.business_time")

    class Meta:
        model = models.Batch
        fields = ["id", "event", "business_time", "source_file", "submission", "confirmed_by"]


class ExchangeSerializer(ModelSerializer):
    version = serializers.IntegerField(source="history_version")

    class Meta:
        model = models.Exchange
        fields = ["mic", "name", "country", "currency", "time_zone", "opens", "closes", "version"]


class NewExchangeSerializer(serializers.Serializer[Any]):
    mic = serializers.CharField()


class ExchangeEditSerializer(ReasonSerializer):
    name = api_field(EXCHANGE_NAME)
    time_zone = serializers.CharField()
    opens = serializers.TimeField()
    closes = serializers.TimeField()
    version = serializers.IntegerField(required=False, help_text="Refuses an edit made meanwhile.")


class ExchangeDaySerializer(ReasonSerializer):
    day = serializers.DateField()
    trades = serializers.BooleanField(allow_null=True, help_text="Null goes back to the calendar.")


class DividendWithdrawalSerializer(ReasonSerializer):
    on = serializers.DateField(help_text="The day on which total return is adjusted.")
    source = api_field(SOURCE)


class SubmissionSerializer(ModelSerializer):
    state = serializers.CharField(help_text="waiting, confirmed, rejected or withdrawn")
    reason = serializers.CharField(source="event.reason")
    entered_by = serializers.CharField(source="event.actor_name")
    entered_at = serializers.DateTimeField(source="event.business_time")
    decided_by = serializers.CharField(source="decision.event.actor_name", allow_null=True)

    class Meta:
        model = models.Submission
        fields = [
            *("id", "title", "state", "source", "source_file", "reason", "entered_by"),
            *("entered_at", "decided_by", "based_on", "count", "first_day", "securities"),
        ]

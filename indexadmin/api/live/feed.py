"""The vendor's routes. A reply of 200 means that the batch is committed."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.api.serializers import ExactField
from indexadmin.api.views import View
from indexadmin.live import operations


class FeedRateSerializer(serializers.Serializer[Any]):
    currency = serializers.CharField()
    at = serializers.DateTimeField(help_text="With its offset.")
    per_eur = ExactField(help_text="Units of the currency for one euro.")
    sequence = serializers.IntegerField(required=False, min_value=0)


class FeedTradeSerializer(serializers.Serializer[Any]):
    security = serializers.CharField(help_text="A code or an ISIN.")
    at = serializers.DateTimeField(help_text="With its offset.")
    price = ExactField(help_text="In the security's quote currency.")
    volume = serializers.IntegerField(required=False, min_value=1)
    sequence = serializers.IntegerField(
        required=False, min_value=0, help_text="Tells apart, and orders, the trades of one instant."
    )


class _Ticks(serializers.ListField):
    """Passed on as they are: the serializers above only describe a tick, and would be too slow."""

    def run_child_validation(self, data: Any) -> Any:
        return data


@extend_schema_field(FeedTradeSerializer(many=True))
class _Trades(_Ticks):
    pass


@extend_schema_field(FeedRateSerializer(many=True))
class _Rates(_Ticks):
    pass


class _Delivery(serializers.Serializer[Any]):
    as_of = serializers.CharField(
        required=False,
        help_text="The time, with its offset, up to which you have now sent everything. "
        "By default, the present.",
    )


class TradeBatchSerializer(_Delivery):
    exchange = serializers.CharField(help_text="A MIC.")
    trades = _Trades()


class RateBatchSerializer(_Delivery):
    rates = _Rates()


class HeartbeatSerializer(_Delivery):
    market = serializers.CharField(help_text="A MIC, or FX for exchange rates.")


class ReceiptSerializer(serializers.Serializer[Any]):
    batch = serializers.IntegerField()
    stored = serializers.IntegerField()
    repeats = serializers.IntegerField()


class _Feed(View):
    writers = ADMINISTRATOR
    is_feed = True
    serializer_class = ReceiptSerializer


class Trades(_Feed):
    """Up to 20,000 trades of one exchange. A batch with a wrong trade is refused whole."""

    @extend_schema(request=TradeBatchSerializer)
    def post(self, request: Request) -> Response:
        return self.reply(operations.receive_trades(self.actor, **self.valid(TradeBatchSerializer)))


class Rates(_Feed):
    """Up to 20,000 exchange rates. A batch with a wrong rate is refused whole."""

    @extend_schema(request=RateBatchSerializer)
    def post(self, request: Request) -> Response:
        return self.reply(operations.receive_rates(self.actor, **self.valid(RateBatchSerializer)))


class Heartbeats(_Feed):
    """Say that a market's feed is alive. One that is silent for 90 seconds counts as dead."""

    @extend_schema(request=HeartbeatSerializer)
    def post(self, request: Request) -> Response:
        return self.reply(operations.heartbeat(self.actor, **self.valid(HeartbeatSerializer)))

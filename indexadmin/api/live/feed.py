"""The vendor's routes. A reply of 200 means that the batch is committed."""

from dataclasses import replace
from io import BytesIO
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR
from indexadmin.api import exact_json
from indexadmin.api.errors import TooLarge, Unavailable
from indexadmin.api.serializers import ExactField
from indexadmin.api.views import View
from indexadmin.live import operations, queries
from indexadmin.live.ticks import MAX_BATCH, InTheFuture
from indexadmin.trail import clock

_MEGABYTE = 2**20
MAX_BYTES = 20 * _MEGABYTE  # a full batch at 1 kB a tick, which allows for any indentation
_MOST_DRAINED = 10 * MAX_BYTES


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
    traded_value = ExactField(required=False, help_text="Of this trade, in the quote currency.")
    sequence = serializers.IntegerField(
        required=False, min_value=0, help_text="Tells apart, and orders, the trades of one instant."
    )


class _Ticks(serializers.ListField):
    """Passed on as they are: the serializers above only describe a tick, and would be too slow."""

    def run_child_validation(self, data: Any) -> Any:
        if len(data) > MAX_BATCH:
            text = _("A batch takes at most %(most)d ticks, and this has %(count)d. Split it.")
            raise TooLarge(text % {"most": MAX_BATCH, "count": len(data)})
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


def _clock_in_doubt() -> Unavailable:
    """A wrong clock would refuse good ticks with a 400, and the vendor would not resend them."""
    return Unavailable(_("Our clock is in doubt. Send this batch again shortly."))


class _Feed(View):
    writers = ADMINISTRATOR
    is_feed = True
    serializer_class = ReceiptSerializer

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if (now := clock.trusted_now()) is None:
            raise _clock_in_doubt()
        self.actor = replace(self.actor, now=now)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, InTheFuture) and queries.was_put_back(self.actor.now):
            exc = _clock_in_doubt()
        return super().handle_exception(exc)

    def valid(self, serializer: Any, data: Any = None) -> Any:
        is_json = self.request.content_type.partition(";")[0].strip() == "application/json"
        body = exact_json.Parser().parse(BytesIO(self._read() or b"{}")) if is_json else None
        return super().valid(serializer, body)

    def _read(self) -> bytes:
        """Django's own limit on a body is too low for a full batch, and it reads no chunked one."""
        meta = self.request.META
        is_chunked = not meta.get("CONTENT_LENGTH") and meta.get("wsgi.input_terminated")
        stream = meta["wsgi.input"] if is_chunked else self.request._request
        body: bytes = stream.read(MAX_BYTES + 1)
        if len(body) <= MAX_BYTES:
            return body
        # A client that is still sending would see a broken connection, and not the answer.
        for _megabyte in range(_MOST_DRAINED // _MEGABYTE):
            stream.read(_MEGABYTE)
        raise TooLarge(_("A batch takes at most %d MB. Split it.") % (MAX_BYTES // _MEGABYTE))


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

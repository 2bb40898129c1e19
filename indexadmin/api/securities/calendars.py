"""A year of an exchange's calendar: where its sources differ, and confirming it."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from indexadmin.accounts.audience import ADMINISTRATOR, BACK_OFFICE
from indexadmin.api.securities.serializers import watermark_field
from indexadmin.api.serializers import ReasonSerializer
from indexadmin.api.views import View
from indexadmin.reference import exchanges as library
from indexadmin.securities.models import TradingYear
from indexadmin.securities.operations.confirming_calendars import confirm_year
from indexadmin.securities.queries import calendars, watermark


class DisputedDaySerializer(serializers.Serializer[Any]):
    """Whether the exchange trades, by each source."""

    day = serializers.DateField()
    stored = serializers.BooleanField()
    shipped = serializers.BooleanField()
    second = serializers.BooleanField(allow_null=True)
    is_outdated = serializers.BooleanField(
        help_text="The shipped calendar has been corrected since the year was stored."
    )


class CalendarYearSerializer(serializers.Serializer[Any]):
    mic = serializers.CharField()
    year = serializers.IntegerField()
    watermark = serializers.IntegerField()
    confirmed_at = serializers.DateTimeField(allow_null=True)
    confirmed_by = serializers.CharField(allow_null=True)
    second_source = serializers.CharField(allow_null=True)
    holidays = serializers.ListField(child=serializers.DateField())
    disputed = DisputedDaySerializer(many=True, help_text="Only the days that are still to come.")


class DecidedDaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    trades = serializers.BooleanField()


class CalendarConfirmationSerializer(ReasonSerializer):
    days = DecidedDaySerializer(many=True, default=list, help_text="Each disputed day, once.")
    based_on = watermark_field("The watermark that you read at: a later change is a conflict.")

    def validate_days(self, days: list[Any]) -> list[Any]:
        if len({it["day"] for it in days}) < len(days):
            raise serializers.ValidationError(_("Give each day once."))
        return days


class _Year(View):
    serializer_class = CalendarYearSerializer

    def described(self, kept: TradingYear) -> Response:
        read_at, event = watermark(), calendars.confirmation(kept)
        second = library.second_opinion(kept.exchange_id, kept.year)
        return self.reply(
            {
                "mic": kept.exchange_id,
                "year": kept.year,
                "watermark": read_at,
                "confirmed_at": event and event.business_time,
                "confirmed_by": event and event.actor_name,
                "second_source": second and second.source,
                "holidays": [it.day for it in calendars.unusual_days(kept) if not it.trades],
                "disputed": calendars.disputed_days(kept, after=self.actor.today),
            }
        )


class CalendarYear(_Year):
    """The year's holidays, and the days on which its sources differ."""

    readers = BACK_OFFICE

    def get(self, request: Request, mic: str, year: int) -> Response:
        return self.described(get_object_or_404(TradingYear, exchange=mic, year=year))


class CalendarConfirmation(_Year):
    """Confirm the year, saying for each disputed day whether the exchange trades."""

    writers = ADMINISTRATOR

    @extend_schema(request=CalendarConfirmationSerializer)
    def post(self, request: Request, mic: str, year: int) -> Response:
        kept = get_object_or_404(TradingYear, exchange=mic, year=year)
        given = self.valid(CalendarConfirmationSerializer)
        trades = {it["day"]: it["trades"] for it in given.pop("days")}
        confirm_year(self.actor, year=kept, trades=trades, **given)
        return self.described(kept)

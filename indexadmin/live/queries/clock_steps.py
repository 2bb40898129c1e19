"""A clock that has been put back, on a machine where the database's went back with it.

It may have been put right, or wrong. The times on the vendor's trades tell which.
"""

from datetime import datetime

from django.db.models import Max

from indexadmin.live.hours import AHEAD, FX, PUT_BACK, SILENCE
from indexadmin.live.models import FeedBatch, Tick, Value
from indexadmin.live.valuation import Terms
from indexadmin.securities.models import Exchange


def was_put_back(now: datetime) -> bool:
    """Whether a feed has been heard at a time that is still to come."""
    markets = [FX, *Exchange.objects.values_list("mic", flat=True)]
    return FeedBatch.objects.filter(market__in=markets, as_of__gt=now + AHEAD + PUT_BACK).exists()


def resumes_after(last: Value, terms: Terms, now: datetime) -> int | None:
    """The last feed batch on the old clock, once a tick sent since bears out the new one.

    On a clock that is wrongly behind, a value would pass off old prices as the latest.
    """
    later = FeedBatch.objects.filter(pk__gt=last.feed, received_at__gt=now + PUT_BACK)
    stepped = later.aggregate(last=Max("pk"))["last"] or max(last.feed, last.feed_after + 1)
    instruments = [name for names in terms.instruments.values() for name in names]
    ticks = Tick.objects.filter(instrument__in=instruments)
    if ticks.filter(at__gt=now + AHEAD).exists():
        return None
    return stepped if ticks.filter(at__gte=now - SILENCE, batch_id__gt=stepped).exists() else None

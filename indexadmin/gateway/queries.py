"""What is due, what is late, and what waits for a person."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery

from indexadmin.gateway import schedule
from indexadmin.gateway.models import Arrival, Delivery, Source, Subscriber
from indexadmin.indices.models import Index
from indexadmin.publications.models import IssuedFile
from indexadmin.reviews.models import Announcement
from indexadmin.trail.models import Job
from indexadmin.transfer.models import Upload

LONGEST_WAIT = timedelta(minutes=30)
LATE_AFTER = timedelta(minutes=15)
_FAILURES_SHOWN_FOR = timedelta(days=7)
# The streams that belong to no index. No code can begin with a colon.
REPORTS, ANNOUNCED = ":reports", ":announcements"


def is_in_use() -> bool:
    return any(it.objects.filter(is_active=True).exists() for it in (Source, Subscriber))


def sources_due(now: datetime) -> list[Source]:
    """A look that lies further ahead than its interval was planned by a wrong clock."""
    return [
        source
        for source in Source.objects.filter(is_active=True).defer("sightings")
        if not (source.next_look_at and now < source.next_look_at <= now + source.interval)
    ]


def arrivals() -> QuerySet[Arrival]:
    found = Arrival.objects.select_related("source", "upload")
    return found.defer("source__sightings", "upload__outline", "upload__report")


def waiting_arrivals() -> QuerySet[Arrival]:
    """Those with which a person must deal."""
    closed = Q(upload__state__in=(Upload.State.LOADED, Upload.State.DISCARDED))
    busy = Q(upload__job__state__in=(Job.State.QUEUED, Job.State.RUNNING))
    return arrivals().exclude(closed | busy)


def late_days(source: Source, now: datetime) -> list[date]:
    """The days whose file is overdue. A file counts by the dates in it, if they could be read."""
    days = schedule.days_due(source, now) if source.is_active else []
    unread = Q(upload__state=Upload.State.CHECKING, doubt="")
    counted = source.arrivals.exclude(unread | Q(upload__state=Upload.State.DISCARDED))
    latest = counted.aggregate(
        day=Max("last_day"), undated=Max("upload__uploaded_at", filter=Q(last_day=None))
    )
    return [
        day
        for day in days
        if day > (latest["day"] or date.min)
        and not (latest["undated"] and latest["undated"] >= schedule.moment(source, day))
    ]


def stream_heads(codes: Collection[str]) -> dict[str, int]:
    """The last id among each index's files, among the reports, and among the announcements.

    Each stream is written under one lock, so its ids commit in order and none is passed over.
    """
    files = IssuedFile.objects.filter(index=OuterRef("pk")).order_by("-pk").values("pk")[:1]
    indices = Index.objects.filter(code__in=codes).annotate(head=Subquery(files))
    heads = dict.fromkeys(codes) | dict(indices.values_list("code", "head"))
    heads[REPORTS] = IssuedFile.objects.filter(index=None).aggregate(last=Max("pk"))["last"]
    heads[ANNOUNCED] = Announcement.objects.aggregate(last=Max("pk"))["last"]
    return {stream: head or 0 for stream, head in heads.items()}


def deliveries() -> QuerySet[Delivery]:
    found = Delivery.objects.select_related("subscriber", "file__index", "announcement__index")
    return found.defer("file__content", "file__workbook")


def waiting_deliveries() -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=Delivery.State.WAITING)


def is_resting(now: datetime) -> Q:
    """A retry that lies too far ahead was set by a wrong clock."""
    return Q(retry_at__gt=now, retry_at__lte=now + 2 * LONGEST_WAIT)


def deliveries_due(now: datetime) -> QuerySet[Delivery]:
    """Not those that the outbox has taken over."""
    ours = waiting_deliveries().filter(mail=None, subscriber__is_active=True)
    return ours.exclude(is_resting(now))


def late_deliveries(now: datetime) -> QuerySet[Delivery]:
    return waiting_deliveries().filter(queued_at__lt=now - LATE_AFTER)


def given_up(now: datetime) -> QuerySet[Delivery]:
    """Those that failed lately, and that nobody has sent again."""
    again = Delivery.objects.filter(
        Q(file=OuterRef("file")) | Q(announcement=OuterRef("announcement")),
        subscriber=OuterRef("subscriber"),
        pk__gt=OuterRef("pk"),
    )
    return Delivery.objects.filter(
        ~Exists(again),
        state=Delivery.State.FAILED,
        finished_at__gt=now - _FAILURES_SHOWN_FOR,
        subscriber__is_active=True,
    )

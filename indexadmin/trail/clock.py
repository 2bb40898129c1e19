"""The business clock. Only the ways in read it; everything else takes it from the actor."""

import time
from datetime import date, datetime

from django.conf import settings
from django.db import connection
from django.utils import timezone
from django.utils.module_loading import import_string


def now() -> datetime:
    path = getattr(settings, "BUSINESS_CLOCK", None)
    moment: datetime = import_string(path)() if path else timezone.now()
    return moment


def today() -> date:
    return timezone.localdate(now(), timezone.get_default_timezone())


def trusted_now() -> datetime | None:
    """The business time, or None if this machine's clock differs from the database server's.

    Either may be the wrong one. What is published at a wrong time cannot be taken back, so work
    waits until they agree.
    """
    moment, ours, started = now(), timezone.now(), time.monotonic()
    if not settings.CLOCK_TOLERANCE:
        return moment
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        (theirs,) = cursor.fetchone()
    return moment if agrees(ours, theirs, waited=time.monotonic() - started) else None


def agrees(ours: datetime, databases: datetime, *, waited: float = 0) -> bool:
    """`waited` is how many seconds may have passed between the two readings."""
    tolerance: int = settings.CLOCK_TOLERANCE
    return not tolerance or -tolerance <= (databases - ours).total_seconds() <= tolerance + waited

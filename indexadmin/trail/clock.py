"""The business clock. Only the ways in read it; everything else takes it from the actor."""

from datetime import date, datetime, timedelta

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


def is_trusted() -> bool:
    """Whether this machine's clock agrees with the database server's. Either may be the wrong one.

    What is published at a wrong time cannot be taken back, so work waits until they agree.
    """
    if not settings.CLOCK_TOLERANCE:
        return True
    tolerance, asked = timedelta(seconds=settings.CLOCK_TOLERANCE), timezone.now()
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        (theirs,) = cursor.fetchone()
    return bool(asked - tolerance <= theirs <= timezone.now() + tolerance)

"""The business clock. Only the ways in read it; everything else takes it from the actor."""

from datetime import date, datetime

from django.conf import settings
from django.utils import timezone
from django.utils.module_loading import import_string


def now() -> datetime:
    path = getattr(settings, "BUSINESS_CLOCK", None)
    moment: datetime = import_string(path)() if path else timezone.now()
    return moment


def today() -> date:
    return timezone.localdate(now(), timezone.get_default_timezone())

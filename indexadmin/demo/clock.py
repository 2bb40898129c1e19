"""The demo's business clock.

It runs in real time, wound up by the feed for a few seconds at a time while somebody is looking.
So a restart is no outage, and a demo left overnight still has its trading day ahead of it. It
stops short of the close: only the control crosses that.
"""

from datetime import date, datetime, time, timedelta

from django.core.cache import cache
from django.db import transaction
from django.utils import timezone

from indexadmin.demo.models import ClockSetting
from indexadmin.trail.locks import lock

DAWN = time(7)  # when exchange rates start to move
MORNING = time(11)
LAST_MOMENT = time(17, 15)
EVENING = time(19)  # after the last market and the last fixing

_WOUND_FOR = timedelta(seconds=40)  # well short of the silence at which a feed counts as dead
_WATCHED_FOR = timedelta(minutes=30)
_VISITED = "demo:visited"


def _setting() -> ClockSetting | None:
    return ClockSetting.objects.order_by("pk").last()


def now() -> datetime:
    real, setting = timezone.now(), _setting()
    return timezone.localtime(setting.reading_at(real) if setting else real)


def closed_to() -> date:
    """The last day whose evening the clock has seen."""
    reading = now()
    return reading.date() - timedelta(days=reading.time() < EVENING)


def _left_to_run(reading: datetime) -> timedelta:
    local = timezone.localtime(reading)
    return max(datetime.combine(local.date(), LAST_MOMENT, local.tzinfo) - local, timedelta(0))


@transaction.atomic
def set_to(reading: datetime) -> None:
    """It never goes back."""
    lock("demo:clock")
    real, setting = timezone.now(), _setting()
    reading = max(reading, setting.reading_at(real)) if setting else reading
    runs_until = real + min(_WOUND_FOR, _left_to_run(reading))
    ClockSetting.objects.create(reading=reading, set_at=real, runs_until=runs_until)


def note_visit() -> None:
    cache.set(_VISITED, timezone.now(), _WATCHED_FOR.seconds)


def wind() -> None:
    real, setting, visited = timezone.now(), _setting(), cache.get(_VISITED)
    is_watched = visited is not None and real - visited < _WATCHED_FOR
    if is_watched and setting and setting.runs_until - real < _WOUND_FOR / 2:
        reading = setting.reading_at(real)
        if _left_to_run(reading):
            set_to(reading)

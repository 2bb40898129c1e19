"""The demo's business clock.

It runs in real time, but only while somebody is looking, so that a demo left overnight still has
its trading day ahead of it. It stops short of the close: only the control crosses that.
"""

from datetime import date, datetime, time, timedelta

from django.db import transaction
from django.utils import timezone

from indexadmin.demo.models import ClockSetting
from indexadmin.trail.locks import lock

DAWN = time(7)  # when exchange rates start to move
MORNING = time(11)
LAST_MOMENT = time(17, 15)
EVENING = time(19)  # after the last market and the last fixing
RUNS_FOR = timedelta(minutes=30)  # after the last visit
_RENEWED_EVERY = timedelta(minutes=5)


def _setting() -> ClockSetting | None:
    return ClockSetting.objects.order_by("pk").last()


def now() -> datetime:
    real, setting = timezone.now(), _setting()
    return timezone.localtime(setting.reading_at(real) if setting else real)


def _left_to_run(reading: datetime) -> timedelta:
    local = timezone.localtime(reading)
    return max(datetime.combine(local.date(), LAST_MOMENT, local.tzinfo) - local, timedelta(0))


def _store(reading: datetime, real: datetime) -> None:
    runs_until = real + min(RUNS_FOR, _left_to_run(reading))
    ClockSetting.objects.create(reading=reading, set_at=real, runs_until=runs_until)


@transaction.atomic
def set_to(reading: datetime) -> None:
    """It never goes back."""
    lock("demo:clock")
    real, setting = timezone.now(), _setting()
    _store(max(reading, setting.reading_at(real)) if setting else reading, real)


def keep_running() -> None:
    """Somebody is looking."""
    real, setting = timezone.now(), _setting()
    if setting and real - setting.set_at > _RENEWED_EVERY:
        reading = setting.reading_at(real)
        if _left_to_run(reading):
            set_to(reading)


def closed_to() -> date:
    """The last day whose evening the clock has seen."""
    reading = now()
    return reading.date() - timedelta(days=reading.time() < EVENING)

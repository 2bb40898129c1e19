"""Whether beat, the broker and a worker are all alive: a pulse passes through the three."""

from datetime import datetime, timedelta

from django.core.cache import cache
from django.utils import timezone

SECONDS = 15
_SILENCE = timedelta(seconds=6 * SECONDS)
_KEY = "worker-heartbeat"


def beat() -> None:
    cache.set(_KEY, timezone.now(), timeout=None)


def last_beat() -> datetime | None:
    moment: datetime | None = cache.get(_KEY)
    return moment


def worker_is_alive() -> bool:
    moment = last_beat()
    return moment is not None and timezone.now() - moment < _SILENCE

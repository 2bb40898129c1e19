"""Whether beat, the broker and a queue's worker are all alive: a pulse passes through the three."""

from datetime import datetime, timedelta

from django.core.cache import cache
from django.utils import timezone

from indexadmin.config.queues import GENERAL

SECONDS = 15
_SILENCE = timedelta(seconds=6 * SECONDS)


def beat(queue: str = GENERAL) -> None:
    cache.set(f"{queue}-worker-heartbeat", timezone.now(), timeout=None)


def last_beat(queue: str = GENERAL) -> datetime | None:
    moment: datetime | None = cache.get(f"{queue}-worker-heartbeat")
    return moment


def worker_is_alive(queue: str = GENERAL) -> bool:
    moment = last_beat(queue)
    return moment is not None and abs(timezone.now() - moment) < _SILENCE

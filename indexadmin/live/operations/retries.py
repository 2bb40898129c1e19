"""Work that failed or waits is tried again when something has happened, not every few seconds."""

from django.core.cache import cache
from django.db.models import Max

from indexadmin.trail.models import Event

# Events can commit out of id order, so even a store that looks quiet is tried this often.
_QUIET_SECONDS = 120


def last_event() -> int:
    return Event.objects.aggregate(last=Max("pk"))["last"] or 0


def was_tried(key: str, state: object) -> bool:
    return bool(cache.get(f"live:tried:{key}") == state)


def note_tried(key: str, state: object) -> None:
    cache.set(f"live:tried:{key}", state, _QUIET_SECONDS)

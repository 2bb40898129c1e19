import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event, SourceFile
from indexadmin.trail.models.events import current_event


@contextmanager
def operation(
    actor: Actor,
    name: str,
    *,
    reason: str = "",
    index: str = "",
    security: int | None = None,
    details: Mapping[str, Any] | None = None,
) -> Iterator[Event]:
    """One transaction and one event, which stamps every history row written inside it.

    A nested operation has its own event, and its parent's reason unless it gives one.
    """
    parent = current_event.get()
    with transaction.atomic():
        event = Event.objects.create(
            business_time=actor.now,
            user=actor.user,
            via=actor.via,
            name=name,
            reason=str(reason) or (parent.reason if parent else ""),
            index=index,
            security=security,
            details=dict(details or {}),
            parent=parent,
        )
        token = current_event.set(event)
        try:
            yield event
        finally:
            current_event.reset(token)


def keep_source_file(event: Event, *, name: str, content: bytes) -> SourceFile:
    digest = hashlib.sha256(content).hexdigest()
    return SourceFile.objects.create(name=name, sha256=digest, bytes=content, event=event)

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from django.core.files.uploadedfile import UploadedFile
from django.db import connection, transaction
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.language import in_english
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event, SourceFile
from indexadmin.trail.models.events import current_event

_LARGEST_DOCUMENT = 20 * 2**20
_Done = TypeVar("_Done")

_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"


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
    What is written inside it is in English, whatever the language of whoever acts.
    """
    parent = current_event.get()
    with in_english(), transaction.atomic():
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


def all_or_none(steps: Iterable[tuple[str, Callable[[], _Done]]]) -> list[_Done]:
    """Take every step, or else none, and then give each refusal under its step's name."""
    done, problems = [], []
    with transaction.atomic():
        for name, step in steps:
            try:
                with transaction.atomic():
                    done.append(step())
            except Refused as error:
                problems.append(f"{name}: {error}" if name else str(error))
        if problems:
            raise Refused("\n".join([*problems, _("Nothing has been saved.")]))
    return done


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise Refused(_("Give a reason."))


def keep_source_file(event: Event, *, name: str, content: bytes) -> SourceFile:
    digest = hashlib.sha256(content).hexdigest()
    # An INSERT would hold several copies of a large file in memory, and `write_row` one.
    statement = "COPY trail_sourcefile (name, sha256, bytes, event_id) FROM STDIN (FORMAT BINARY)"
    fields = name.encode(), digest.encode(), content, event.pk.to_bytes(8)
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_COPY_HEADER + len(fields).to_bytes(2))
        for field in fields:
            copy.write(len(field).to_bytes(4))
            copy.write(memoryview(field))
        copy.write(_COPY_TRAILER)
    return SourceFile.objects.defer("bytes").filter(event=event, sha256=digest).latest("pk")


def keep_document(event: Event, document: "UploadedFile[bytes]") -> SourceFile:
    if (document.size or 0) > _LARGEST_DOCUMENT:
        raise Refused(_("A document can be at most 20 MB."), field="document")
    return keep_source_file(event, name=str(document.name), content=document.read())

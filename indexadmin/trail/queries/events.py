from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db.models import Model, Q, QuerySet

from indexadmin.trail.models import AppendOnly, Event, HistoryRow, SourceFile
from indexadmin.trail.queries.selection import Selection, about


def events(selection: Selection) -> QuerySet[Event]:
    """Newest first. An event is about a subject if it names it, or wrote a row about it."""
    found = Event.objects.filter(selection.period("business_time"))
    if selection.person:
        found = found.filter(user=selection.person)
    for subject, value in selection.subjects.items():
        writers = [
            model._base_manager.filter(rows).order_by().values(path)
            for model, path in _written_tables()
            if (rows := about(model, subject, value)) is not None
        ]
        named = Event.objects.filter(Q(**{subject: value})).values("pk")
        found = found.filter(pk__in=named.union(*writers))
    return found.select_related("user").order_by("-pk")


def records_added(event: Event) -> Iterator[QuerySet[Any]]:
    """The append-only rows, such as prices or votes, that an event wrote: a query set a table."""
    for model, path in _written_tables():
        if not issubclass(model, HistoryRow | SourceFile):
            rows = model._base_manager.filter(**{path: event}).order_by("pk")
            if rows.exists():
                yield rows


def _written_tables() -> Iterator[tuple[type[Model], str]]:
    for model in apps.get_models():
        if issubclass(model, AppendOnly) and model is not Event and (path := _event_path(model)):
            yield model, path


def _event_path(model: type[Model], *, hops: int = 1) -> str | None:
    """How a row names the event that wrote it: itself, or through the batch that it came in."""
    keys = [field for field in model._meta.concrete_fields if field.related_model]
    if direct := next((key for key in keys if key.related_model is Event), None):
        return direct.name
    for key in keys if hops else ():
        parent: Any = key.related_model
        through = issubclass(parent, AppendOnly) and not key.null
        if through and (rest := _event_path(parent, hops=hops - 1)):
            return f"{key.name}__{rest}"
    return None

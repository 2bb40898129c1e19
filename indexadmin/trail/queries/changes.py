"""Every history table as one list, each row with its values before and after."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.apps import apps
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import OuterRef, Q, Subquery, Value
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.text import capfirst

from indexadmin.trail.actors import SYSTEM_NAME
from indexadmin.trail.models import Event, ExactJSONEncoder
from indexadmin.trail.queries.selection import Selection, about, history_models

_CHUNK = 1000


class Difference(NamedTuple):
    field: str
    label: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Edit:
    recorded_at: datetime
    kind: str
    kind_label: str
    record_id: str
    record: str
    action: str  # created, changed or deleted
    who: str
    reason: str
    event: Event | None
    differences: list[Difference]


def kinds() -> list[tuple[str, str]]:
    """Every kind of record that has a history: its name, and its label."""
    originals = (model.instance_type._meta for model in history_models())
    named = ((meta.label_lower, str(capfirst(meta.verbose_name))) for meta in originals)
    return sorted(named, key=lambda kind: kind[1])


class Edits(Sequence[Edit]):
    """Newest first. Only the slice that is asked for is read in full."""

    def __init__(
        self,
        selection: Selection | None = None,
        *,
        kind: str = "",
        event: Event | None = None,
    ) -> None:
        only = Q(history_event=event) if event else Q()
        first, *rest = (
            _selected(model, selection or Selection(), only)
            for model in history_models()
            if kind in ("", model.instance_type._meta.label_lower)
        )
        every = first.union(*rest, all=True) if rest else first
        self._keys = every.order_by("-history_date", "-history_id", "table")

    @cached_property
    def _length(self) -> int:
        return int(self._keys.count())

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return _read(self._keys[position])
        return _read([self._keys[position]])[0]

    def __iter__(self) -> Iterator[Edit]:
        keys = list(self._keys)
        for start in range(0, len(keys), _CHUNK):
            yield from _read(keys[start : start + _CHUNK])


def _selected(model: Any, selection: Selection, only: Q) -> Any:
    rows = model.objects.alias(when=Coalesce("history_event__business_time", "history_date"))
    rows = rows.filter(only, selection.period("when"))
    if selection.person:
        rows = rows.filter(history_user=selection.person)
    for subject, value in selection.subjects.items():
        named = Q(**{f"history_event__{subject}": value})
        rows = rows.filter(named | (about(model, subject, value) or Q()))
    labelled = rows.annotate(table=Value(model._meta.label)).order_by()
    return labelled.values_list("history_date", "history_id", "table")


def _read(keys: Iterable[tuple[datetime, int, str]]) -> list[Edit]:
    wanted = [(table, history_id) for _when, history_id, table in keys]
    by_table = defaultdict(list)
    for table, history_id in wanted:
        by_table[table].append(history_id)
    read, names = {}, _Names()
    for table, ids in by_table.items():
        model: Any = apps.get_model(table)
        key = model.instance_type._meta.pk.attname
        earlier = model.objects.filter(
            history_id__lt=OuterRef("history_id"), **{key: OuterRef(key)}
        ).order_by("-history_id")
        rows = list(
            model.objects.filter(history_id__in=ids)
            .annotate(previous=Subquery(earlier.values("history_id")[:1]))
            .select_related("history_event", "history_user")
        )
        previous = model.objects.in_bulk([row.previous for row in rows if row.previous])
        for row in rows:
            read[table, row.history_id] = _change(row, previous.get(row.previous), names)
    return [read[each] for each in wanted]


class _Names(dict[tuple[Any, Any], str]):
    """What related records are called, each read once."""

    def __missing__(self, key: tuple[Any, Any]) -> str:
        field, value = key
        record = field.related_model._base_manager.filter(**{field.target_field.name: value})
        self[key] = name = f"{record.first() or ''} #{value}".strip()
        return name


def _change(row: Any, previous: Any, names: _Names) -> Edit:
    meta = row.instance_type._meta
    before, after = {"+": (None, row), "~": (previous, row), "-": (row, None)}[row.history_type]
    differences = []
    for field in row.tracked_fields:
        old, new = (_text(field, side, names) for side in (before, after))
        if not field.primary_key and (old or "") != (new or ""):
            differences.append(Difference(field.name, str(capfirst(field.verbose_name)), old, new))
    record_id = str(getattr(row, meta.pk.attname))
    try:
        record = str(row.instance)
    except ObjectDoesNotExist:  # it was named after something since deleted
        record = f"#{record_id}"
    return Edit(
        recorded_at=row.history_date,
        kind=meta.label_lower,
        kind_label=str(capfirst(meta.verbose_name)),
        record_id=record_id,
        record=record,
        action={"+": "created", "~": "changed", "-": "deleted"}[row.history_type],
        who=str(row.history_user or SYSTEM_NAME),
        reason=row.history_change_reason or "",
        event=row.history_event,
        differences=differences,
    )


def _text(field: Any, row: Any, names: _Names) -> str | None:
    value = None if row is None else getattr(row, field.attname)
    if value is None:
        return None
    return names[field, value] if field.is_relation else as_text(value)


def as_text(value: Any) -> str:
    """A stored value in full, with nothing rounded."""
    if isinstance(value, bool | dict | list):
        return json.dumps(value, cls=ExactJSONEncoder, ensure_ascii=False)
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(" ", "seconds")
    if isinstance(value, bytes | memoryview):
        return f"{len(value)} bytes"
    return f"{value:f}" if isinstance(value, Decimal) else str(value)

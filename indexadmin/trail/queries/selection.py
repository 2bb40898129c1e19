"""One filter for every table of the trail."""

import operator
from dataclasses import dataclass
from datetime import date
from functools import reduce
from typing import Any

from django.apps import apps
from django.db.models import Model, Q

from indexadmin.trail.models import HistoryRow

# The trail lies below what it records, so it knows its subjects by name only.
_SUBJECTS = {"index": ("indices.Index", "code"), "security": ("securities.Security", "id")}


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Dates are business dates, and both are included."""

    index: str = ""
    security: int | None = None
    person: int | None = None
    since: date | None = None
    until: date | None = None

    @property
    def subjects(self) -> dict[str, Any]:
        given = {"index": self.index, "security": self.security}
        return {name: value for name, value in given.items() if value}

    def period(self, field: str) -> Q:
        bounds = {f"{field}__date__gte": self.since, f"{field}__date__lte": self.until}
        return Q(**{lookup: day for lookup, day in bounds.items() if day})


def history_models() -> list[Any]:
    return [model for model in apps.get_models() if issubclass(model, HistoryRow)]


def about(model: type[Model], subject: str, value: Any) -> Q | None:
    """The rows that are, or point at, an index or a security; None if the table has none."""
    label, key = _SUBJECTS[subject]
    paths = [
        f"{field.name}__{key}"
        for field in model._meta.concrete_fields
        if field.related_model and field.related_model._meta.label == label
    ]
    if getattr(model, "instance_type", model)._meta.label == label:
        paths.append(key)
    return reduce(operator.or_, (Q(**{path: value}) for path in paths)) if paths else None

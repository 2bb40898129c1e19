from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils import timezone
from django_stubs_ext import StrOrPromise

from indexadmin.trail.models import Event

Row = dict[str, Any]


class Period(NamedTuple):
    """Both days are included. By default it is all time."""

    first: date = date.min
    last: date = date.max

    def holds(self, path: str) -> Q:
        """A filter on a date."""
        return Q(**{f"{path}__range": self})

    def recorded(self, event: str = "event") -> Q:
        """A filter on the business date of an event."""
        return self.holds(f"{event}__business_time__date")


@dataclass(frozen=True)
class Listing:
    """A row may also have `event`, the id of its entry on the trail."""

    key: str
    title: StrOrPromise
    note: StrOrPromise
    columns: Mapping[str, StrOrPromise]
    read: Callable[[Period], Iterable[Row]]

    def rows(self, period: Period) -> list[Row]:
        """In the order of the first column."""
        first = next(iter(self.columns))
        return sorted(self.read(period), key=lambda row: row[first])

    def cells(self, period: Period) -> list[list[Any]]:
        return [[_local(row.get(name)) for name in self.columns] for row in self.rows(period)]


def _local(value: Any) -> Any:
    return timezone.localtime(value) if isinstance(value, datetime) else value


def stamp(event: Event) -> Row:
    """When, by whom and why."""
    day = timezone.localdate(event.business_time)
    return {"date": day, "by": event.actor_name, "reason": event.reason, "event": event.pk}

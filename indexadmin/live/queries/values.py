"""Published live values. Nothing here can show a proposal, or the cause of a hold."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils import timezone

from indexadmin.engine.arithmetic import published
from indexadmin.indices.models import Close, Index
from indexadmin.live.hours import GRACE, LAG, Hours
from indexadmin.live.models import StartOfDay, Status, Value
from indexadmin.live.valuation import change_pct
from indexadmin.trail import clock

_LATEST = """
    SELECT i.*, c.day AS close_day, c.level AS close_level, e.business_time AS closed_at,
        p.level AS previous_level, v.at, v.as_of, v.level AS live_level, v.status, v.firm_pct,
        s.day AS live_day, s.opens_at, s.closes_at, s.interval_seconds,
        statement_timestamp() AS database_time
    FROM indices_index i
    JOIN LATERAL (
        SELECT day, level, event_id FROM indices_close WHERE index_id = i.id
        ORDER BY day DESC, version DESC LIMIT 1
    ) c ON true
    JOIN trail_event e ON e.id = c.event_id
    LEFT JOIN LATERAL (
        SELECT level FROM indices_close WHERE index_id = i.id AND day < c.day
        ORDER BY day DESC, version DESC LIMIT 1
    ) p ON true
    LEFT JOIN LATERAL (
        SELECT * FROM live_value WHERE index_id = i.id ORDER BY at DESC LIMIT 1
    ) v ON true
    LEFT JOIN live_startofday s ON s.id = v.start_id
    WHERE coalesce(i.id = ANY(%(ids)s::bigint[]), i.is_launched AND i.last_day IS NULL)
    ORDER BY i.id
"""


class Latest(NamedTuple):
    """An index's price level as it should be shown now: a live value, or else the last close.

    `at` is when the level was calculated, so it stands still while the index is held.
    `is_stale` says that calculation has stopped; the status is then IND, unless it is HELD.
    `awaits_close` says that the day's hours are over, and its close is not yet published.
    """

    index: Index  # type: ignore[assignment]
    day: date
    at: datetime
    level: Decimal
    status: Status
    previous_close: Decimal | None
    firm_pct: Decimal | None = None
    is_stale: bool = False
    awaits_close: bool = False

    @property
    def change(self) -> Decimal | None:
        return self.level - self.previous_close if self.previous_close else None

    @property
    def change_pct(self) -> Decimal | None:
        return change_pct(self.level, self.previous_close)


class Point(NamedTuple):
    at: datetime
    level: Decimal
    status: Status


def latest_values(now: datetime, indices: Iterable[Index] | None = None) -> dict[int, Latest]:
    """By id, each of the indices (by default, the overview's) that has a close, in one query."""
    ids = None if indices is None else [index.pk for index in indices]
    return {row.pk: _latest(row, now) for row in Index.objects.raw(_LATEST, {"ids": ids})}


def latest_value(index: Index, now: datetime) -> Latest | None:
    return latest_values(now, [index]).get(index.pk)


def _latest(row: Any, now: datetime) -> Latest:
    close = published(row.close_level)
    if row.live_day is None or row.live_day <= row.close_day:
        previous = row.previous_level and published(row.previous_level)
        return Latest(row, row.close_day, row.closed_at, close, Status.CLOSED, previous)
    hours = Hours(row.opens_at, row.closes_at, timedelta(seconds=row.interval_seconds))
    # A clock that is wrong, or has been put back, cannot tell how old the value is.
    is_age_unknown = now < row.at - LAG or not clock.agrees(timezone.now(), row.database_time)
    status, is_stale = Status(row.status), hours.is_overdue(row.at, now) or is_age_unknown
    return Latest(
        index=row,
        day=row.live_day,
        at=row.as_of,
        level=row.live_level,
        status=Status.IND if is_stale and status != Status.HELD else status,
        previous_close=close,
        firm_pct=row.firm_pct,
        is_stale=is_stale,
        awaits_close=now >= hours.closes,
    )


def day_series(index: Index, day: date) -> list[Point]:
    """A day's live values in time order, and then its close. Empty for a day with none."""
    starts = list(StartOfDay.objects.filter(index=index, day=day).defer("body").order_by("pk"))
    values = Value.objects.filter(start__in=starts).order_by("at")
    points = [
        Point(at, level, Status(status))
        for at, level, status in values.values_list("at", "level", "status")
    ]
    closes = Close.objects.filter(index=index, day=day).order_by("-version")
    if points and (level := closes.values_list("level", flat=True).first()):
        points.append(Point(starts[-1].closes_at + GRACE, published(level), Status.CLOSED))
    return points

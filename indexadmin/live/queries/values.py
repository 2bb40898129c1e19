"""Published live values. Nothing here can show a proposal, or the cause of a hold."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils import timezone

from indexadmin.engine.arithmetic import ZERO, published
from indexadmin.engine.variants import PRICE, VARIANTS
from indexadmin.indices.models import Close, Index, Level, variant_label
from indexadmin.live.hours import GRACE, LAG, Hours
from indexadmin.live.models import StartOfDay, Status, Value
from indexadmin.live.models.stored import series_from_json
from indexadmin.live.series import SeriesValue
from indexadmin.live.valuation import change_pct
from indexadmin.trail import clock
from indexadmin.trail.models import Alert

# By currency and variant.
Levels = Mapping[tuple[str, str], Decimal]

_LATEST = """
    SELECT i.*, c.day AS close_day, c.level AS close_level, e.business_time AS closed_at,
        p.level AS previous_level, v.at, v.as_of, v.level AS live_level, v.status, v.firm_pct,
        c.id AS close_id, p.id AS previous_id, v.other_series::text,
        s.day AS live_day, s.opens_at, s.closes_at, s.interval_seconds,
        statement_timestamp() AS database_time
    FROM indices_index i
    JOIN LATERAL (
        SELECT id, day, level, event_id FROM indices_close WHERE index_id = i.id
        ORDER BY day DESC, version DESC LIMIT 1
    ) c ON true
    JOIN trail_event e ON e.id = c.event_id
    LEFT JOIN LATERAL (
        SELECT id, level FROM indices_close WHERE index_id = i.id AND day < c.day
        ORDER BY day DESC, version DESC LIMIT 1
    ) p ON true
    LEFT JOIN LATERAL (
        SELECT * FROM live_value WHERE index_id = i.id ORDER BY feed_after DESC, at DESC LIMIT 1
    ) v ON true
    LEFT JOIN live_startofday s ON s.id = v.start_id
    WHERE coalesce(i.id = ANY(%(ids)s::bigint[]), i.is_launched AND i.last_day IS NULL)
    ORDER BY i.id
"""


class Latest(NamedTuple):
    """One series of an index as it should be shown now: a live value, or else the last close.

    `at` is when the level was calculated, so it stands still while the index is held.
    `is_stale` says that calculation has stopped; the status is then IND, unless it is HELD.
    `awaits_close` says that the day's hours are over, and its close is not yet published.
    `series`, where it was asked for, has every series of the index, this one first.
    """

    index: Index  # type: ignore[assignment]
    currency: str
    variant: str
    day: date
    at: datetime
    level: Decimal
    status: Status
    previous_close: Decimal | None
    firm_pct: Decimal | None = None
    is_stale: bool = False
    awaits_close: bool = False
    series: tuple["Latest", ...] = ()

    @property
    def label(self) -> str:
        return series_label(self.currency, self.variant)

    def of(self, currency: str | None = None, variant: str = PRICE) -> "Latest | None":
        """Another of its `series`, if the index has that one now."""
        wanted = currency or self.currency, variant
        found = (it for it in self.series if (it.currency, it.variant) == wanted)
        return next((it._replace(series=self.series) for it in found), None)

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


def series_label(currency: str, variant: str) -> str:
    return f"{variant_label(variant)}, {currency}"


def series_status(status: str, series: SeriesValue) -> Status:
    """A level converted at the rate of a dead feed is no firmer than that rate."""
    return Status.PART if status == Status.FIRM and not series.has_firm_rate else Status(status)


def stop_key(index: Index, variant: str) -> str:
    return f"day:stopped:{index.pk}:{variant}"


def stop_alerts(index: Index) -> list[Alert]:
    """Why each series that has stopped has done so. Not public."""
    keys = [stop_key(index, variant) for variant in VARIANTS]
    return list(Alert.objects.filter(key__in=keys, cleared_at=None))


def latest_values(
    now: datetime, indices: Iterable[Index] | None = None, *, with_series: bool = False
) -> dict[int, Latest]:
    """By id, the price level of each of the indices (by default, the overview's) that has a close.

    It takes one query, and another `with_series`.
    """
    ids = None if indices is None else [index.pk for index in indices]
    rows: list[Any] = list(Index.objects.raw(_LATEST, {"ids": ids}))
    if not with_series:
        return {row.pk: _latest(row, now) for row in rows}
    closes: dict[int, dict[tuple[str, str], Decimal]] = defaultdict(dict)
    levels = Level.objects.filter(
        close__in=[pk for r in rows for pk in (r.close_id, r.previous_id)]
    )
    for close, currency, variant, level in levels.order_by("pk").values_list(
        "close", "currency", "variant", "level"
    ):
        closes[close][currency, variant] = level
    return {
        row.pk: _with_series(
            _latest(row, now), row.other_series, closes[row.close_id], closes[row.previous_id]
        )
        for row in rows
    }


def latest_value(index: Index, now: datetime, *, with_series: bool = False) -> Latest | None:
    return latest_values(now, [index], with_series=with_series).get(index.pk)


def _with_series(price: Latest, stored: str | None, close: Levels, previous: Levels) -> Latest:
    """While the index is live, a series that is not is left out: its close would pass for news."""
    if price.status == Status.CLOSED:
        others = [
            price._replace(
                currency=key[0], variant=key[1], level=level, previous_close=previous.get(key)
            )
            for key, level in close.items()
            if key != (price.currency, PRICE)
        ]
    else:
        others = [
            price._replace(
                currency=it.currency,
                variant=it.variant,
                level=it.level,
                status=series_status(price.status, it),
                previous_close=close.get((it.currency, it.variant)),
                firm_pct=price.firm_pct if it.has_firm_rate else ZERO,
            )
            for it in series_from_json(json.loads(stored or "[]"))
        ]
    order = list(VARIANTS)
    others.sort(
        key=lambda it: (it.currency != price.currency, it.currency, order.index(it.variant))
    )
    return price._replace(series=(price, *others))


def _latest(row: Any, now: datetime) -> Latest:
    close = published(row.close_level)
    if row.live_day is None or row.live_day <= row.close_day:
        previous = row.previous_level and published(row.previous_level)
        return Latest(
            row, row.currency, PRICE, row.close_day, row.closed_at, close, Status.CLOSED, previous
        )
    hours = Hours(row.opens_at, row.closes_at, timedelta(seconds=row.interval_seconds))
    # A clock that is wrong, or has been put back, cannot tell how old the value is.
    is_age_unknown = now < row.at - LAG or not clock.agrees(timezone.now(), row.database_time)
    status, is_stale = Status(row.status), hours.is_overdue(row.at, now) or is_age_unknown
    return Latest(
        index=row,
        currency=row.currency,
        variant=PRICE,
        day=row.live_day,
        at=row.as_of,
        level=row.live_level,
        status=Status.IND if is_stale and status != Status.HELD else status,
        previous_close=close,
        firm_pct=row.firm_pct,
        is_stale=is_stale,
        awaits_close=now >= hours.closes,
    )


def _in_time_order(points: list[Point]) -> list[Point]:
    """Without those that a clock timed too late, before it was put back."""
    kept: list[Point] = []
    for point in points:
        while kept and kept[-1].at >= point.at:
            kept.pop()
        kept.append(point)
    return kept


def day_series(
    index: Index, day: date, currency: str | None = None, variant: str = PRICE
) -> list[Point]:
    """A series' live values in time order, and then its close. Empty for a day with none."""
    wanted = currency or index.currency, variant
    starts = list(StartOfDay.objects.filter(index=index, day=day).defer("body").order_by("pk"))
    values = Value.objects.filter(start__in=starts).order_by("feed_after", "at")
    if wanted == (index.currency, PRICE):
        points = [
            Point(at, level, Status(status))
            for at, level, status in values.values_list("at", "level", "status")
        ]
    else:
        points = [
            Point(at, it.level, series_status(status, it))
            for at, stored, status in values.values_list("at", "other_series", "status")
            for it in series_from_json(stored)
            if it[:2] == wanted
        ]
    points = _in_time_order(points)
    closes = Close.objects.filter(index=index, day=day).order_by("-version").values("pk")[:1]
    levels = Level.objects.filter(close=closes, currency=wanted[0], variant=variant)
    if points and (close := levels.first()):
        points.append(Point(starts[-1].closes_at + GRACE, close.level, Status.CLOSED))
    return points

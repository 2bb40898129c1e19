"""What open indices start from."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Subquery

from indexadmin.indices.models import Close, Index
from indexadmin.live.hours import GRACE, PUT_BACK, Hours
from indexadmin.live.models import Spell, StartOfDay, Value
from indexadmin.live.queries.clock_steps import resumes_after
from indexadmin.live.valuation import Terms

# By index: a start's id and its terms. A start never changes, so each process reads it once.
_kept: dict[int, tuple[int, Terms]] = {}


class Due(NamedTuple):
    start: StartOfDay
    slot: datetime
    last_at: datetime | None  # the time of the day's last value
    feed_after: int  # as in `Value`


def terms_by_index(starts: Collection[StartOfDay]) -> dict[int, Terms]:
    """For one start of each index, in at most one query."""
    kept = {it.index_id: _kept.get(it.index_id) for it in starts}
    found = {
        it.index_id: pair[1] for it in starts if (pair := kept[it.index_id]) and pair[0] == it.pk
    }
    missing = [it.pk for it in starts if it.index_id not in found]
    for start in StartOfDay.objects.filter(pk__in=missing).only("index", "body"):
        found[start.index_id] = start.terms
        _kept[start.index_id] = start.pk, start.terms
    return found


def _of_last_value(field: str) -> Subquery:
    values = Value.objects.filter(index=OuterRef("index"))
    return Subquery(values.order_by("-feed_after", "-at").values(field)[:1])


def _is_put_back(now: datetime, last_at: datetime | None) -> bool:
    return last_at is not None and now < last_at - PUT_BACK


def _open(now: datetime) -> Any:
    """The latest start of each open index, with the time of its last value, of whatever day."""
    starts = StartOfDay.objects.filter(
        ~Exists(Close.objects.filter(index=OuterRef("index"), day=OuterRef("day"))),
        index__in=Index.objects.running(),
        opens_at__lte=now,
        closes_at__gt=now - GRACE,
    )
    timed = starts.annotate(last_at=_of_last_value("at"))
    return timed.order_by("index_id", "-pk").distinct("index_id")


def indices_due(now: datetime) -> list[int]:
    """Each open index whose present slot has no value yet, or whose clock was put back."""
    fields = "index_id", "opens_at", "closes_at", "interval_seconds", "last_at"
    return [
        index
        for index, opens, closes, seconds, last_at in _open(now).values_list(*fields)
        if Hours(opens, closes, timedelta(seconds=seconds)).slot_due(last_at, now)
        or _is_put_back(now, last_at)
    ]


def values_due(now: datetime, indices: Iterable[int]) -> list[Due]:
    starts = _open(now).filter(index__in=list(indices)).defer("body", "proof")
    due = []
    for start in starts.annotate(feed_after=_of_last_value("feed_after")):
        last_at = start.last_at if start.last_at and start.last_at >= start.opens_at else None
        if slot := start.hours.slot_due(last_at, now):
            due.append(Due(start, slot, last_at, start.feed_after or 0))
        elif _is_put_back(now, last_at) and (slot := start.hours.slot(now)):
            index = start.index_id
            last = Value.objects.get(index=index, feed_after=start.feed_after, at=start.last_at)
            if feed_after := resumes_after(last, terms_by_index([start])[index], now):
                due.append(Due(start, slot, last_at, feed_after))
    return due


def accepted(spells: Iterable[Spell]) -> dict[tuple[int, date], dict[str, Decimal]]:
    """By index and day, the figures that administrators have let stand by releasing a hold."""
    found: dict[tuple[int, date], dict[str, Decimal]] = defaultdict(dict)
    for spell in sorted(spells, key=lambda spell: spell.pk):
        if spell.is_released:
            figures = {breach.instrument: breach.price for breach in spell.breaches}
            found[spell.index_id, spell.day].update(figures)
    return found

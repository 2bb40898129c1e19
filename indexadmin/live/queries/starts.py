"""What open indices start from."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Subquery

from indexadmin.indices.models import Close
from indexadmin.live.hours import GRACE
from indexadmin.live.models import Spell, StartOfDay, Value
from indexadmin.live.valuation import Terms

# By index: a start's id and its terms. A start never changes, so each process reads it once.
_kept: dict[int, tuple[int, Terms]] = {}


class Due(NamedTuple):
    start: StartOfDay
    slot: datetime
    last: int | None  # the id of the day's last value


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


def values_due(now: datetime, indices: Iterable[int] | None = None) -> list[Due]:
    """Each open index whose present slot has no value yet."""
    last = Value.objects.filter(index=OuterRef("index"), at__gte=OuterRef("opens_at"))
    starts = StartOfDay.objects.filter(
        ~Exists(Close.objects.filter(index=OuterRef("index"), day=OuterRef("day"))),
        opens_at__lte=now,
        closes_at__gt=now - GRACE,
    )
    if indices is not None:
        starts = starts.filter(index__in=list(indices))
    rows: Any = starts.annotate(
        last=Subquery(last.order_by("-at").values("pk")[:1]),
        last_at=Subquery(last.order_by("-at").values("at")[:1]),
    )
    return [
        Due(start, slot, start.last)
        for start in rows.defer("body", "proof").order_by("index_id", "-pk").distinct("index_id")
        if (slot := start.hours.slot(now)) and (start.last_at is None or start.last_at < slot)
    ]


def accepted(spells: Iterable[Spell]) -> dict[tuple[int, date], dict[str, Decimal]]:
    """By index and day, the figures that administrators have let stand by releasing a hold."""
    found: dict[tuple[int, date], dict[str, Decimal]] = defaultdict(dict)
    for spell in sorted(spells, key=lambda spell: spell.pk):
        if spell.is_released:
            figures = {breach.instrument: breach.price for breach in spell.breaches}
            found[spell.index_id, spell.day].update(figures)
    return found

"""What the known faults of an earlier engine did to the values that it published."""

from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple

from indexadmin.engine import VERSION, levels
from indexadmin.engine import index as engine
from indexadmin.engine.changes import Change
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.faults import Fault, faults_of, to_blame
from indexadmin.engine.mending import mended_changes, revised
from indexadmin.indices.models import Close, Index, Watermarks
from indexadmin.indices.queries import bind, watermarks_now
from indexadmin.reviews.models import State


class FaultyValues(NamedTuple):
    """From `first` on, today's engine gives other values than the one that published `last`."""

    first: date
    last: Close
    faults: list[Fault]


def _keys_to_mend(index: Index, watermarks: Watermarks) -> set[str]:
    """The proposals that an earlier engine implemented, unless they have been revised since."""
    stored = (
        rows.filter(engine_version__lt=watermarks.engine)
        .only("index", "inputs")
        .order_by("pk")
        .last()
        for rows in (index.closes, index.openings)
    )
    limit = max((it.watermarks.changes for it in stored if it), default=0)
    if not limit:
        return set()
    latest = dict(
        index.changes.filter(pk__lte=watermarks.changes).order_by("pk").values_list("key", "pk")
    )
    implemented = index.proposals.filter(state=State.IMPLEMENTED).values_list("key", flat=True)
    return {key for key in implemented if 0 < latest.get(key, 0) <= limit}


def mended(index: Index, bound: engine.Index, watermarks: Watermarks) -> list[Change]:
    """The revisions of implemented changes that a ruling would record. `bound` saw `watermarks`."""
    return mended_changes(bound, _keys_to_mend(index, watermarks))


def faulty_values(index: Index) -> FaultyValues | None:
    """Of the current closes. Both engines get the same inputs, so only a fault can part them."""
    old = Close.objects.filter(index=index, engine_version__lt=VERSION).current()
    last = old.select_related("event", "index").order_by("day").last()
    return _compared(last, last.event.recorded_at) if last else None


@lru_cache(maxsize=256)
def _compared(last: Close, _recorded_at: datetime) -> FaultyValues | None:
    """A close never changes, so each process works this out once. The time tells stores apart."""
    index, watermarks = last.index, last.watermarks._replace(engine=VERSION)
    bound, keys = bind(index, watermarks=watermarks), _keys_to_mend(index, watermarks)
    first = index.closes.filter(pk__lte=last.pk).order_by("day", "-version")[0].position

    @cache
    def values(
        faults: frozenset[Fault],
    ) -> dict[date, tuple[object, list[tuple[str, str, Decimal]]]]:
        then = bound.with_faults(faults)
        closes = levels.calculate(revised(then, mended_changes(then, keys)), first, last.day)
        return {
            it.day: (it.position.basket.holdings, [*it.series(index.currency)]) for it in closes
        }

    faults = faults_of(last.watermarks.engine)
    if not (blamed := to_blame(faults, values)):
        return None
    try:
        wrong, right = values(faults), values(frozenset())
    except CannotCalculate:  # one engine cannot get through these days at all
        return FaultyValues(first.day, last, blamed)
    return FaultyValues(next(day for day in right if right[day] != wrong[day]), last, blamed)


def faulty_changes(index: Index, after: date) -> list[Fault]:
    """The faults in changes that an earlier engine implemented for days not yet closed."""
    watermarks = watermarks_now(index)
    coming = index.changes.filter(effective_date__gt=after).values_list("key", flat=True)
    if not (coming and (keys := _keys_to_mend(index, watermarks) & set(coming))):
        return []
    bound = bind(index, since=after, watermarks=watermarks)
    return to_blame(faults_of(1), lambda faults: mended_changes(bound.with_faults(faults), keys))

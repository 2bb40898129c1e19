"""What corrected inputs do to an index's published values. Nothing is stored."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.corrections.models import FAULT, DayEffect, Effect, FloatDecision, Revision
from indexadmin.corrections.recalculation import (
    Recalculation,
    corrected_from,
    faults_behind,
    recalculate,
    relevant,
)
from indexadmin.engine.arithmetic import divide, exact, fraction_as_percent, rounded
from indexadmin.engine.calendars import DAY
from indexadmin.engine.variants import PRICE, TOTAL_RETURN
from indexadmin.indices.models import Close, Index, Watermarks
from indexadmin.indices.queries import close_on
from indexadmin.reviews.queries.people import entered_and_confirmed, people_of
from indexadmin.securities.models import Batch
from indexadmin.securities.queries import Revised, descriptions, revised_since
from indexadmin.securities.rows import KINDS, Row

_LISTED = 200


def effect_on(index: Index, watermarks: Watermarks | None = None) -> Effect:
    first = corrected_from(index)
    if first is None:
        return Effect()
    again = recalculate(index, first, watermarks)
    days = tuple(_days(index, again))
    if not days:
        return Effect()
    revised, floats = _late_inputs(index, again), _float_decisions(index, again)
    batches = Batch.objects.select_related("event__user", "submission__event__user").in_bulk(
        {it.batch for it in revised}
    )
    authors = {batch.entered.user_id for batch in batches.values()}
    authors.update(it.correction.event.user_id for it in floats)
    listed = [*map(_float_revision, floats), *_described(revised[:_LISTED], batches)]
    listed[:0] = (
        Revision(index.code, f"{FAULT} {fault}", day, "", "", "", fault.wrong, None)
        for fault, day in faults_behind(index, again).items()
    )
    count = len(listed) + len(revised[_LISTED:])
    if source := _restated_source(index, again):
        listed, count = [source, *listed], count + 1
    entered_by = tuple(sorted(filter(None, authors)))
    return Effect(days, tuple(listed), count, entered_by, again.moves_the_basket)


@exact
def _basis_points(old: Decimal | None, new: Decimal | None) -> Decimal | None:
    return rounded(divide((new - old) * 10_000, old), 4) if old and new else None


def _days(index: Index, again: Recalculation) -> Iterator[DayEffect]:
    before = {close.day: close for close in again.published}
    after = {close.day: close for close in again.closes}
    for day in sorted(before.keys() | after.keys()):
        was, now = before.get(day), after.get(day)
        old = {(it.currency, it.variant): it.level for it in was.levels.all()} if was else {}
        new = {it[:2]: it[2] for it in now.series(index.currency)} if now else {}
        moved = bool(was and now and was.basket.for_engine.holdings != now.position.basket.holdings)
        moved = moved or (day == again.start.day and again.mends_the_next_day)
        if old != new or moved:
            points = {key: _basis_points(old.get(key), new.get(key)) for key in sorted(old | new)}
            price = index.currency, PRICE
            own = {
                name: bp for (currency, name), bp in points.items() if currency == index.currency
            }
            yield DayEffect(
                day,
                old.get(price),
                new.get(price),
                own.pop(PRICE),
                own.pop(TOTAL_RETURN),
                max((it for it in points.values() if it is not None), key=abs, default=None),
                moved,
                own,
            )


def _late_inputs(index: Index, again: Recalculation) -> list[Revised]:
    """The revisions that were recorded after the close that first needed them."""
    closes = again.published
    days = [close.day for close in closes]
    sound = close_on(index, days[0] - DAY)
    return [
        it
        for it in relevant(index, revised_since(closes[0].watermarks.market, through=days[-1]))
        if (sound is None or it.day > sound.day)
        and closes[bisect_left(days, it.day)].watermarks.market
        < it.batch
        <= again.watermarks.market
    ]


def _described(revised: list[Revised], batches: dict[int, Batch]) -> Iterator[Revision]:
    groups: dict[tuple[int, str], list[Revised]] = defaultdict(list)
    for it in revised:
        groups[it.batch, it.kind].append(it)
    for (pk, kind), group in sorted(groups.items()):
        batch = batches[pk]
        for row in descriptions.changes(_rows(KINDS[kind], pk, group), pk - 1):
            what = row.code, row.what, row.day, row.before, row.after
            yield Revision(*what, people_of(batch), batch.entered.reason, batch.event_id)


def _rows(kind: type[Row], batch: int, group: list[Revised]) -> list[Row]:
    stored: Any = kind.model.objects.filter(batch_id=batch).order_by("pk")
    if securities := {int(it.security) for it in group if it.security}:
        stored = stored.filter(security_id__in=securities)
    if kind.name == "action":  # it may have been moved to a later day
        types = {it.detail for it in group}
        last = max(it.day for it in group)
        return [
            kind.of(it)
            for it in stored.filter(type__in=types)
            if kind.of(it).effective <= last or it.supersedes_id
        ]
    wanted = {(it.day, it.security, it.currency) for it in group}
    fields = {it.detail for it in group}
    return [
        row
        for row in map(kind.of, stored.filter(day__in={it.day for it in group}))
        if (row.effective, str(vars(row).get("security", "")), vars(row).get("currency", ""))
        in wanted
        and (kind.name != "fact" or vars(row)["field"] in fields)
    ]


def _float_decisions(index: Index, again: Recalculation) -> list[FloatDecision]:
    decisions = FloatDecision.objects.filter(
        correction__index=index, revised__gt=again.published[0].watermarks.changes
    )
    return list(decisions.select_related("correction__event__user", "event__user").order_by("pk"))


def _float_revision(decision: FloatDecision) -> Revision:
    asked = decision.correction
    return Revision(
        asked.security.code,
        _("Free float, in an implemented decision"),
        asked.effective_date,
        fraction_as_percent(asked.before),
        fraction_as_percent(asked.after),
        entered_and_confirmed(asked.event, decision.event),
        asked.event.reason,
        decision.event_id,
    )


def _restated_source(index: Index, again: Recalculation) -> Revision | None:
    if index.source is None:
        return None
    restated = Close.objects.filter(
        index=index.source, pk__gt=again.published[0].watermarks.source, version__gt=1
    )
    first: date | None = restated.order_by("day").values_list("day", flat=True).first()
    what = _("The source index is restated")
    return Revision(index.source.code, what, first, "", "", "", "", None) if first else None

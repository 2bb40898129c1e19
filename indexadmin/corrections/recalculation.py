"""Inputs that were corrected behind a published close, and what the values should have been."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from django.db.models import Min, Q
from django.utils.translation import gettext as _

from indexadmin.corrections.faults import faulty_changes, faulty_values, mended
from indexadmin.engine import VERSION, levels, mending
from indexadmin.engine import index as engine
from indexadmin.engine.calendars import Calendar
from indexadmin.engine.changes import Change, ChangeKind, supplied_basket
from indexadmin.engine.currencies import major_unit
from indexadmin.engine.faults import Fault, in_words
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.variants import NET_TOTAL_RETURN, VARIANTS
from indexadmin.errors import Refused
from indexadmin.indices.models import (
    BasketLine,
    Close,
    ForwardCorrection,
    Index,
    StoredPosition,
    Watermarks,
)
from indexadmin.indices.queries import bind, last_position, start_before, watermarks_now
from indexadmin.indices.queries.inputs import NOW
from indexadmin.securities.models import Fact
from indexadmin.securities.queries import Revised, revised_since

# The facts that a level rests on. The others reach it only through a decision.
_VALUED = {"shares", "currency", "exchange", "unpaid_calls"}


def corrected_from(index: Index) -> date | None:
    """The first published day that an undecided correction could affect, if there is one."""
    start = last_position(index)
    if start is None:
        return None
    watermarks = start.watermarks
    revised = revised_since(watermarks.market, through=start.day)
    days = [it.day for it in relevant(index, revised)]
    if isinstance(start, Close) and start.corrected_from:
        days.append(start.corrected_from)
    late = index.changes.filter(pk__gt=watermarks.changes, effective_date__lte=start.day)
    days += late.values_list("effective_date", flat=True)
    if index.source_id:
        restated = Close.objects.filter(
            index=index.source_id, pk__gt=watermarks.source, version__gt=1
        )
        days.append(restated.aggregate(day=Min("day"))["day"] or date.max)
    days += [day for _record, day in undone_corrections(index)]
    if watermarks.engine < VERSION:  # after this, each close carries the day forward
        days += [found.first] if (found := faulty_values(index)) else []
        days += [start.day] if faulty_changes(index, start.day) else []
    first = min(days, default=date.max)
    return max(first, index.first_day) if first <= start.day else None


def relevant(index: Index, revised: list[Revised]) -> list[Revised]:
    if not revised:
        return []
    lines = BasketLine.objects.filter(basket__index=index)
    held = {str(pk) for pk in lines.values_list("security", flat=True).distinct()}
    versions = [row.rulebook for row in index.rulebooks.all()]
    follows = any(rules.free_float.method == "source" for rules in versions)
    fixings = {"", *(rules.calculation.fixing for rules in versions)}
    quoted = Fact.objects.filter(field="currency", security__in=lines.values("security"))
    currencies = {major_unit(code)[0] for code in quoted.values_list("value", flat=True)}
    currencies.update(code for rules in versions for code in rules.calculation.currencies)
    currencies = currencies | {index.currency} if currencies - {index.currency} else set()
    valued = _VALUED | ({"free_float_pct"} if follows else set())
    is_taxed = any(map(VARIANTS[NET_TOTAL_RETURN].is_on, versions))
    valued |= {"country"} if is_taxed else set()
    return [
        it
        for it in revised
        if it.kind == "closure"
        or (it.kind == "withholding" and is_taxed)
        or (follows and (it.kind == "threshold" or (it.kind == "holding" and it.security in held)))
        or (it.kind == "rate" and it.detail in fixings and it.currency in currencies)
        or (it.kind in ("price", "action") and not held.isdisjoint((it.security, it.other)))
        or (it.kind == "fact" and it.detail in valued and it.security in held)
        or (it.detail == JudgementKind.REMOVAL_PRICE and it.security in held)
        or (it.kind == "fact" and it.detail == "status" and _was_to_join(index, it))
    ]


def _was_to_join(index: Index, status: Revised) -> bool:
    """A decision does not bring in a security that is delisted by the day that it takes effect."""
    since = index.changes.filter(effective_date__gte=status.day).exclude(kind=ChangeKind.BASKET)
    named = Q(body__add__has_key=status.security) | Q(body__members__has_key=status.security)
    return since.filter(named).exists()


@dataclass(frozen=True)
class Recalculation:
    """Published closes from one day to the last, beside what today's inputs give for them."""

    bound: engine.Index
    watermarks: Watermarks
    first: date
    published: list[Close]
    closes: list[levels.Close]
    previous: StoredPosition | None  # what `closes` start from
    start: StoredPosition  # what the next day would otherwise start from
    last: levels.Close  # what it should start from
    mended: list[
        Change
    ]  # revisions in `bound` that undo an earlier engine's faults, not yet stored

    @property
    def mends_the_next_day(self) -> bool:
        return any(change.effective > self.start.day for change in self.mended)

    @property
    def first_difference(self) -> date | None:
        currency = self.bound.definition.currency
        before = {close.day: close for close in self.published}
        after = {close.day: close for close in self.closes}
        for day in sorted(before.keys() | after.keys()):
            old, new = before.get(day), after.get(day)
            if old is None or new is None:
                return day
            values = {(it.currency, it.variant, it.level) for it in old.levels.all()}
            if values != set(new.series(currency)) or _holdings_differ(old, new):
                return day
        return self.start.day if self.mends_the_next_day else None

    @property
    def moves_the_basket(self) -> bool:
        """If so, every further close would be wrong too, until the correction is decided."""
        return self.mends_the_next_day or _holdings_differ(self.start, self.last)


def _holdings_differ(old: StoredPosition, new: levels.Close) -> bool:
    return old.basket.for_engine.holdings != new.position.basket.holdings


def recalculate(index: Index, first: date, watermarks: Watermarks | None = None) -> Recalculation:
    """Run the published days from `first` again, on today's inputs and the same decisions."""
    watermarks, last = watermarks or watermarks_now(index), last_position(index)
    if last is None:
        raise ValueError(f"{index.code} has no published value.")
    first, previous = _sound_start(index, first)
    bound = bind(index, since=previous.day if previous else None, watermarks=watermarks)
    bound = mending.revised(bound, changes := mended(index, bound, watermarks))
    closes = calculate_again(index, bound, previous, last.day)
    published = Close.objects.filter(index=index, day__gte=first).current().order_by("day")
    published = published.prefetch_related("levels", "basket__lines")
    end = last_of(bound, previous, closes, last.day)
    return Recalculation(
        bound, watermarks, first, list(published), closes, previous, last, end, changes
    )


def faults_behind(index: Index, again: Recalculation) -> dict[Fault, date]:
    """The known faults that a recalculation puts right, each with the first day affected."""
    found, last = faulty_values(index), again.start.day
    faults = dict.fromkeys(faulty_changes(index, last) if again.mends_the_next_day else (), last)
    if found and found.first >= again.first:
        faults |= dict.fromkeys(found.faults, found.first)
    return faults


def undecided(index: Index, watermarks: Watermarks | None = None) -> Recalculation | None:
    """What awaits a ruling. Refuses if it changes the basket, so the index cannot go on."""
    if (first := corrected_from(index)) is None:
        return None
    again = recalculate(index, first, watermarks)
    if again.moves_the_basket and (faults := faults_behind(index, again)):
        text = _(
            "%(index)s cannot go on: an earlier version of the engine got its basket wrong from "
            "%(day)s. Restate it, or correct it going forward, under Corrections. %(faults)s"
        )
        day = again.first_difference
        raise Refused(text % {"index": index.code, "day": day, "faults": in_words(faults)})
    if again.moves_the_basket:
        raise Refused(
            _(
                "%(index)s cannot go on: an action, a share count or a delisting recorded late "
                "changes its basket from %(day)s. Decide under Corrections whether to restate."
            )
            % {"index": index.code, "day": again.first_difference}
        )
    return again


def calculate_again(
    index: Index, bound: engine.Index, previous: StoredPosition | None, to: date, event: int = NOW
) -> list[levels.Close]:
    """The closes after `previous`, or without one from the base date as it stood at an event."""
    if previous:
        return levels.calculate(bound, previous.position, to)
    base = levels.base_close(_with_base_selection(index, bound, event))
    return [base, *levels.calculate(bound, base.position, to)]


def last_of(
    bound: engine.Index, previous: StoredPosition | None, closes: list[levels.Close], day: date
) -> levels.Close:
    """The close of the last published day, even if that day has since been declared a closure.

    The next day opens from it, so whatever fell due on it must not be passed over.
    """
    if closes and closes[-1].day == day:
        return closes[-1]
    reopened = bound.plus()
    reopened.calendar = Calendar([*bound.calendar.days, day], bound.code)
    before = previous if previous and not closes else closes[-1]
    return levels.calculate(reopened, before.position, day)[-1]


def corrected_behind(index: Index, start: StoredPosition, event: int = NOW) -> date | None:
    """The first day of any later correction going forward that left `start` as it was."""
    later = index.forward_corrections.filter(
        corrects_from__lte=start.day, day__gt=start.day, event__gt=start.event_id, event__lt=event
    )
    first: date | None = later.aggregate(day=Min("corrects_from"))["day"]
    return first


def _sound_start(index: Index, first: date, event: int = NOW) -> tuple[date, StoredPosition | None]:
    """Starting from a position that lacks a correction would undo that correction."""
    previous = start_before(index, first, event)
    earlier = previous and corrected_behind(index, previous, event)
    return _sound_start(index, earlier, event) if earlier else (first, previous)


def start_of(correction: ForwardCorrection) -> StoredPosition | None:
    """The position from which a correction going forward was worked out."""
    index, event = correction.index, correction.event_id
    start = start_before(index, correction.corrects_from, event)
    # An earlier release stored the corrected input's day, and began further back than that.
    while isinstance(start, Close) and (earlier := corrected_behind(index, start, event)):
        start = start_before(index, earlier, event)
    return start


def undone_corrections(index: Index) -> Iterator[tuple[Close | ForwardCorrection, date]]:
    """Each ruling that lost an earlier correction, and the day from which to calculate again.

    An earlier release could start a third correction from the first one's position, which lacks
    the second. A later ruling that reaches back to that day mends it.
    """
    forward = list(index.forward_corrections.order_by("pk"))
    if len(forward) < 2:
        return
    restated = index.closes.filter(version__gt=1, event__gt=forward[0].event_id)
    reach = dict(restated.values_list("event").annotate(first=Min("day")))
    rulings: list[tuple[Close | ForwardCorrection, StoredPosition | None]] = [
        *((it, start_of(it)) for it in forward),
        *(
            (restated.filter(event=event).latest("day"), start_before(index, day, event))
            for event, day in reach.items()
        ),
    ]
    reach |= {it.event_id: it.corrects_from for it in forward}
    for record, start in rulings:
        event = record.event_id
        if start is None or (lost := corrected_behind(index, start, event)) is None:
            continue
        first, sound = _sound_start(index, lost, event)
        if any(later > event and day <= first for later, day in reach.items()):
            continue
        bound = bind(index, since=sound.day if sound else None, watermarks=record.watermarks)
        closes = calculate_again(index, bound, sound, record.day, event)
        right = last_of(bound, sound, closes, record.day)
        stored = right._replace(position=record.position).series(index.currency)
        if set(stored) != set(right.series(index.currency)) or _holdings_differ(record, right):
            yield record, first


def base_selection(base: Close) -> Change:
    """The basket that the rules selected on the base date, as if it had been supplied."""
    lines = ((name, *holding) for name, holding in base.basket.for_engine.holdings.items())
    return replace(supplied_basket(base.day, lines), shares={})


def _with_base_selection(index: Index, bound: engine.Index, event: int) -> engine.Index:
    """Who the rules selected on the base date is a decision, which a correction does not reopen."""
    day = index.first_day
    base = index.closes.filter(day=day, event__lt=event).order_by("version").last()
    is_supplied = any(c.kind == ChangeKind.BASKET and c.effective <= day for c in bound.changes)
    return bound if base is None or is_supplied else bound.plus(base_selection(base))

"""Inputs that were corrected behind a published close, and what the values should have been."""

from dataclasses import dataclass, replace
from datetime import date

from django.db.models import Min

from indexadmin.engine import index as engine
from indexadmin.engine import levels
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind, supplied_basket
from indexadmin.engine.currencies import major_unit
from indexadmin.indices.models import BasketLine, Close, Index, Known, Rebasing, Standing
from indexadmin.indices.queries import bind, close_on, known_now, standing
from indexadmin.securities.models import Fact
from indexadmin.securities.queries import Revised, revised_since

# The facts that a level rests on. The others reach it only through a decision.
_VALUED = {"shares", "currency", "exchange"}


def corrected_from(index: Index) -> date | None:
    """The first published day that an undecided correction could affect, if there is one."""
    start = standing(index)
    if start is None:
        return None
    known = start.known
    revised = revised_since(known.market, through=start.day)
    days = [it.day for it in _relevant(index, revised)]
    if isinstance(start, Close) and start.corrected_from:
        days.append(start.corrected_from)
    late = index.changes.filter(pk__gt=known.changes, effective_date__lte=start.day)
    days += late.values_list("effective_date", flat=True)
    if index.source_id:
        restated = Close.objects.filter(index=index.source_id, pk__gt=known.source, version__gt=1)
        days.append(restated.aggregate(day=Min("day"))["day"] or date.max)
    first = min(days, default=date.max)
    return max(first, index.base_date) if first <= start.day else None


def _relevant(index: Index, revised: list[Revised]) -> list[Revised]:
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
    return [
        it
        for it in revised
        if it.kind == "closure"
        or (it.kind == "rate" and it.detail in fixings and it.currency in currencies)
        or (it.kind in ("price", "action") and not held.isdisjoint((it.security, it.other)))
        or (it.kind == "fact" and it.detail in valued and it.security in held)
    ]


@dataclass(frozen=True)
class Recalculation:
    """Published closes from one day to the last, beside what today's inputs give for them."""

    bound: engine.Index
    known: Known
    published: list[Close]
    closes: list[levels.Close]
    start: Standing  # what the next day would otherwise start from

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
        return None

    @property
    def moves_the_basket(self) -> bool:
        """If so, every further close would be wrong too, until the correction is decided."""
        return _holdings_differ(self.start, self.closes[-1])


def _holdings_differ(old: Standing, new: levels.Close) -> bool:
    return old.basket.for_engine.holdings != new.position.basket.holdings


def recalculate(index: Index, first: date, known: Known | None = None) -> Recalculation:
    """Run the published days from `first` again, on today's inputs and the same decisions."""
    known, last = known or known_now(index), standing(index)
    if last is None:
        raise ValueError(f"{index.code} has no published value.")
    first, previous = _sound_start(index, first)
    bound = bind(index, since=previous.day if previous else None, known=known)
    if previous:
        closes = levels.calculate(bound, previous.position, last.day)
    else:
        base = levels.base_close(with_base_selection(index, bound))
        closes = [base, *levels.calculate(bound, base.position, last.day)]
    published = Close.objects.filter(index=index, day__gte=first).current().order_by("day")
    published = published.prefetch_related("levels", "basket__lines")
    return Recalculation(bound, known, list(published), closes, last)


def _sound_start(index: Index, first: date) -> tuple[date, Standing | None]:
    """A close that was corrected only going forward is no place to start from."""
    previous = close_on(index, first - DAY)
    if previous is None:
        return first, None
    if rebasing := previous.rebasings.order_by("pk").last():
        return first, rebasing
    uncorrected = Rebasing.objects.filter(
        index=index,
        corrects_from__lte=previous.day,
        day__gt=previous.day,
        event__gt=previous.event_id,
    )
    earliest = uncorrected.aggregate(day=Min("corrects_from"))["day"]
    return _sound_start(index, earliest) if earliest else (first, previous)


def with_base_selection(index: Index, bound: engine.Index) -> engine.Index:
    """Who the rules selected on the base date is a decision, which a correction does not reopen."""
    base = close_on(index, index.base_date)
    day = index.base_date
    if base is None or any(
        c.kind == ChangeKind.BASKET and c.effective <= day for c in bound.changes
    ):
        return bound
    holdings = base.basket.for_engine.holdings
    selection = supplied_basket(day, ((name, *holding) for name, holding in holdings.items()))
    return bound.plus(replace(selection, shares={}))

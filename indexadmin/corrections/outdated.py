"""Factors that were decided on a free float which has since been corrected behind them.

A decision stands until two people mend it, so no recalculation would bring these to light.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F, Min, QuerySet

from indexadmin.corrections.floats import decisions_to, free_floats_in
from indexadmin.corrections.recalculation import base_selection
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.free_float import apply_rule
from indexadmin.indices.models import Close, Index, Watermarks
from indexadmin.indices.queries import close_on, rules_on, running
from indexadmin.securities.models import Action, Fact, HoldingThreshold, Security, Shareholding
from indexadmin.securities.queries.free_floats import float_market


@dataclass(frozen=True)
class OutdatedFactor:
    """`day` is the first that was published with it, and `on` that of the two actual figures."""

    index: Index
    security: Security
    day: date
    on: date
    pct_then: Decimal
    pct_now: Decimal
    decided: Decimal
    due: Decimal


class _Published(NamedTuple):
    """A decision as it now stands, with the day and the watermark of its first close."""

    change: Change
    day: date
    watermark: int

    @property
    def figures_day(self) -> date:
        return self.change.cut_off or self.change.effective


def outdated_factors() -> list[OutdatedFactor]:
    """Without those whose correction has been asked for, even if it was turned down."""
    inputs = _inputs()
    reaches = [it for rows in inputs for it in rows.values_list("batch").annotate(Min("on"))]
    found: list[OutdatedFactor] = []
    for index in running():
        for it in _published(index):
            if any(batch > it.watermark and day <= it.figures_day for batch, day in reaches):
                found += _outdated(index, it, _corrected(inputs, it))
    return found


def _inputs() -> list[QuerySet[Any]]:
    """Every revision that a free float can rest on, with `on` as its date."""
    in_shares = Shareholding.objects.filter(held_shares__gt=0).values("security")
    dated: list[QuerySet[Any]] = [
        HoldingThreshold.objects.all(),
        Shareholding.objects.all(),
        Fact.objects.filter(field="free_float_pct"),
        Fact.objects.filter(field="shares", security__in=in_shares),
    ]
    actions = Action.objects.filter(security__in=in_shares, new__isnull=False)
    return [*(rows.annotate(on=F("day")) for rows in dated), actions.annotate(on=F("ex_date"))]


def _published(index: Index) -> list[_Published]:
    """The decisions whose factors came from the rules. A supplied basket's did not."""
    if (last := close_on(index)) is None:
        return []
    decided = decisions_to(index, last.day)[::-1]
    days = {index.first_day, last.day, *(it.effective_date for it in decided)}
    closes = index.closes.filter(version=1, day__in=days).order_by("day")
    seen = [(day, Watermarks(*marks)) for day, marks in closes.values_list("day", "inputs")]
    changes = [it.for_engine for it in decided if it.kind != ChangeKind.BASKET]
    baskets = [
        it for it in decided if it.kind == ChangeKind.BASKET and it.effective_date <= seen[0][0]
    ]
    if not baskets:
        changes.insert(0, base_selection(closes[0]))
    elif index.float_corrections.filter(change=None).exists():  # mending stored it as a basket
        changes.insert(0, baskets[-1].for_engine)
    found = []
    for change in changes:
        day, marks = seen[bisect_left(seen, change.effective, key=lambda it: it[0])]
        found.append(_Published(change, day, marks.market))
    return found


def _corrected(inputs: list[QuerySet[Any]], it: _Published) -> set[int]:
    """The decision's securities whose inputs were revised after it was published."""
    named = set(map(int, free_floats_in(it.change)))
    thresholds, *own = (
        rows.filter(batch__gt=it.watermark, on__lte=it.figures_day) for rows in inputs
    )
    if thresholds.exists():
        return named
    return named & {pk for rows in own for pk in rows.values_list("security", flat=True)}


def _outdated(index: Index, it: _Published, ids: set[int]) -> Iterator[OutdatedFactor]:
    on, factors = it.figures_day, free_floats_in(it.change)
    if not ids or (rule := rules_on(index, on).free_float).method in ("none", "source"):
        return
    then = float_market(on, securities=ids, watermark=it.watermark)
    now = float_market(on, securities=ids)
    eve = it.change.effective - DAY
    held_then = _factors(index.closes.filter(version=1, day__lte=eve).order_by("day").last())
    held_now = _factors(close_on(index, eve))
    for pk in sorted(ids):
        name = str(pk)
        old, new = (market[name].facts(on).free_float_pct for market in (then, now))
        if old is None or new is None or old == new:
            continue
        due = apply_rule(rule, new, held_now.get(name)).factor
        if due and due not in (factors[name], apply_rule(rule, old, held_then.get(name)).factor):
            asked = index.float_corrections.filter(security=pk, before=factors[name], after=due)
            if not any(one.effective_date == it.change.effective for one in asked):
                security = Security.objects.get(pk=pk)
                yield OutdatedFactor(index, security, it.day, on, old, new, factors[name], due)


def _factors(close: Close | None) -> dict[str, Decimal]:
    holdings = close.basket.for_engine.holdings if close else {}
    return {name: holding.free_float for name, holding in holdings.items()}

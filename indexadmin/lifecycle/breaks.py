"""Where an index parts from the other calculator's levels. None of it is ever public."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Coalesce

from indexadmin.engine.arithmetic import ZERO
from indexadmin.engine.handover import Gap
from indexadmin.engine.variants import PRICE
from indexadmin.indices.models import Index, LegacyLevel
from indexadmin.indices.queries.legacy import gaps
from indexadmin.lifecycle.attribution import BreakCause
from indexadmin.lifecycle.models import Explanation
from indexadmin.trail.models import Event


@dataclass
class Break:
    """A difference past the tolerance, from its first day for as long as it stays much the same.

    A wrong divisor shows on every later day, and needs explaining only once.
    """

    gap: Gap
    last: date
    tolerance_bp: Decimal
    explanation: Explanation | None = None

    @property
    def day(self) -> date:
        return self.gap.day

    @property
    def is_explained(self) -> bool:
        """By a person's account, or by a file that names a cause and leaves little over."""
        if self.explanation is None:
            return False
        parts = self.explanation.parts
        rest = sum((it.bp for it in parts if it.cause == BreakCause.REST), ZERO)
        is_named = any(it.security for it in parts) and abs(rest) <= self.tolerance_bp
        return is_named or bool(self.explanation.event.reason)


def find_breaks(found: Iterable[Gap], tolerance_bp: Decimal, currency: str) -> list[Break]:
    """At most one a day, since a break in the price index shows in every other series too."""
    breaks: list[Break] = []
    lasting: dict[tuple[str, str], tuple[Gap, Break]] = {}  # by series, from its first day

    def is_new(gap: Gap) -> bool:
        if (gap.currency, gap.variant) not in lasting:
            return True
        first = lasting[gap.currency, gap.variant][0].bp
        if first is None or gap.bp is None:
            return first != gap.bp
        return abs(gap.bp - first) > tolerance_bp

    for day, of_day in groupby(found, lambda it: it.day):
        past = []
        for gap in of_day:
            if gap.is_break(tolerance_bp):
                past.append(gap)
            else:
                lasting.pop((gap.currency, gap.variant), None)
        if new := [gap for gap in past if is_new(gap)]:
            plainest = min(new, key=lambda it: (it.currency != currency, it.variant != PRICE))
            breaks.append(Break(plainest, day, tolerance_bp))
            lasting |= {(gap.currency, gap.variant): (gap, breaks[-1]) for gap in new}
        for gap in past:
            lasting[gap.currency, gap.variant][1].last = day
    return breaks


class Summary(NamedTuple):
    gaps: list[Gap]
    breaks: list[Break]
    uncompared: list[date]  # our closes for which the other calculator has given no level

    @property
    def days(self) -> list[date]:
        return sorted({it.day for it in self.gaps})

    @property
    def largest(self) -> Gap | None:
        return max(self.gaps, key=lambda it: abs(it.bp or ZERO), default=None)

    @property
    def unexplained(self) -> list[Break]:
        return [it for it in self.breaks if not it.is_explained]


def summary_of(index: Index, to: date = date.max) -> Summary:
    found = [it for it in gaps(index) if it.day <= to]
    breaks = find_breaks(found, index.tolerance_bp, index.currency)
    given = Explanation.objects.filter(index=index).select_related("event__user").order_by("pk")
    latest = {it.gap: it for it in given}
    for it in breaks:
        it.explanation = latest.get(it.gap)
    closed = index.closes.filter(day__gt=index.first_day, day__lte=to).values_list("day", flat=True)
    return Summary(found, breaks, sorted(set(closed) - {it.day for it in found}))


def compared_indices() -> QuerySet[Index]:
    """Those for which another calculator has given an answer, before or since their launch."""
    first_day = Coalesce(OuterRef("start_date"), OuterRef("base_date"))
    answers = LegacyLevel.objects.filter(index=OuterRef("pk"), day__gt=first_day)
    return Index.objects.calculated().filter(Exists(answers))


def earlier_runs(index: Index) -> list[Event]:
    """The event that wiped each, latest first."""
    wipes = []
    while index.replaces:
        wipes.append(index.history.earliest("history_id").history_event)
        index = index.replaces
    return wipes

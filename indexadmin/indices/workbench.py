"""The free floats of a review's universe: each index's weighting, and which need a look."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Max, TextChoices, prefetch_related_objects
from django.utils.translation import gettext_lazy as _

from indexadmin.engine import index as engine
from indexadmin.engine.actions import Action
from indexadmin.engine.arithmetic import ZERO
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.free_float import Range, apply_rule, steady_range
from indexadmin.engine.history import Security
from indexadmin.engine.market import Market
from indexadmin.engine.register import MOVE_SHARES
from indexadmin.engine.schedule import ReviewDates, next_review, review_dates
from indexadmin.engine.screens import RECORD, Screening
from indexadmin.engine.securities import Status
from indexadmin.indices.models import BasketLine, DecidedChange, Index
from indexadmin.indices.queries import definition, latest_basket, running
from indexadmin.securities.queries.free_floats import float_market, last_checks

# In percentage points.
NEAR_MINIMUM = Decimal(2)
NEAR_EDGE = Decimal(1)
# No review takes longer from its cut-off, and with no review to go by, an action is this recent.
_HALF_YEAR = 183 * DAY
# A review's universe is what passes the screens but these, whose figures are still to settle.
UNTESTED = frozenset({*RECORD, "free_float"})


class Attention(TextChoices):
    """In the order in which rows are listed."""

    NEVER_CHECKED = "never_checked", _("Never checked")
    NOT_CHECKED = "not_checked", _("Not checked since the last review")
    NEAR_MINIMUM = "near_minimum", _("Near the minimum")
    NEAR_EDGE = "near_edge", _("Near the edge of its buffer")
    ACTION = "action", _("Changed by a recent action")
    DIFFERS = "differs", _("Differs from its register")


_IN_ORDER = list(Attention)


def last_reviews(indices: Iterable[Index], before: date = date.max) -> dict[int, date]:
    """By index id, the day on which its last review took effect. A check counts from then."""
    reviews = DecidedChange.objects.filter(
        index__in=indices, kind=ChangeKind.REVIEW, effective_date__lt=before
    )
    return dict(reviews.order_by().values_list("index").annotate(Max("effective_date")))


class Place(NamedTuple):
    """A security in an index that holds it or could take it.

    Where the index's own rule sets the factor, `after` is None only below the minimum.
    """

    index: Index  # type: ignore[assignment]
    held: Decimal | None
    after: Decimal | None
    steady: Range | None
    minimum_pct: Decimal | None
    has_buffer: bool = False
    follows: str = ""  # the index that it takes its factor from
    is_supplied: bool = False


class Weigher:
    """One index's rules for free floats, as they will stand at its coming review."""

    def __init__(self, index: Index, bound: engine.Index, held: dict[str, Decimal], today: date):
        self.index, self.bound, self.held = index, bound, held
        self.review = _coming_review(bound, today)
        self.day = self.review.cut_off if self.review else today
        self.rules = bound.rules(self.day)
        self._screening = Screening(bound, self.day, skip=UNTESTED)

    @property
    def uses_free_floats(self) -> bool:
        return self.rules.free_float.method != "none" or self.rules.screens.free_float is not None

    def covers(self, security: Security) -> bool:
        """Whether the index holds it, or could take it but for its figures."""
        if security.id in self.held or self.rules.is_manual:
            return security.id in self.held
        return self._screening.failure(security, joining=False) is None

    def place(self, security: Security, pct: Decimal | None) -> Place:
        held, rule = self.held.get(security.id), self.rules.free_float
        if self.rules.is_manual:
            return Place(self.index, held, held, None, None, is_supplied=True)
        floor = self.rules.screens.free_float
        minimum = None if not floor or self._screening.is_exempt(security) else floor.minimum_pct
        if rule.method == "source" and self.bound.in_source(security.id, self.day):
            source = self.bound.definition.source_index
            return Place(self.index, held, held, None, None, follows=source)
        after = None
        if pct is not None and pct >= (minimum or ZERO):
            after = apply_rule(rule, pct, held).factor
        steady = None if held is None else steady_range(rule, held, minimum or ZERO)
        return Place(self.index, held, after, steady, minimum, rule.buffer_points > 0)


def _coming_review(bound: engine.Index, today: date) -> ReviewDates | None:
    """The first that is still to be implemented, even if its cut-off has passed."""
    with suppress(CannotCalculate):  # an index with no calendar yet has no dates
        begun = review_dates(bound, today - _HALF_YEAR, today)
        pending = next((it for it in begun if it.implemented >= today), None)
        return pending or next_review(bound, today)
    return None


@dataclass
class Line:
    """`pct` is the figure on the workbench's day, and `other` the one that it prevails over."""

    security: Security
    code: str
    pct: Decimal | None
    is_from_register: bool
    other: Decimal | None
    checked: date | None
    action: Action | None
    attention: list[Attention]
    is_held: bool


class Workbench:
    """For one index's coming review or, with no index, for every security as it is today."""

    def __init__(
        self, today: date, index: Index | None = None, securities: Collection[int] | None = None
    ) -> None:
        self.today, self._ids = today, securities
        indices = running()
        if index:
            indices = [index, *(it for it in indices if it != index)]
        self.market = float_market(today - _HALF_YEAR, securities=securities)
        self._weighers = _weighers(indices, self.market, today)
        self.chosen = self._weighers[0] if index else None
        self.day = self.chosen.day if self.chosen else today

    def places(self, security: Security, pct: Decimal | None) -> list[Place]:
        """What a figure would give, in each index that it matters to."""
        return [
            it.place(security, pct)
            for it in self._weighers
            if (it.uses_free_floats or it.rules.is_manual) and it.covers(security)
        ]

    @cached_property
    def _last_reviews(self) -> dict[int, date]:
        return last_reviews([it.index for it in self._weighers], self.today + DAY)

    def lines(self, exchange: str = "", *, with_delisted: bool = False) -> list[Line]:
        """What needs attention comes first, and then constituents."""
        checks, found = last_checks(self._ids), []
        wanted = None if self._ids is None else set(map(str, self._ids))
        weighers = [self.chosen] if self.chosen else self._weighers
        for security in self.market:
            facts = security.recorded(self.today)
            is_wanted = wanted is None or security.id in wanted
            is_listed = with_delisted or facts.status != Status.DELISTED
            if is_wanted and is_listed and exchange in ("", facts.exchange):
                covering = [it for it in weighers if it.covers(security)]
                if covering or not self.chosen:
                    found.append(self._line(security, covering, checks.get(int(security.id))))
        return sorted(
            found,
            key=lambda it: (
                [one not in it.attention for one in _IN_ORDER],
                not it.is_held,
                it.code,
            ),
        )

    def _line(self, security: Security, covering: list[Weigher], checked: date | None) -> Line:
        pct = security.facts(self.day).free_float_pct
        register = security.register
        is_from_register = register is not None and register.holds(self.day)
        other = register.overruled(self.day) if register else None
        reviewed = max(
            (day for it in covering if (day := self._last_reviews.get(it.index.pk))), default=None
        )
        action = self._recent_action(security, checked, reviewed)
        places = (it.place(security, pct) for it in covering)
        attention = set() if pct is None else set(_near(pct, places))
        if checked is None:
            attention.add(Attention.NEVER_CHECKED)
        elif reviewed and checked < reviewed:
            attention.add(Attention.NOT_CHECKED)
        if action:
            attention.add(Attention.ACTION)
        if other is not None and not is_from_register:
            attention.add(Attention.DIFFERS)
        in_order = [it for it in _IN_ORDER if it in attention]
        is_held = any(security.id in it.held for it in covering)
        code = security.code(self.today)
        return Line(
            security, code, pct, is_from_register, other, checked, action, in_order, is_held
        )

    def _recent_action(
        self, security: Security, checked: date | None, reviewed: date | None
    ) -> Action | None:
        """The last one that changed its shares since it was checked, up to the workbench's day."""
        since = checked + DAY if checked else reviewed or self.today - _HALF_YEAR
        own = (it for it in security.actions if it.type in MOVE_SHARES)
        actions = (*own, *security.acquisitions, *filter(None, [security.spin_off]))
        recent = (it for it in actions if since <= it.ex_date <= self.day)
        return max(recent, key=lambda it: it.ex_date, default=None)


def _near(pct: Decimal, places: Iterable[Place]) -> Iterator[Attention]:
    for place in places:
        if place.minimum_pct and abs(pct - place.minimum_pct) <= NEAR_MINIMUM:
            yield Attention.NEAR_MINIMUM
        if place.steady and place.has_buffer:
            edges = {place.steady.low, place.steady.high} - {0, 100, place.minimum_pct}
            if any(abs(pct - edge) <= NEAR_EDGE for edge in edges):
                yield Attention.NEAR_EDGE


def _weighers(indices: list[Index], market: Market, today: date) -> list[Weigher]:
    prefetch_related_objects(indices, "rulebooks")
    baskets = {it.pk: last.basket_id for it in indices if (last := latest_basket(it))}
    factors: dict[int | None, dict[str, Decimal]] = {pk: {} for pk in baskets.values()}
    lines = BasketLine.objects.filter(basket__in=baskets.values())
    for basket, security, factor in lines.values_list("basket", "security", "free_float"):
        factors[basket][str(security)] = factor
    found = []
    for index in indices:
        source = None
        if index.source:
            # Only membership of the source, and its factors, are asked about here.
            its = factors.get(baskets.get(index.source.pk), {})
            holdings = {name: Holding(0, factor) for name, factor in its.items()}
            source = engine.Source(index.source.code, [(date.min, holdings)])
        bound = engine.Index(definition(index), market, source=source)
        found.append(Weigher(index, bound, factors.get(baskets.get(index.pk), {}), today))
    return found

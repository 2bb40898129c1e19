"""An index's constituents and weights, in the same few queries however long its history."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ZERO, divide, exact, multiply
from indexadmin.indices import queries as indices
from indexadmin.indices.models import BasketLine, Close, Index, Opening
from indexadmin.publications.queries.particulars import Particulars, particulars
from indexadmin.reviews.queries import reserve_list


class Member(NamedTuple):
    line: indices.Constituent
    about: Particulars

    @property
    def weight_pct(self) -> Decimal:
        return multiply(self.line.weight, HUNDRED)


class Slice(NamedTuple):
    name: str
    size: int
    weight_pct: Decimal


class Reserve(NamedTuple):
    rank: int
    security: int
    about: Particulars


@dataclass(frozen=True)
class Composition:
    """`members` are heaviest first. `effective_date` is the first day of these holdings."""

    priced: Close | Opening
    effective_date: date
    members: list[Member]

    @property
    def is_opening(self) -> bool:
        return isinstance(self.priced, Opening)

    @property
    def by_industry(self) -> list[Slice]:
        return self._sliced(lambda about: about.industry)

    @property
    def by_country(self) -> list[Slice]:
        return self._sliced(lambda about: about.country_name)

    @exact
    def _sliced(self, name_of: Callable[[Particulars], str]) -> list[Slice]:
        values = defaultdict(list)
        for line, about in self.members:
            values[name_of(about)].append(line.value)
        whole = self.priced.market_value
        slices = (
            Slice(name, len(own), divide(sum(own, ZERO) * 100, whole))
            for name, own in values.items()
        )
        return sorted(slices, key=lambda it: (-it.weight_pct, it.name))


def composition(index: Index, day: date | None = None) -> Composition | None:
    """The basket on a day, or the latest. A change shows from the moment it is implemented."""
    close = indices.close_on(index, day)
    if close is None:
        return None
    priced = indices.latest_basket(index, day) or close
    if priced.basket_id == close.basket_id:
        priced = close  # an opening that changes nothing has nothing to add
    lines = indices.constituents(priced)
    effective = indices.basket_history(index).filter(day__lte=close.day)
    since = effective.values_list("day", flat=True).last() or close.day
    if priced is not close and _holdings_differ(close, lines):
        since = priced.day
    about = particulars([line.security.pk for line in lines], priced.day)
    return Composition(priced, since, [Member(line, about[line.security.pk]) for line in lines])


def _holdings_differ(close: Close, lines: list[indices.Constituent]) -> bool:
    before = BasketLine.objects.filter(basket=close.basket_id)
    return set(before.values_list("security", "shares", "free_float", "capping_factor")) != {
        (it.security.pk, it.shares, it.free_float, it.capping_factor) for it in lines
    }


def reserves(index: Index, day: date | None = None) -> list[Reserve]:
    """The list on a day. Without one it is the latest, which a review replaces when announced."""
    priced = indices.latest_basket(index, day)
    if priced is None:
        return []
    ids = [security.pk for security in reserve_list(priced, as_announced=day is None)]
    about = particulars(ids, priced.day)
    return [Reserve(rank, pk, about[pk]) for rank, pk in enumerate(ids, 1)]

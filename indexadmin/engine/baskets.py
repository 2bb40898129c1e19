"""What an index holds, and what it carries from one close to the next day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import ONE, multiply


class Holding(NamedTuple):
    shares: int
    free_float: Decimal
    capping_factor: Decimal = ONE

    @property
    def index_shares(self) -> Decimal:
        investable = multiply(self.shares, self.free_float)
        factor = self.capping_factor
        return investable if factor is ONE else multiply(investable, factor)


@dataclass(frozen=True)
class Basket:
    holdings: Mapping[str, Holding]
    joined: Mapping[str, date] = field(default_factory=dict)
    reserves: tuple[str, ...] = ()
    ranking: tuple[str, ...] = ()  # the last review's
    vacancies: tuple[str, ...] = ()  # merged away, and not yet replaced


class Position(NamedTuple):
    """An index at a close: all that the next day needs. The levels are not yet rounded."""

    day: date
    basket: Basket
    divisor: Decimal
    level: Decimal
    returns: Mapping[str, Decimal]  # the level of each return series, by variant
    # By other currency, its rate on its first day. A series that was taken over has a rate of its
    # own, under a key such as "USD price", which makes it continue from the former level.
    base_rates: Mapping[str, Decimal]

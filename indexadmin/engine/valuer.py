"""A basket's market value from day to day, with no work on the lines that stay as they are."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from operator import itemgetter, mul

from indexadmin.engine.arithmetic import ZERO
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import ordinals_of
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.index import Index

# Closes are turned into `Decimal`s for so many days at a time.
_BLOCK = 256


class Valuer:
    """It is asked about some of `days`, in order, and in the engine's own decimal context."""

    def __init__(self, index: Index, days: list[date]) -> None:
        self._index, self._days = index, days
        self._block: list[date] = []
        # Both are by quote currency and then by security, in the same order.
        self._index_shares: dict[str, dict[str, Decimal]] = defaultdict(dict)
        self._closes: dict[str, dict[str, list[Decimal]]] = defaultdict(dict)

    @property
    def currencies(self) -> list[str]:
        return [currency for currency, lines in self._index_shares.items() if lines]

    def hold(self, holdings: Mapping[str, Holding], moved: Collection[str], day: date) -> None:
        """From a day on. Only the lines in `moved` can have come, gone or changed."""
        for name in moved:
            holding = holdings.get(name)
            quoted = self._index.market[name].facts(day).currency if holding else None
            for currency, lines in self._index_shares.items():
                if currency != quoted and name in lines:
                    del lines[name], self._closes[currency][name]
            if holding and quoted:
                self._index_shares[quoted][name] = holding.index_shares
                self._closes[quoted].setdefault(name, [])

    def value(self, day: date) -> Decimal:
        if not self._block or day > self._block[-1]:
            at = bisect_left(self._days, day)
            self._start(self._days[at : at + _BLOCK])
        try:
            self._read_joiners(day)
        except CannotCalculate:  # the cause may lie on a later day, which must not stop this one
            self._start([day])
            self._read_joiners(day)
        close_of, value = itemgetter(bisect_left(self._block, day)), ZERO
        for currency in self.currencies:
            closes, counts = self._closes[currency].values(), self._index_shares[currency].values()
            quoted = sum(map(mul, map(close_of, closes), counts), ZERO)
            value += quoted * self._index.rate(currency, day)
        return value

    def _start(self, block: list[date]) -> None:
        self._block, self._ordinals = block, ordinals_of(block)
        for closes in self._closes.values():
            closes.update({name: [] for name in closes})

    def _read_joiners(self, day: date) -> None:
        """A line has no closes until it is first valued in a block. Earlier days are never read."""
        for closes in self._closes.values():
            if not all(closes.values()):
                at = bisect_left(self._block, day)
                for name in [name for name, own in closes.items() if not own]:
                    security = self._index.market[name]
                    closes[name] = [ZERO] * at + security.prices(self._ordinals[at:])

"""The prices and rates behind closes: all that `valuation.value_lines` reads, for many days."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import repeat
from typing import NamedTuple, Self, TypeVar

from indexadmin.engine.calendars import ordinals_of
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.levels import Close
from indexadmin.engine.valuation import Valued

T = TypeVar("T")

_DAYS_AT_ONCE = 256


class Quotes(NamedTuple):
    """Each constituent's price and quote currency, and each such currency's rate."""

    prices: dict[str, Decimal]
    currencies: dict[str, str]
    rates: dict[str, Decimal]

    @classmethod
    def of(cls, lines: Sequence[Valued]) -> Self:
        return cls(
            {line.security: line.price for line in lines},
            {line.security: line.currency for line in lines},
            {line.currency: line.rate for line in lines},
        )


def quotes_at(index: Index, closes: Sequence[Close]) -> Iterator[Quotes]:
    """For each of some closes, which are in date order."""
    for start in range(0, len(closes), _DAYS_AT_ONCE):
        block = closes[start : start + _DAYS_AT_ONCE]
        held: dict[str, list[date]] = defaultdict(list)
        for day, basket in ((it.day, it.position.basket) for it in block):
            for name in basket.holdings:
                held[name].append(day)
        prices, currencies = {}, {}
        for name, days in held.items():
            prices[name] = iter(index.market[name].prices(ordinals_of(days)))
            currencies[name] = iter(_currencies(index.market[name], days))
        for close in block:
            names = close.position.basket.holdings
            quoted = _next_of(currencies, names)
            rates = {it: index.rate(it, close.day) for it in dict.fromkeys(quoted.values())}
            yield Quotes(_next_of(prices, names), quoted, rates)


def _next_of(series: Mapping[str, Iterator[T]], names: Collection[str]) -> dict[str, T]:
    return dict(zip(names, map(next, map(series.__getitem__, names)), strict=True))


def _currencies(security: Security, days: list[date]) -> Iterable[str]:
    if any(before.currency != after.currency for _day, before, after in security.fact_changes()):
        return (security.recorded(day).currency for day in days)
    return repeat(security.recorded(days[0]).currency)

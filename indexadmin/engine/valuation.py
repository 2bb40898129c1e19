"""A basket's market value, line by line."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from math import prod
from typing import NamedTuple

from indexadmin.engine.arithmetic import ONE, ZERO, divide, exact
from indexadmin.engine.baskets import Holding
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index


class Valued(NamedTuple):
    """value = price × rate × shares × free float × capping factor, exactly."""

    security: str
    holding: Holding
    currency: str
    price: Decimal
    rate: Decimal  # units of the index's currency for one quoted unit
    value: Decimal


@exact
def value_lines(
    index: Index,
    holdings: Mapping[str, Holding],
    close: date,
    *,
    as_on: date | None = None,
    prices: Mapping[str, Decimal] | None = None,
) -> list[Valued]:
    """At one close's prices and rates, adjusted for actions up to `as_on`. `prices` override."""
    day, market, rates, lines = as_on or close, index.market, {}, []
    for name, holding in holdings.items():
        security = market[name]
        quoted = currency = security.facts(day).currency
        conversion = ONE
        if security.facts(close).currency != currency:
            quoted, conversion = _quoted_at(security, close, day)
        if quoted not in rates:
            rates[quoted] = index.rate(quoted, close)
        rate = rates[quoted]
        if conversion != ONE:
            rate = divide(rate, conversion)
        price = prices[name] if prices and name in prices else security.adjusted_price(close, day)
        value = price * holding.shares * holding.free_float * holding.capping_factor * rate
        lines.append(Valued(name, holding, currency, price, rate, value))
    return lines


def _quoted_at(security: Security, close: date, day: date) -> tuple[str, Decimal]:
    """The currency of a close, and the conversion since. A new quote currency adds no value."""
    before, after = security.facts(close).currency, security.facts(day).currency
    if security.price(close) is None:
        return after, ONE
    return before, prod((step.conversion for step in security.adjustments(close, day)), start=ONE)


@exact
def total(lines: Iterable[Valued]) -> Decimal:
    return sum((line.value for line in lines), ZERO)


def weights(lines: list[Valued]) -> dict[str, Decimal]:
    """Each security's share of the whole, from 0 to 1."""
    whole = total(lines)
    return {line.security: divide(line.value, whole) if whole else ZERO for line in lines}

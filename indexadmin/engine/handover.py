"""Taking over an index that another calculator has run, and comparing with that calculator."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import divide, exact, multiply, published, rounded
from indexadmin.engine.baskets import Position
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.index import Definition
from indexadmin.engine.variants import PRICE

# Levels by day, currency and variant.
Levels = Mapping[tuple[date, str, str], Decimal]
DEFAULT_TOLERANCE_BP = Decimal(1)


class BadHandOver(CannotCalculate):
    """The former calculator's figures cannot be continued as they were given."""


class WrongDivisor(BadHandOver):
    """The divisor that was given does not give the level that was given."""


@dataclass(frozen=True, kw_only=True)
class TakenOver(Definition):
    """To the engine, an index's base date is its first close: here, the start date.

    `legacy` has each series of the former calculator, by currency and variant, with its level on
    that day if it has one.
    """

    legacy: Mapping[tuple[str, str], Decimal | None]
    divisor: Decimal | None

    @property
    def inherits_dividends(self) -> bool:
        return any(variant != PRICE for _, variant in self.legacy)


def taken_over(
    definition: Definition,
    start_date: date | None,
    divisor: Decimal | None,
    legacy: Mapping[tuple[str, str], Decimal | None],
) -> Definition:
    """A definition as it is, unless a start date or a divisor says that it has run before."""
    if start_date is None and divisor is None:
        return definition
    day, price = start_date or definition.base_date, (definition.currency, PRICE)
    levels = {price: None, **legacy}
    if day == definition.base_date:
        levels[price] = levels[price] or definition.base_value
    started = replace(definition, base_date=day, base_value=levels[price] or definition.base_value)
    return TakenOver(**vars(started), legacy=levels, divisor=divisor)


def starting_levels(definition: TakenOver) -> dict[tuple[str, str], Decimal]:
    levels = {series: level for series, level in definition.legacy.items() if level}
    if missing := sorted(definition.legacy.keys() - levels.keys()):
        names = " or ".join(f"{variant} in {currency}" for currency, variant in missing)
        raise BadHandOver(
            f"{definition.code} has no level to continue from: legacy_levels.csv has no row for "
            f"{names} on its start date, {definition.base_date}."
        )
    return levels


@exact
def continued(definition: TakenOver, fresh: Position, market_value: Decimal) -> Position:
    """The first position, with each series at the former calculator's level.

    `fresh` is where a new index would stand, with every series at the price level.
    """
    code, own, day = definition.code, definition.currency, fresh.day
    given, divisor, level = starting_levels(definition), fresh.divisor, fresh.level
    if definition.divisor is not None:
        divisor, level = definition.divisor, divide(market_value, definition.divisor)
        places = max(0, -int(fresh.level.as_tuple().exponent))
        if rounded(level, places) != fresh.level:
            raise WrongDivisor(
                f"The divisor of {code}, {divisor:f}, gives {rounded(level, places):f} on {day}, "
                f"and its level that day is {fresh.level:f}. The basket's market value is "
                f"{rounded(market_value, 2):f}: check the divisor, the basket and the prices."
            )
    returns = {name: given.get((own, name), level) for name in fresh.returns}
    carried, base_rates = {PRICE: level, **returns}, dict(fresh.base_rates)
    for (currency, variant), theirs in given.items():
        if variant not in carried or currency not in (own, *fresh.base_rates):
            raise BadHandOver(
                f"{code} has legacy levels for {variant} in {currency}, which it cannot continue "
                f"on {day}: its rules have no such series, or there is no exchange rate."
            )
        if currency != own:
            converted = multiply(carried[variant], fresh.base_rates[currency])
            base_rates[f"{currency} {variant}"] = divide(converted, theirs)
    return Position(day, fresh.basket, divisor, level, returns, base_rates)


class Gap(NamedTuple):
    """One series on one day. `ours` is None where only the other calculator has a level."""

    day: date
    currency: str
    variant: str
    ours: Decimal | None
    theirs: Decimal

    @property
    @exact
    def bp(self) -> Decimal | None:
        """Ours against theirs, in basis points."""
        return self.ours and divide((self.ours - published(self.theirs)) * 10_000, self.theirs)

    def is_break(self, tolerance_bp: Decimal) -> bool:
        return self.bp is None or abs(self.bp) > tolerance_bp


def compare(ours: Levels, theirs: Levels) -> list[Gap]:
    """Each of their levels after our first close and up to our last, in date order."""
    days = [day for day, _, _ in ours]
    first, last = min(days, default=date.max), max(days, default=date.min)
    return [
        Gap(*key, ours.get(key), theirs[key]) for key in sorted(theirs) if first < key[0] <= last
    ]


def breaks(gaps: Iterable[Gap], tolerance_bp: Decimal) -> list[Gap]:
    return [gap for gap in gaps if gap.is_break(tolerance_bp)]

"""An index's other live series, from its live price level. No Django, no I/O, no clock.

Each is what the close would publish if the day ended now. `engine.variants` says which there are.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import divide, exact, published
from indexadmin.engine.calendars import DAY
from indexadmin.engine.index import Index
from indexadmin.engine.opening import Opening
from indexadmin.engine.variants import PRICE, carried, reinvested, stopped


class Return(NamedTuple):
    variant: str
    before: Decimal  # its level at the last close
    points: Decimal  # the dividends that it reinvests today


class SeriesTerms(NamedTuple):
    """What stands still for these series during a day. A series that has stopped is left out."""

    previous: Decimal  # the price level at the last close
    repriced: Decimal | None
    at_close: bool
    returns: tuple[Return, ...]
    # By other currency, the base rate of each variant: the price first, and then `returns`.
    base_rates: Mapping[str, tuple[Decimal, ...]]

    @property
    def variants(self) -> list[str]:
        return [PRICE, *(it.variant for it in self.returns)]


class SeriesValue(NamedTuple):
    currency: str
    variant: str
    level: Decimal  # as published
    has_firm_rate: bool = True


def series_terms(index: Index, opening: Opening) -> SeriesTerms:
    """A new currency is not live until it has closed once, since that close sets its base rate."""
    last, rules, own = opening.previous, index.rules(opening.day), index.definition.currency
    stops, calculation = stopped(index, rules, last, opening), rules.calculation
    returns = tuple(
        Return(name, last.returns.get(name, last.level), points)
        for name, points in reinvested(index, rules, opening).items()
        # Dividends worth the whole index leave nothing to carry, and the close will refuse them.
        if name not in stops and points < (opening.repriced_level or last.level)
    )

    def has_rate(currency: str) -> bool:
        return bool(index.market.rates.latest(currency, opening.day - DAY, calculation.fixing))

    base_rates = {
        other: tuple(
            last.base_rates.get(f"{other} {variant}") or last.base_rates[other]
            for variant in (PRICE, *(it.variant for it in returns))
        )
        for other in calculation.currencies
        if other != own and other in last.base_rates and has_rate(other) and has_rate(own)
    }
    return SeriesTerms(
        last.level, opening.repriced_level, calculation.reinvests_at_close, returns, base_rates
    )


@exact
def series_values(
    terms: SeriesTerms, currency: str, level: Decimal, rates: Mapping[str, tuple[Decimal, bool]]
) -> list[SeriesValue]:
    """All but the price index in its own `currency`, whose `level` is given unrounded.

    `rates` has each other currency's units for one of the index's own, and whether that is firm.
    """
    previous, repriced, at_close, returns, base_rates = terms
    levels = {PRICE: level}
    values = []
    for variant, before, points in returns:
        levels[variant] = carried(before, previous, level, points, repriced, at_close=at_close)
        values.append(SeriesValue(currency, variant, published(levels[variant])))
    for other in sorted(base_rates):
        rate, is_firm = rates[other]
        values += [
            SeriesValue(other, variant, published(divide(own * rate, base)), is_firm)
            for (variant, own), base in zip(levels.items(), base_rates[other], strict=True)
        ]
    return values

"""Capping factors."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from indexadmin.engine.arithmetic import (
    HUNDRED,
    ONE,
    ZERO,
    divide,
    exact,
    fraction_as_percent,
    plain,
    rounded,
)
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import DAY, in_words
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line, Verdict
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook.reviews import Capping
from indexadmin.engine.securities import Facts


class Capped(NamedTuple):
    factors: dict[str, Decimal]
    feasible: bool  # if not, the factors give equal weights


@exact
def capping_factors(values: Mapping[str, Decimal], rule: Capping) -> Capped:
    """Cap investable values, repeating until no other weight is above the limit."""
    limit = rule.limit_pct / HUNDRED
    positive = [name for name, value in values.items() if value > ZERO]
    order = sorted(positive, key=values.__getitem__, reverse=True)
    factors = dict.fromkeys(values, ONE)
    if not values:
        return Capped(factors, True)
    if len(order) * limit < 1:
        for name in order:
            factors[name] = rounded(values[order[-1]] / values[name], rule.decimals)
        return Capped(factors, False)

    capped, rest = 0, sum(values.values(), ZERO)
    while values[order[capped]] * (1 - capped * limit) > limit * rest:
        rest -= values[order[capped]]
        capped += 1
    for name in order[:capped]:
        factors[name] = rounded(limit * rest / ((1 - capped * limit) * values[name]), rule.decimals)
    return Capped(factors, True)


@dataclass(slots=True)
class _Priced:
    facts: Facts
    holding: Holding
    price: Decimal
    full_value: Decimal


@exact
def decide_capping(
    index: Index,
    holdings: Mapping[str, Holding],
    rule: Capping,
    *,
    priced_on: date,
    effective: date,
    key: str,
) -> Verdict:
    """`holdings` are those that the index will have on the effective date."""
    priced, values = {}, {}
    rate = cache(lambda currency: index.rate(currency, priced_on))
    for name, holding in holdings.items():
        security = index.market[name]
        facts = security.facts(effective)
        price = security.price_as_on(priced_on, effective)
        if price is None:  # listed after the capping date, so taken at its first price
            first = min([*security.listing.prices.days[:1], effective - DAY])
            price = security.adjusted_price(security.calendar.on_or_after(first), effective)
        full_value = price * holding.shares * rate(facts.currency)
        priced[name] = _Priced(facts, holding, price, full_value)
        values[name] = full_value * holding.free_float

    capped, has_value = capping_factors(values, rule), any(values.values())
    for name, factor in capped.factors.items():
        if not (factor and has_value):
            code = priced[name].facts.code
            raise CannotCalculate(f"{index.code}: the capping factor of {code} rounds to 0.")
    change = Change(effective, ChangeKind.CAPPING, key, capping=capped.factors)
    limit = f"{plain(rule.limit_pct)}%"
    problem = f"cannot meet a cap of {limit}; the weights are made equal."
    warnings = [] if capped.feasible else [f"{len(values)} constituents {problem}"]

    def explain() -> Draft:
        title = f"Capping at the close of {in_words(priced_on)}"
        lines = _lines(priced, values, capped, rule)
        return Draft(change, title, rule.clause, lines, priced_on, warnings, "".join(warnings))

    return Verdict(change, warnings, explain)


def _lines(
    priced: Mapping[str, _Priced], values: Mapping[str, Decimal], capped: Capped, rule: Capping
) -> list[Line]:
    lines, limit, keep = [], f"{plain(rule.limit_pct)}%", Decision.KEEP
    before = sum(values.values())
    after = sum(values[name] * factor for name, factor in capped.factors.items())
    for name, it in priced.items():
        line = Line(name, it.facts.code, it.facts.name, keep, rule.clause)
        line.currency, line.price, line.shares = it.facts.currency, it.price, it.holding.shares
        line.full_value, line.free_float = it.full_value, it.holding.free_float
        factor = line.capping_factor = capped.factors[name]
        line.weight_before = divide(values[name], before)
        line.weight_after = divide(values[name] * factor, after)
        outcome = f"It is capped at {limit}" if factor < 1 else f"It is within {limit}"
        line.reason = (
            f"{outcome if capped.feasible else 'It is weighted equally'}; "
            f"uncapped, its weight is {fraction_as_percent(line.weight_before)}."
        )
        lines.append(line)
    return sorted(lines, key=lambda line: (-values[line.security], line.code))

"""Capping factors."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ONE, ZERO, divide, exact, percent, plain, rounded
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import DAY, in_words
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook.reviews import Capping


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


@exact
def draft_capping(
    index: Index,
    holdings: Mapping[str, Holding],
    rule: Capping,
    *,
    priced_on: date,
    effective: date,
    key: str,
    kind: ChangeKind = ChangeKind.CAPPING,
) -> Draft:
    """`holdings` are those that the index will have on the effective date."""
    lines, values, keep = [], {}, Decision.KEEP
    rate = cache(lambda currency: index.rate(currency, priced_on))
    for name, holding in holdings.items():
        security = index.market[name]
        facts = security.facts(effective)
        price = security.price_as_on(priced_on, effective)
        if price is None:  # listed after the capping date, so taken at its first price
            first = min([*security.listing.prices.days[:1], effective - DAY])
            price = security.adjusted_price(security.calendar.on_or_after(first), effective)
        line = Line(name, facts.code, facts.name, keep, rule.clause)
        line.currency, line.price, line.shares = facts.currency, price, holding.shares
        line.full_value = price * holding.shares * rate(facts.currency)
        line.free_float = holding.free_float
        values[name] = line.full_value * holding.free_float
        lines.append(line)

    factors, feasible = capping_factors(values, rule)
    uncapped = sum(values.values())
    capped = sum(values[name] * factors[name] for name in values)
    limit = f"{plain(rule.limit_pct)}%"
    for line in lines:
        factor = line.capping_factor = factors[line.security]
        if not (factor and uncapped):
            raise CannotCalculate(f"{index.code}: the capping factor of {line.code} rounds to 0.")
        line.weight_before = divide(values[line.security], uncapped)
        line.weight_after = divide(values[line.security] * factor, capped)
        outcome = f"It is capped at {limit}" if factor < 1 else f"It is within {limit}"
        line.reason = (
            f"{outcome if feasible else 'It is weighted equally'}; "
            f"uncapped, its weight is {percent(line.weight_before)}."
        )
    lines.sort(key=lambda line: (-values[line.security], line.code))
    problem = f"{len(lines)} constituents cannot meet a cap of {limit}; the weights are made equal."
    return Draft(
        Change(effective, kind, key, capping=factors),
        f"Capping at the close of {in_words(priced_on)}",
        rule.clause,
        lines,
        priced_on,
        warnings=[] if feasible else [problem],
        needs_exception="" if feasible else problem,
    )

"""Capping factors, and the lines that explain them. `weighting` has the schemes."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from indexadmin.engine.arithmetic import ONE, ZERO, as_percent, divide, exact, rounded
from indexadmin.engine.baskets import Holding
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook.capping import Capping, Groups
from indexadmin.engine.securities import Facts
from indexadmin.engine.weighting import SLACK, CannotHold, Scheme
from indexadmin.engine.words import Reason, Words, joined

_ROUNDING_NOTICED = Decimal("0.0001")  # of the index


class Capped(NamedTuple):
    factors: dict[str, Decimal]
    reasons: dict[str, Reason]  # for each line that a limit holds down
    problem: Words = ""  # which limits cannot all hold. The factors then give equal weights
    rounding: Decimal = ZERO  # the furthest that rounding the factors moves a weight


def units(rule: Capping, names: Collection[str], facts: Mapping[str, Facts]) -> dict[str, str]:
    """By line, what the limits apply to: its issuer, or the line itself."""
    return {name: facts[name].issuer if rule.by_issuer else name for name in names}


def added_up(values: Mapping[str, Decimal], unit_of: Mapping[str, str]) -> dict[str, Decimal]:
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for name, value in values.items():
        sums[unit_of[name]] += value
    return dict(sums)


def _group(rule: Groups, facts: Facts) -> str | None:
    """Blank where no group's limit applies, and None where the facts do not say."""
    if rule.by == "sector":
        sector = facts.icb[: rule.icb_digits]
        return sector if len(sector) == rule.icb_digits else None
    if facts.country and rule.together:
        return "together" if facts.country in rule.together else ""
    return facts.country or None


def _unclassified(rule: Capping, facts: Mapping[str, Facts]) -> Words:
    """Why the groups' limit cannot be applied, or blank."""
    if rule.groups is None:
        return ""
    by, found = rule.groups.by, dict[str, str]()
    for name, unit in units(rule, facts, facts).items():
        if (group := _group(rule.groups, facts[name])) is None:
            code = facts[name].code
            if by == "sector":
                return Reason("unclassified.sector", code=code, digits=rule.groups.icb_digits)
            return Reason("unclassified.country", code=code)
        if found.setdefault(unit, group) != group:
            code = "unclassified.two_sectors" if by == "sector" else "unclassified.two_countries"
            return Reason(code, issuer=unit)
    return ""


@exact
def capping_factors(
    values: Mapping[str, Decimal], rule: Capping, facts: Mapping[str, Facts] | None = None
) -> Capped:
    """A factor is weight over investable value, scaled so that the largest factor is 1.

    `facts` are needed for issuers and groups.
    """
    facts, factors = facts or {}, dict.fromkeys(values, ONE)
    if not values:
        return Capped(factors, {})
    # Of equal values the first code counts as the larger, since ids differ from store to store.
    names = sorted(values, key=lambda name: facts[name].code) if facts else list(values)
    unit_of = units(rule, [name for name in names if values[name] > ZERO], facts)
    sums = added_up({name: values[name] for name in unit_of}, unit_of)
    sizes = {unit: sums[unit] for unit in sorted(sums, key=sums.__getitem__, reverse=True)}
    groups = {
        unit: group
        for name, unit in unit_of.items()
        if rule.groups and (group := _group(rule.groups, facts[name]))
    }
    try:
        weights, reasons = Scheme(rule, sizes, groups).weigh()
    except CannotHold as limits:
        smallest = min(sizes.values(), default=ONE)
        for name, unit in unit_of.items():
            factors[name] = rounded(smallest / sizes[unit], rule.decimals)
        code = "unmet.issuers" if rule.by_issuer else "unmet.constituents"
        count = len(sizes if rule.by_issuer else values)
        return Capped(factors, {}, Reason(code, count=count, limits=limits.args[0]))

    ratios = {unit: weights[unit] / size for unit, size in sizes.items()}
    highest = max(ratios.values())
    uncut = highest * (1 - SLACK)
    cut = {
        unit: rounded((ratio / highest).quantize(SLACK), rule.decimals)
        for unit, ratio in ratios.items()
        if ratio < uncut
    }
    factors |= {name: cut[unit] for name, unit in unit_of.items() if unit in cut}
    whole = sum(size * cut.get(unit, ONE) for unit, size in sizes.items())
    moved = (abs(sizes[unit] * factor / whole - weights[unit]) for unit, factor in cut.items())
    held = {name: reasons[u] for name, u in unit_of.items() if u in cut and u in reasons}
    return Capped(factors, held, rounding=max(moved, default=ZERO))


def _facts(index: Index, names: Collection[str], day: date) -> dict[str, Facts]:
    return {name: index.market[name].facts(day) for name in names}


def foreseen(index: Index, rule: Capping, members: Collection[str], day: date) -> list[Words]:
    """A review's warning that its members are too few for the limits, or are not classified."""
    if rule.is_one_cap and len(members) * rule.limit_pct >= 100:
        return []
    facts = _facts(index, members, day)
    if missing := _unclassified(rule, facts):
        return [joined(missing, Reason("unclassified.record"))]
    problem = capping_factors(dict.fromkeys(members, ONE), rule, facts).problem
    return [Reason("unmet.foreseen", problem=problem)] if problem else []


def weigh_after(index: Index, rule: Capping | None, lines: Collection[Line], day: date) -> None:
    """A review's weights at the cut-off's prices, as a guide: the capping is a later step."""
    values = {
        line.security: line.full_value * (line.free_float or ZERO)
        for line in lines
        if line.is_member and line.full_value is not None
    }
    factors = capping_factors(values, rule, _facts(index, values, day)).factors if rule else {}
    values = {name: value * factors.get(name, ONE) for name, value in values.items()}
    whole = sum(values.values())
    for line in lines:
        is_weighed = whole and line.security in values
        line.weight_after = divide(values[line.security], whole) if is_weighed else None


@dataclass(slots=True)
class Priced:
    facts: Facts
    holding: Holding
    price: Decimal
    full_value: Decimal


@exact
def price_holdings(
    index: Index, holdings: Mapping[str, Holding], priced_on: date, effective: date
) -> dict[str, Priced]:
    priced = {}
    rate = cache(lambda currency: index.rate(currency, priced_on))
    for name, holding in holdings.items():
        security = index.market[name]
        facts = security.facts(effective)
        price = security.price_as_on(priced_on, effective)
        if price is None:  # listed after the capping date, so taken at its first price
            first = min(security.listing.prices.first_day or date.max, effective - DAY)
            price = security.adjusted_price(security.calendar.on_or_after(first), effective)
        priced[name] = Priced(facts, holding, price, price * holding.shares * rate(facts.currency))
    return priced


@exact
def draft_capping(
    index: Index,
    holdings: Mapping[str, Holding],
    rule: Capping,
    *,
    priced_on: date,
    effective: date,
    key: str,
) -> Draft:
    """`holdings` are those that the index will have on the effective date."""
    priced = price_holdings(index, holdings, priced_on, effective)
    values = {name: it.full_value * it.holding.free_float for name, it in priced.items()}
    facts = {name: it.facts for name, it in priced.items()}
    if missing := _unclassified(rule, facts):
        raise CannotCalculate(f"{index.code} cannot be capped for {effective}. {missing}")
    capped, has_value = capping_factors(values, rule, facts), any(values.values())
    for name, factor in capped.factors.items():
        if not (factor and has_value):
            code = priced[name].facts.code
            raise CannotCalculate(f"{index.code}: the capping factor of {code} rounds to 0.")
    change = Change(effective, ChangeKind.CAPPING, key, capping=capped.factors)
    exception = capped.problem and Reason("unmet.made_equal", problem=capped.problem)
    warnings: list[Words] = [exception] if exception else []
    if capped.rounding > _ROUNDING_NOTICED and not rule.is_one_cap:
        moved = as_percent(capped.rounding)
        warnings.append(Reason("warning.rounding", decimals=rule.decimals, pct=moved))
    title, lines = Reason("title.capping", day=priced_on), _lines(priced, values, capped, rule)
    return Draft(change, title, rule.clause, lines, priced_on, warnings, exception)


def _lines(
    priced: Mapping[str, Priced], values: Mapping[str, Decimal], capped: Capped, rule: Capping
) -> list[Line]:
    lines, before = [], sum(values.values())
    after = sum(values[name] * factor for name, factor in capped.factors.items())
    unit_of = units(rule, priced, {name: it.facts for name, it in priced.items()})
    sums = added_up(values, unit_of)
    usual = (
        Reason("cap.within", limit=rule.limit_pct) if rule.is_one_cap else Reason("cap.within_all")
    )
    if capped.problem or rule.is_equal:
        usual = Reason("cap.equal")
    for name, it in priced.items():
        line = Line(name, it.facts.code, it.facts.name, Decision.KEEP, rule.clause)
        line.currency, line.price, line.shares = it.facts.currency, it.price, it.holding.shares
        line.full_value, line.free_float = it.full_value, it.holding.free_float
        factor = line.capping_factor = capped.factors[name]
        line.weight_before = divide(values[name], before)
        line.weight_after = divide(values[name] * factor, after)
        outcome = usual
        if factor < 1 and not capped.problem:
            outcome = capped.reasons.get(name, usual if rule.is_equal else Reason("cap.behind"))
        uncapped = as_percent(divide(sums[unit_of[name]], before))
        line.reason = Reason("cap.line", outcome=outcome, pct=uncapped)
        if sums[unit_of[name]] != values[name]:
            line.reason = joined(Reason("cap.one_issuer", issuer=unit_of[name]), line.reason)
        lines.append(line)
    return sorted(lines, key=lambda line: (-values[line.security], line.code))

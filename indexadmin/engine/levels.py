"""Closing levels: each series, in each of an index's currencies."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from operator import add, mul
from typing import NamedTuple

from indexadmin.engine.arithmetic import ZERO, divide, exact, multiply, published
from indexadmin.engine.baskets import Basket, Holding, Position
from indexadmin.engine.calendars import ordinals_of
from indexadmin.engine.capping import decide_capping
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.currencies import Rate
from indexadmin.engine.drafts import Draft, Verdict
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.handover import BadHandOver, TakenOver, continued
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.opening import Opening, open_day
from indexadmin.engine.rebuild import first_basket
from indexadmin.engine.review import decide_review
from indexadmin.engine.variants import PRICE, carried, reinvested, stopped


class Close(NamedTuple):
    """`opening` is None on a day when nothing was due. `rates` are those of other series."""

    position: Position
    market_value: Decimal
    xd: Decimal
    rates: Mapping[str, Decimal]
    opening: Opening | None
    notes: tuple[str, ...]

    @property
    def day(self) -> date:
        return self.position.day

    def series(self, currency: str) -> Iterator[tuple[str, str, Decimal]]:
        """Currency, variant and level as published, given the index's own currency."""
        position = self.position
        variants = (PRICE, position.level), *position.returns.items()
        for variant, level in variants:
            yield currency, variant, published(level)
        for other, rate in self.rates.items():
            for variant, level in variants:
                base = position.base_rates.get(f"{other} {variant}") or position.base_rates[other]
                converted = divide(multiply(level, rate), base)
                yield other, variant, published(converted)


@exact
def base_close(index: Index) -> Close:
    """The base date, on the supplied opening basket or on one that the rules select."""
    definition = index.definition
    day = definition.base_date
    basket, warnings = _base_basket(index)
    quoted = _by_currency(index, basket, day)
    (value,) = _market_values(index, basket, quoted, [day])
    if not value:
        raise CannotCalculate(f"{index.code} has no market value on its base date, {day}.")
    level = definition.base_value
    rates = _series_rates(index, day)
    returns = dict.fromkeys(reinvested(index, index.rules(day), None), level)
    position = Position(day, basket, divide(value, level), level, returns, rates)
    if isinstance(definition, TakenOver):
        position = continued(definition, position, value)
    notes = (*warnings, *_stale_rates(index, _currencies(index, quoted, day), day))
    return Close(position, value, ZERO, rates, None, notes)


def _base_basket(index: Index) -> tuple[Basket, list[str]]:
    day = index.definition.base_date
    rules = index.rules(day)
    supplied = [c for c in index.changes if c.kind == ChangeKind.BASKET and c.effective <= day]

    def select(held: Mapping[str, Holding]) -> Verdict:
        return decide_review(index, held, name="base", cut_off=day, effective=day)

    if isinstance(index.definition, TakenOver):
        if not supplied:
            raise BadHandOver(f"{index.code} needs the basket in force on {day}, in baskets.csv.")
        lists = [c for c in index.changes if c.kind == ChangeKind.RESERVES and c.effective <= day]
        return first_basket(index, [supplied[-1], *lists[-1:]]), []
    if supplied:
        basket = first_basket(index, supplied[-1:])
        if rules.selection.reserves is None:
            return basket, []
        try:
            review = select(basket.holdings)
        except CannotCalculate as error:  # the supplied basket can be calculated all the same
            return basket, [f"The opening basket has no reserve list. {error}"]
        return _with_reserves(basket, review.draft, rules.selection.reserves.size), []
    if rules.is_manual:
        raise CannotCalculate(f"{index.code} needs a basket that is effective by {day}.")
    review = select({})
    changes: list[Change] = [review.change]
    warnings = list(review.warnings)
    if rules.capping:
        holdings = first_basket(index, changes).holdings
        capping = decide_capping(
            index,
            holdings,
            rules.capping,
            priced_on=day,
            effective=day,
            key=Cause.CAPPING.key("base"),
        )
        changes.append(capping.change)
        warnings += capping.warnings
    return first_basket(index, changes), warnings


def _with_reserves(basket: Basket, review: Draft, size: int) -> Basket:
    outside: dict[str, list[str]] = defaultdict(list)
    for line in review.lines:
        if line.rank and line.security not in basket.holdings:
            outside[line.group].append(line.security)
    reserves = tuple(name for names in outside.values() for name in names[:size])
    return replace(basket, reserves=reserves, ranking=review.change.ranking or ())


@exact
def calculate(
    index: Index, position: Position, to: date, market_value: Decimal | None = None
) -> list[Close]:
    """Each close after `position`, up to a day. Days ahead are valued at the last prices.

    Give the position's `market_value` only if it was calculated on this very market.
    """
    days = index.calendar.between(position.day, to)
    if not days:
        return []
    due = {
        at
        for day in _days_with_work(index, position.day, to)
        if (at := bisect_left(days, day)) < len(days)
    }
    closes: list[Close] = []
    for start, end in pairwise(sorted({0, *due, len(days)})):
        opening = open_day(index, position, days[start], market_value) if start in due else None
        closes += _close_days(index, position, opening, days[start:end])
        position, market_value = closes[-1].position, closes[-1].market_value
    return closes


def _days_with_work(index: Index, after: date, to: date) -> list[date]:
    """The days on which the basket, the divisor or the rules could change."""
    versions = index.definition.rulebooks
    if any(rules.shares.method == "quarterly" for _, rules in versions):
        return index.calendar.between(after, to)
    days = [change.effective for change in index.changes]
    days += [day for day, _ in versions]
    days += index.source.days if index.source else []
    events = index.market.event_days
    days += events[bisect_left(events, after) : bisect_left(events, to) + 1]
    return [day for day in days if after < day <= to]


def _close_days(
    index: Index, position: Position, opening: Opening | None, days: list[date]
) -> list[Close]:
    """Close a run of days over which the basket and the divisor stand still."""
    _, basket, divisor, level, returns, base_rates = position
    xd, notes = ZERO, tuple[str, ...]()
    if opening:
        basket, divisor, xd, notes = opening.basket, opening.divisor, opening.xd, opening.notes
    rules = index.rules(days[0])
    at_close, stops = rules.calculation.reinvests_at_close, stopped(index, rules, position, opening)
    points = {
        name: it for name, it in reinvested(index, rules, opening).items() if name not in stops
    }
    quoted = _by_currency(index, basket, days[0])
    currencies = _currencies(index, quoted, days[0])
    rates: Mapping[str, Decimal] = {}
    closes = []
    for day, value in zip(days, _market_values(index, basket, quoted, days), strict=True):
        previous, repriced = level, opening.repriced_level if opening else None
        if not basket.holdings:
            level = opening.level if opening else level
            notes += ("The index has no constituents, and keeps its level.",)
        elif not value or (repriced or previous) <= xd:
            raise CannotCalculate(f"{index.code} would have no market value left on {day}.")
        else:
            level = divide(value, divisor)
        returns = {
            name: carried(
                returns.get(name, previous), previous, level, paid, repriced, at_close=at_close
            )
            for name, paid in points.items()
        }
        if stops:
            notes += tuple(stops.values())
        if currencies:
            rates = _series_rates(index, day)
            if not rates.keys() <= base_rates.keys():
                base_rates = {**rates, **base_rates}
            notes += _stale_rates(index, currencies, day)
        position = Position(day, basket, divisor, level, returns, base_rates)
        closes.append(Close(position, value, xd, rates, opening, notes))
        if opening:
            points = dict.fromkeys(points, ZERO)
        if stops:
            stops = stopped(index, rules, position, None)
        xd, notes, opening = ZERO, (), None
    return closes


def _by_currency(index: Index, basket: Basket, day: date) -> dict[str, list[Security]]:
    market, quoted = index.market, defaultdict(list)
    for name in basket.holdings:
        security = market[name]
        quoted[security.facts(day).currency].append(security)
    return quoted


def _market_values(
    index: Index, basket: Basket, quoted: Mapping[str, list[Security]], days: list[date]
) -> list[Decimal]:
    values, index_shares = [ZERO] * len(days), basket.index_shares
    ordinals = ordinals_of(days)
    for currency, securities in quoted.items():
        counts = [index_shares[it.id] for it in securities]
        rows = zip(*(it.prices(ordinals) for it in securities), strict=True)
        sums = [sum(map(mul, prices, counts), ZERO) for prices in rows]
        if currency != index.definition.currency:
            sums = [value * index.rate(currency, on) for value, on in zip(sums, days, strict=True)]
        values = list(map(add, values, sums))
    return values


def _currencies(index: Index, quoted: Iterable[str], day: date) -> list[str]:
    """Every currency but the index's own that it is quoted or published in."""
    return sorted({*quoted, *index.rules(day).calculation.currencies} - {index.definition.currency})


def _series_rates(index: Index, day: date) -> dict[str, Decimal]:
    """A series in another currency starts on the first day that has its rate."""
    calculation, own = index.rules(day).calculation, index.definition.currency
    rates = index.market.rates
    return {
        other: rates.rate(own, other, day, calculation.fixing)
        for other in calculation.currencies
        if other != own and all(rates.latest(c, day, calculation.fixing) for c in (own, other))
    }


def _stale_rates(index: Index, currencies: list[str], day: date) -> tuple[str, ...]:
    calculation = index.rules(day).calculation
    stale: set[Rate] = set()
    for currency in currencies:
        try:
            used = index.market.rates.used(
                currency, index.definition.currency, day, calculation.fixing
            )
        except CannotCalculate:  # a series that has not started
            continue
        stale.update(rate for rate in used if (day - rate.day).days > calculation.stale_rate_days)
    return tuple(f"The {rate.currency} rate is carried from {rate.day}." for rate in sorted(stale))

"""Closing levels: each series, in each of an index's currencies."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import ZERO, divide, exact, multiply, published
from indexadmin.engine.baskets import Basket, Holding, Position
from indexadmin.engine.capping import draft_capping
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.currencies import Rate
from indexadmin.engine.drafts import Draft
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.handover import BadHandOver, TakenOver, continued
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.opening import Opening, open_day
from indexadmin.engine.rebuild import first_basket
from indexadmin.engine.review import draft_review
from indexadmin.engine.valuer import Valuer
from indexadmin.engine.variants import PRICE, carried, reinvested, stopped
from indexadmin.engine.words import english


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
    valuer = Valuer(index, [day])
    valuer.hold(basket.holdings, basket.holdings, day)
    value = valuer.value(day)
    if not value:
        raise CannotCalculate(f"{index.code} has no market value on its base date, {day}.")
    level = definition.base_value
    rates = _series_rates(index, day)
    returns = dict.fromkeys(reinvested(index, index.rules(day), None), level)
    position = Position(day, basket, divide(value, level), level, returns, rates)
    if isinstance(definition, TakenOver):
        position = continued(definition, position, value)
    notes = (*warnings, *_stale_rates(index, valuer.currencies, day))
    return Close(position, value, ZERO, rates, None, notes)


def _base_basket(index: Index) -> tuple[Basket, list[str]]:
    day = index.definition.base_date
    rules = index.rules(day)
    supplied = [c for c in index.changes if c.kind == ChangeKind.BASKET and c.effective <= day]

    def select(held: Mapping[str, Holding]) -> Draft:
        return draft_review(index, held, name="base", cut_off=day, effective=day)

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
        return _with_reserves(basket, review, rules.selection.reserves.size), []
    if rules.is_manual:
        raise CannotCalculate(f"{index.code} needs a basket that is effective by {day}.")
    review = select({})
    changes: list[Change] = [review.change]
    warnings = list(review.warnings)
    if rules.capping:
        holdings = first_basket(index, changes).holdings
        capping = draft_capping(
            index,
            holdings,
            rules.capping,
            priced_on=day,
            effective=day,
            key=Cause.CAPPING.key("base"),
        )
        changes.append(capping.change)
        warnings += capping.warnings
    return first_basket(index, changes), list(map(english, warnings))


def _with_reserves(basket: Basket, review: Draft, size: int) -> Basket:
    outside: dict[str, list[str]] = defaultdict(list)
    for line in review.lines:
        if line.rank and line.security not in basket.holdings:
            outside[line.group].append(line.security)
    reserves = tuple(name for names in outside.values() for name in names[:size])
    return replace(basket, reserves=reserves, ranking=review.change.ranking or ())


def calculate(
    index: Index, position: Position, to: date, market_value: Decimal | None = None
) -> list[Close]:
    """Each close after `position`, up to a day. Days ahead are valued at the last prices.

    Give the position's `market_value` only if it was calculated on this very market.
    """
    return Calculator(index, position, to, market_value).advance(index, to)


class Calculator:
    """`calculate` in stages, up to `last`, so that changes can be decided on the way."""

    def __init__(
        self, index: Index, position: Position, last: date, market_value: Decimal | None = None
    ) -> None:
        self._position, self._market_value = position, market_value
        self._valuer = Valuer(index, index.calendar.between(position.day, last))
        holdings = position.basket.holdings
        self._valuer.hold(holdings, holdings, position.day)

    @exact
    def advance(self, index: Index, to: date) -> list[Close]:
        """`index` is the first one, with the changes that were decided since."""
        closes = []
        for day in index.calendar.between(self._position.day, to):
            opening = None
            if _has_work(index, self._position, day):
                opening = open_day(index, self._position, day, self._market_value)
                self._valuer.hold(opening.basket.holdings, opening.moved, day)
            close = _close(index, self._position, opening, day, self._valuer)
            self._position, self._market_value = close.position, close.market_value
            closes.append(close)
        return closes


def _has_work(index: Index, previous: Position, day: date) -> bool:
    """Whether the basket, the divisor or the rules could change at a day's opening."""
    close, source = previous.day, index.source
    return (
        not previous.basket.holdings.keys().isdisjoint(index.market.touched(close, day))
        or bool(index.changes_between(close, day))
        or any(
            close < start <= day or rules.shares.method == "quarterly"
            for start, rules in index.definition.rulebooks
        )
        or bool(source and bisect_right(source.days, close) < bisect_right(source.days, day))
    )


def _close(
    index: Index, previous: Position, opening: Opening | None, day: date, valuer: Valuer
) -> Close:
    basket, divisor, level = previous.basket, previous.divisor, previous.level
    xd, notes, repriced = ZERO, tuple[str, ...](), None
    if opening:
        basket, divisor, level = opening.basket, opening.divisor, opening.level
        xd, notes, repriced = opening.xd, opening.notes, opening.repriced_level
    value = valuer.value(day)
    if not basket.holdings:
        notes += ("The index has no constituents, and keeps its level.",)
    elif not value or (repriced or previous.level) <= xd:
        raise CannotCalculate(f"{index.code} would have no market value left on {day}.")
    else:
        level = divide(value, divisor)
    rules = index.rules(day)
    stops = stopped(index, rules, previous, opening)
    returns = {
        name: carried(
            previous.returns.get(name, previous.level),
            previous.level,
            level,
            points,
            repriced,
            at_close=rules.calculation.reinvests_at_close,
        )
        for name, points in reinvested(index, rules, opening).items()
        if name not in stops
    }
    notes += (*stops.values(), *_stale_rates(index, valuer.currencies, day))
    rates, base_rates = _series_rates(index, day), previous.base_rates
    if not rates.keys() <= base_rates.keys():
        base_rates = {**rates, **base_rates}
    position = Position(day, basket, divisor, level, returns, base_rates)
    return Close(position, value, xd, rates, opening, notes)


def _series_rates(index: Index, day: date) -> dict[str, Decimal]:
    """A series in another currency starts on the first day that has its rate."""
    calculation, own = index.rules(day).calculation, index.definition.currency
    rates = index.market.rates
    return {
        other: rates.rate(own, other, day, calculation.fixing)
        for other in calculation.currencies
        if other != own and all(rates.latest(c, day, calculation.fixing) for c in (own, other))
    }


def _stale_rates(index: Index, quoted: Iterable[str], day: date) -> tuple[str, ...]:
    """Of the currencies that the index is quoted or published in."""
    calculation = index.rules(day).calculation
    stale: set[Rate] = set()
    for currency in {*quoted, *calculation.currencies} - {index.definition.currency}:
        try:
            used = index.market.rates.used(
                currency, index.definition.currency, day, calculation.fixing
            )
        except CannotCalculate:  # a series that has not started
            continue
        stale.update(rate for rate in used if (day - rate.day).days > calculation.stale_rate_days)
    return tuple(f"The {rate.currency} rate is carried from {rate.day}." for rate in sorted(stale))

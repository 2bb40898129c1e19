"""A live value from the start of the day and the latest ticks. No Django, no I/O, no clock.

The engine's sum needs the whole market loaded, which a cycle cannot afford. This one needs only the
terms that the engine gave at the open, and a property test holds the two to the same digits.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ZERO, divide, exact, published, rounded
from indexadmin.engine.currencies import EURO_ENTRY, Rate, Rates, major_unit
from indexadmin.live.hours import FX, Window
from indexadmin.live.series import SeriesTerms, SeriesValue, series_values

# Stands for the index's own level where the others are securities and currencies.
LEVEL = "level"


class Line(NamedTuple):
    """A constituent before it trades. Its limits are measured from its price at the opening.

    `price` differs from `reference` after a day on which its market traded and the index was shut.
    """

    security: str
    exchange: str
    currency: str
    index_shares: Decimal
    reference: Decimal
    price: Decimal
    is_suspended: bool


@dataclass(frozen=True)
class Terms:
    """All that stands still during a day. `markets` holds only those that trade on it."""

    day: date
    currency: str
    divisor: Decimal
    level: Decimal
    lines: tuple[Line, ...]
    markets: Mapping[str, Window]
    per_eur: Mapping[str, Decimal]  # the last closing rates that the lines and the series need
    firm_pct: Decimal
    hold_index_move_pct: Decimal
    hold_price_move_pct: Decimal
    series: SeriesTerms | None = None  # the first release had only the price index live

    @cached_property
    def instruments(self) -> dict[str, set[str]]:
        """By market, the securities and currencies whose ticks can move the index."""
        found: dict[str, set[str]] = defaultdict(set, {FX: set(self.per_eur)})
        for line in self.lines:
            found[line.exchange].add(line.security)
        return {market: found[market] for market in self.markets}

    @cached_property
    def securities(self) -> set[str]:
        return {line.security for line in self.lines}

    @cached_property
    def currencies(self) -> set[str]:
        return {line.currency for line in self.lines}

    @cached_property
    def floating_series(self) -> set[str]:
        """The currencies of other series whose rates come from the feed."""
        others = self.series.base_rates if self.series else ()
        return {it for it in others if floating([it], self.currency, self.day)}

    def has_series(self, it: SeriesValue) -> bool:
        series = self.series
        return bool(
            series
            and it.variant in series.variants
            and (it.currency == self.currency or it.currency in series.base_rates)
        )


class Quote(NamedTuple):
    tick: int
    at: datetime
    price: Decimal


class Seen(NamedTuple):
    """The feed at one moment, by market: the last good ticks, and when it was last heard."""

    at: datetime
    quotes: Mapping[str, Mapping[str, Quote]]
    heard: Mapping[str, datetime | None]


class LiveLine(NamedTuple):
    """value = price × rate × index_shares, exactly. With no quote, the price is carried."""

    line: Line
    quote: Quote | None
    price: Decimal
    rate: Decimal
    value: Decimal
    is_firm: bool


class Valuation(NamedTuple):
    level: Decimal  # as published
    market_value: Decimal
    firm_pct: Decimal
    is_part: bool
    rows: list[tuple[Line, Quote | None, Decimal, Decimal, Decimal, bool]]  # quicker to make
    rates: Mapping[str, Quote]
    series: list[SeriesValue]

    @property
    def lines(self) -> list[LiveLine]:
        return list(map(LiveLine._make, self.rows))


class Breach(NamedTuple):
    """A move past a limit. `instrument` is a security's id, a currency or LEVEL."""

    instrument: str
    reference: Decimal
    price: Decimal
    tick: int | None = None


def floating(currencies: Iterable[str], into: str, day: date) -> set[str]:
    """The currencies whose rates are needed to convert these. Not those fixed to the euro."""
    majors = {major_unit(currency)[0] for currency in currencies} - {into}
    return {
        currency
        for currency in (majors | {into} if majors else ())
        if currency != "EUR" and not (currency in EURO_ENTRY and day >= EURO_ENTRY[currency][0])
    }


@exact
def value(terms: Terms, seen: Seen) -> Valuation:
    firm = {
        market
        for market, window in terms.markets.items()
        if seen.at >= window.opens and window.is_covered(seen.heard.get(market), seen.at)
    }
    ticked = {c: quote for c in terms.per_eur if (quote := seen.quotes.get(FX, {}).get(c))}
    per_eur = {**terms.per_eur, **{currency: quote.price for currency, quote in ticked.items()}}
    table = Rates(Rate(terms.day, *pair) for pair in per_eur.items())
    rates = {c: table.rate(c, terms.currency, terms.day) for c in terms.currencies}
    # A price converted at the rate of a dead feed is no firmer than that rate.
    unfirm = {c for c in rates if FX not in firm and floating([c], terms.currency, terms.day)}

    rows, whole, firm_value = [], ZERO, ZERO
    for line in terms.lines:
        security, exchange, currency, shares, _reference, price, is_suspended = line
        quotes = seen.quotes.get(exchange)
        if quote := quotes.get(security) if quotes else None:
            price = quote.price
        rate = rates[currency]
        worth = price * rate * shares
        whole += worth
        if is_firm := exchange in firm and not is_suspended and currency not in unfirm:
            firm_value += worth
        rows.append((line, quote, price, rate, worth, is_firm))
    level = divide(whole, terms.divisor) if rows else terms.level
    return Valuation(
        level=published(level),
        market_value=whole,
        firm_pct=rounded(divide(firm_value * HUNDRED, whole), 2) if whole else ZERO,
        is_part=firm_value * HUNDRED < terms.firm_pct * whole,
        rows=rows,
        rates=ticked,
        series=_other_series(terms, level, table, FX in firm),
    )


def _other_series(
    terms: Terms, level: Decimal, table: Rates, is_fx_firm: bool
) -> list[SeriesValue]:
    if terms.series is None:
        return []
    rates = {
        other: (
            table.rate(terms.currency, other, terms.day),
            is_fx_firm or other not in terms.floating_series,
        )
        for other in terms.series.base_rates
    }
    return series_values(terms.series, terms.currency, level, rates)


def opening_series(terms: Terms) -> list[SeriesValue]:
    """The other series at the opening level and the last closing rates."""
    table = Rates(Rate(terms.day, *pair) for pair in terms.per_eur.items())
    return _other_series(terms, terms.level, table, is_fx_firm=True)


@exact
def change_pct(price: Decimal | None, reference: Decimal | None) -> Decimal | None:
    if price is None or not reference:
        return None
    return divide((price - reference) * HUNDRED, reference)


@exact
def is_beyond(price: Decimal, reference: Decimal, limit_pct: Decimal) -> bool:
    return bool(reference) and abs(price - reference) * HUNDRED > reference * limit_pct


@exact
def breaches(terms: Terms, valuation: Valuation, accepted: Mapping[str, Decimal]) -> list[Breach]:
    """Each move past a limit. A figure that an administrator has `accepted` is a second reference.

    An exchange rate has the limit of the index itself.
    """
    limit = terms.hold_price_move_pct
    low, high = 1 - divide(limit, HUNDRED), 1 + divide(limit, HUNDRED)
    moves = [
        (Breach(line.security, line.reference, price, quote.tick if quote else None), limit)
        for line, quote, price, _rate, _value, _is_firm in valuation.rows
        if not line.reference * low <= price <= line.reference * high
    ]
    moves += [
        (Breach(currency, terms.per_eur[currency], it.price, it.tick), terms.hold_index_move_pct)
        for currency, it in valuation.rates.items()
    ]
    moves.append((Breach(LEVEL, terms.level, valuation.level), terms.hold_index_move_pct))
    return [
        move
        for move, pct in moves
        if is_beyond(move.price, move.reference, pct)
        and is_beyond(move.price, accepted.get(move.instrument, move.reference), pct)
    ]

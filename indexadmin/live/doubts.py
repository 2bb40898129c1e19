"""Reasons to doubt a close that the recorded prices and rates give. No Django, no I/O."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ZERO, divide, exact, plain, published, rounded
from indexadmin.engine.baskets import Position
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.levels import Close
from indexadmin.engine.securities import Status
from indexadmin.engine.valuation import Valued, total
from indexadmin.live.valuation import LEVEL, change_pct, floating, is_beyond

_UNIT_SLIPS = (10, 100, 1000)
_SPLITS = (Decimal("1.5"), 2, Decimal("2.5"), 3, 4, 5, 6, 8, 20, 25, 50)
_LIKENESS_PCT = Decimal(5)
# A share with a price on this many days running is missed when it has none.
_REGULAR_DAYS = 5


class DoubtKind(StrEnum):
    PRICES = "prices"
    RATE = "rate"
    JUMP = "jump"
    STATUS = "status"
    UNCONFIRMED = "unconfirmed"
    CHANGE = "change"
    HISTORY = "history"
    BLOCKED = "blocked"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    DoubtKind.PRICES: "Missing prices",
    DoubtKind.RATE: "Missing rate",
    DoubtKind.JUMP: "Large move",
    DoubtKind.STATUS: "Held or indicative",
    DoubtKind.UNCONFIRMED: "Unconfirmed entry",
    DoubtKind.CHANGE: "Change not implemented",
    DoubtKind.HISTORY: "History",
    DoubtKind.BLOCKED: "Cannot be calculated",
}


class Doubt(NamedTuple):
    """`instrument` is the security's id or the currency, where there is one."""

    kind: DoubtKind
    text: str
    instrument: str = ""


def move(price: Decimal, reference: Decimal, places: int = 6) -> str:
    """For a sentence: "12.5, up 25% from 10"."""
    change = rounded(change_pct(price, reference) or ZERO, 1)
    way = "up" if change > 0 else "down"
    return f"{plain(price, places)}, {way} {plain(abs(change))}% from {plain(reference, places)}"


def likeness(price: Decimal, reference: Decimal) -> str:
    """The common mistake that a jump resembles, as a sentence, or blank."""
    if not price:
        return ""
    ratio = divide(max(price, reference), min(price, reference))
    for factor in _UNIT_SLIPS:
        if not is_beyond(ratio, Decimal(factor), 2 * _LIKENESS_PCT):
            return f"A factor of {factor} looks like a slip of units, or an unrecorded split."
    for terms in _SPLITS:
        if not is_beyond(ratio, Decimal(terms), _LIKENESS_PCT):
            action = "split" if price < reference else "consolidation"
            return f"A factor of {terms} looks like an unrecorded {action}."
    return ""


def needed_rates(index: Index, lines: list[Valued], day: date) -> set[str]:
    """For the constituents' prices, and for the series in other currencies."""
    currencies = {*(line.currency for line in lines), *index.rules(day).calculation.currencies}
    return floating(currencies, index.definition.currency, day)


@exact
def jumps(
    index: Index,
    previous: Position,
    close: Close,
    lines: list[Valued],
    accepted: Mapping[str, Decimal],
) -> list[Doubt]:
    """A move that was `accepted` during the day is doubted again only if it resembles a mistake."""
    day, rules, found = close.day, index.rules(close.day).calculation, []
    opening = {line.security: line.price for line in close.opening.lines} if close.opening else {}
    for line in lines:
        security, limit = index.market[line.security], rules.hold_price_move_pct
        before = opening.get(line.security) or security.price_as_on(previous.day, day)
        if before and is_beyond(line.price, before, limit):
            hint = likeness(line.price, before)
            if hint or is_beyond(line.price, accepted.get(line.security, before), limit):
                text = f"{security.code(day)} closes at {move(line.price, before)}. {hint}"
                found.append(Doubt(DoubtKind.JUMP, text.strip(), line.security))
    level = published(close.position.level)
    start = close.opening.level if close.opening else previous.level
    references = start, accepted.get(LEVEL, start)
    if all(is_beyond(level, it, rules.hold_index_move_pct) for it in references):
        found.append(Doubt(DoubtKind.JUMP, f"The index closes at {move(level, start, 2)}."))
    return found


def rates(index: Index, previous: date, day: date, lines: list[Valued]) -> Iterator[Doubt]:
    rules, recorded = index.rules(day).calculation, index.market.rates
    for currency in sorted(needed_rates(index, lines, day)):
        now, before = (recorded.latest(currency, it, rules.fixing) for it in (day, previous))
        if now is None:  # a series that has not started
            continue
        if now.day < day:
            text = f"There is no {currency} rate for {day}. That of {now.day} would be used."
            yield Doubt(DoubtKind.RATE, text, currency)
        elif before and is_beyond(now.per_eur, before.per_eur, rules.hold_index_move_pct):
            text = f"The {currency} rate is {move(now.per_eur, before.per_eur)}."
            yield Doubt(DoubtKind.JUMP, text, currency)


def _has_price(security: Security, day: date) -> bool:
    days = security.listing.prices.days
    at = bisect_left(days, day)
    return at < len(days) and days[at] == day


def has_prices(index: Index, exchange: str, day: date) -> bool:
    return any(it.exchange == exchange and _has_price(it, day) for it in index.market)


@exact
def missing_regulars(index: Index, lines: list[Valued], exchange: str, day: date) -> list[Doubt]:
    """Whether a market's prices look cut short. Shares that seldom trade do not count."""
    market = index.market
    lately = {market.calendar(exchange).before(day, n + 1) for n in range(_REGULAR_DAYS)}
    own = [line for line in lines if market[line.security].exchange == exchange]
    missed, value = [], ZERO
    for line in own:
        security = market[line.security]
        if (
            not _has_price(security, day)
            and security.facts(day).status == Status.TRADING
            and all(_has_price(security, earlier) for earlier in lately)
        ):
            missed.append(security.code(day))
            value += line.value
    if value * HUNDRED <= (HUNDRED - index.rules(day).calculation.firm_pct) * total(own):
        return []
    text = f"Shares that trade every day have no price for {day}: {', '.join(sorted(missed))}."
    return [Doubt(DoubtKind.PRICES, text)]

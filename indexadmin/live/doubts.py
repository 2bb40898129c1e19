"""Every reason to doubt a close, whoever asks for it. No Django, no I/O, no clock."""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ZERO, divide, exact, plain, published, rounded
from indexadmin.engine.baskets import Position
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.events import due_changes
from indexadmin.engine.index import Index
from indexadmin.engine.levels import Close
from indexadmin.engine.securities import Status
from indexadmin.engine.valuation import Valued, total, value_lines
from indexadmin.engine.variants import NET_TOTAL_RETURN, VARIANTS
from indexadmin.engine.words import english
from indexadmin.live.hours import FX, Hours, Window, rates_window
from indexadmin.live.valuation import LEVEL, change_pct, floating, is_beyond

_UNIT_SLIPS = (10, 100, 1000)
_SPLITS = (Decimal("1.5"), 2, Decimal("2.5"), 3, 4, 5, 6, 8, 20, 25, 50)
_LIKENESS_PCT = Decimal(5)
# A share with a price on this many days running is missed when it has none.
_REGULAR_DAYS = 5
# These change no weight by themselves, or stand and fall with their review.
WEIGHTLESS = (ChangeKind.RESERVES, ChangeKind.AMENDMENT, ChangeKind.CAPPING)


class DoubtKind(StrEnum):
    PRICES = "prices"
    RATE = "rate"
    JUMP = "jump"
    STATUS = "status"
    UNCONFIRMED = "unconfirmed"
    CHANGE = "change"
    HISTORY = "history"
    EARLY = "early"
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
    DoubtKind.EARLY: "Day not ended",
    DoubtKind.BLOCKED: "Cannot be calculated",
}


class Doubt(NamedTuple):
    """`instrument` is a security's id or a currency, and `key` is that of a missed change."""

    kind: DoubtKind
    text: str
    instrument: str = ""
    key: str = ""


class Feed(NamedTuple):
    """One market's feed on one day. `heard` is the time up to which it has sent everything."""

    window: Window
    heard: datetime | None
    gave_closes: bool  # the index would close on its last trades, for want of official prices


class Pending(NamedTuple):
    """A review or a proposal that is still to take effect."""

    key: str
    title: str
    effective: date


class Circumstances(NamedTuple):
    """What the store knows about the days to close, besides the engine's inputs."""

    now: datetime
    feeds: Mapping[tuple[str, date], Feed]  # by market and day, where there was one
    fed_rates: Container[tuple[date, str, str]]  # the day, fixing and currency of each
    statuses: Sequence[tuple[date, str]]  # each running hold or IND: its first day, and its words
    accepted: Mapping[date, Mapping[str, Decimal]]  # the moves that were released
    unconfirmed: Sequence[tuple[str, Collection[tuple[date, str]]]]  # a title; days and instruments
    pending: Sequence[Pending]
    dismissed: Collection[str]  # the keys of the changes that people turned down
    event_days: Container[date]  # on which the rules could demand a change
    launched_on: date


def of_day(index: Index, previous: Position, close: Close, known: Circumstances) -> list[Doubt]:
    day, after = close.day, previous.day
    lines = value_lines(index, close.position.basket.holdings, day)
    found = [
        *(Doubt(DoubtKind.STATUS, text) for since, text in known.statuses if since <= day),
        *_prices(index, lines, after, day, known.feeds),
        *_rates(index, after, day, lines),
        *_fixing(index, lines, day, known),
        *_jumps(index, previous, close, lines, known.accepted.get(day, {})),
        *_unconfirmed(index, lines, after, close, known),
        *_changes(index, previous, day, known),
    ]
    if known.now < Hours.on(day, index.rules(day).calculation).closes:
        found.append(Doubt(DoubtKind.EARLY, "This day has not ended yet."))
    return found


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


def _needed_rates(index: Index, lines: list[Valued], day: date) -> set[str]:
    """For the constituents' prices, and for the series in other currencies."""
    currencies = {*(line.currency for line in lines), *index.rules(day).calculation.currencies}
    return floating(currencies, index.definition.currency, day)


@exact
def _jumps(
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


def _rates(index: Index, previous: date, day: date, lines: list[Valued]) -> Iterator[Doubt]:
    rules, recorded = index.rules(day).calculation, index.market.rates
    for currency in sorted(_needed_rates(index, lines, day)):
        now, before = (recorded.latest(currency, it, rules.fixing) for it in (day, previous))
        if now is None:  # a series that has not started
            continue
        if now.day < day:
            text = f"There is no {currency} rate for {day}. That of {now.day} would be used."
            yield Doubt(DoubtKind.RATE, text, currency)
        elif before and is_beyond(now.per_eur, before.per_eur, rules.hold_index_move_pct):
            text = f"The {currency} rate is {move(now.per_eur, before.per_eur)}."
            yield Doubt(DoubtKind.JUMP, text, currency)


def _prices(
    index: Index, lines: list[Valued], after: date, to: date, feeds: Mapping[tuple[str, date], Feed]
) -> Iterator[Doubt]:
    """Each market's last trading day since the index's own must be accounted for."""
    for mic in sorted({index.market[line.security].exchange for line in lines}):
        for day in index.market.calendar(mic).between(after, to)[-1:]:
            feed = feeds.get((mic, day))
            is_empty = not any(
                it.exchange == mic and day in it.listing.prices for it in index.market
            )
            if feed and feed.window.is_covered(feed.heard, feed.window.closes):
                yield from _missing_regulars(index, lines, mic, day) if is_empty else ()
                continue
            if feed and feed.heard and (is_empty or feed.gave_closes):
                minutes = int((feed.window.closes - feed.heard).total_seconds() // 60)
                text = (
                    f"The feed of {mic} fell silent {minutes} min before its close on {day}, "
                    "and no official closes have been loaded in its place."
                )
            elif is_empty:
                text = f"There are no prices from {mic or 'the market'} for {day}."
            elif feed and feed.gave_closes:
                text = f"The feed has not said that it sent all of {mic} on {day}."
            else:
                yield from _missing_regulars(index, lines, mic, day)
                continue
            yield Doubt(DoubtKind.PRICES, text)


@exact
def _missing_regulars(index: Index, lines: list[Valued], exchange: str, day: date) -> list[Doubt]:
    """Whether a market's prices look cut short. Shares that seldom trade do not count."""
    market = index.market
    lately = {market.calendar(exchange).before(day, n + 1) for n in range(_REGULAR_DAYS)}
    own = [line for line in lines if market[line.security].exchange == exchange]
    missed, value = [], ZERO
    for line in own:
        security = market[line.security]
        if (
            day not in security.listing.prices
            and security.facts(day).status == Status.TRADING
            and all(earlier in security.listing.prices for earlier in lately)
        ):
            missed.append(security.code(day))
            value += line.value
    if value * HUNDRED <= (HUNDRED - index.rules(day).calculation.firm_pct) * total(own):
        return []
    text = f"Shares that trade every day have no price for {day}: {', '.join(sorted(missed))}."
    return [Doubt(DoubtKind.PRICES, text)]


def _fixing(index: Index, lines: list[Valued], day: date, known: Circumstances) -> Iterator[Doubt]:
    rules, feed = index.rules(day).calculation, known.feeds.get((FX, day))
    if any((day, rules.fixing, it) in known.fed_rates for it in _needed_rates(index, lines, day)):
        window = rates_window(day, rules)
        if not window.is_covered(feed.heard if feed else None, window.closes):
            text = "The feed of exchange rates was silent at the fixing, so its last rates are old."
            yield Doubt(DoubtKind.RATE, text)


def tax_of(country: str) -> str:
    """Stands for a country's withholding rate among the securities and currencies."""
    return f"tax {country}"


def _unconfirmed(
    index: Index, lines: list[Valued], after: date, close: Close, known: Circumstances
) -> Iterator[Doubt]:
    to, opening = close.day, close.opening
    is_taxed = VARIANTS[NET_TOTAL_RETURN].is_on(index.rules(to))
    taxes = {
        tax_of(index.market[it.security].facts(it.went_ex).country)
        for it in (opening.dividends if opening and is_taxed else ())
    }
    for title, touched in known.unconfirmed:
        names = {name for day, name in touched if after < day <= to}
        if any(name in taxes and day <= to for day, name in touched) or (
            names and names & {*(it.security for it in lines), *_needed_rates(index, lines, to)}
        ):
            text = f"An entry that affects this close awaits a second administrator: {title}."
            yield Doubt(DoubtKind.UNCONFIRMED, text)


def _changes(index: Index, previous: Position, day: date, known: Circumstances) -> Iterator[Doubt]:
    """What should have taken effect that day, and has not."""
    missed = {it.key: it.title for it in known.pending if previous.day < it.effective <= day}
    if day in known.event_days and not index.rules(day).is_manual:
        for draft in due_changes(index, previous, day, dismissed=known.dismissed):
            change = draft.change
            # A reserve list holds up no live close. In a history it settles who joins later.
            is_history = change.kind == ChangeKind.RESERVES and day < known.launched_on
            if change.effective <= day and (change.kind not in WEIGHTLESS or is_history):
                missed.setdefault(change.key, english(draft.title))
    for key, title in sorted(missed.items()):
        yield Doubt(DoubtKind.CHANGE, f"Due that day, and not implemented: {title}.", key=key)

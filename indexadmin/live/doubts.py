"""Every reason to doubt a close, whoever asks for it. No Django, no I/O, no clock."""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cache
from itertools import compress
from typing import NamedTuple

from numpy.lib.stride_tricks import sliding_window_view

from indexadmin.engine.arithmetic import HUNDRED, ZERO, divide, exact, plain, published, rounded
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import ordinals_of
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.events import due_changes
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.levels import Close
from indexadmin.engine.quotes import Quotes, quotes_at
from indexadmin.engine.securities import Status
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

Gaps = Callable[[Security], Container[date]]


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


def of_days(
    index: Index, previous: Position, closes: Sequence[Close], known: Circumstances
) -> Iterator[list[Doubt]]:
    """For each of the closes that follow a position."""
    before: Mapping[str, Decimal] = {}
    after, last = previous.day, closes[-1].day
    gaps = cache(lambda security: _gaps(security, after, last))
    for close, quotes in zip(closes, quotes_at(index, closes), strict=True):
        yield _of_day(index, previous, before, close, quotes, gaps, known)
        previous, before = close.position, quotes.prices


def _of_day(
    index: Index,
    previous: Position,
    before: Mapping[str, Decimal],
    close: Close,
    quotes: Quotes,
    gaps: Gaps,
    known: Circumstances,
) -> list[Doubt]:
    """`before` has those of the previous close's prices that are at hand."""
    day, after = close.day, previous.day
    found = [
        *(Doubt(DoubtKind.STATUS, text) for since, text in known.statuses if since <= day),
        *_prices(index, close, quotes, gaps, after, known.feeds),
        *_rates(index, after, day, quotes),
        *_fixing(index, quotes, day, known),
        *_jumps(index, previous, before, close, quotes, known.accepted.get(day, {})),
        *_unconfirmed(index, quotes, after, close, known),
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


def _needed_rates(index: Index, quotes: Quotes, day: date) -> set[str]:
    """For the constituents' prices, and for the series in other currencies."""
    currencies = {*quotes.rates, *index.rules(day).calculation.currencies}
    return floating(currencies, index.definition.currency, day)


@exact
def _jumps(
    index: Index,
    previous: Position,
    last_prices: Mapping[str, Decimal],
    close: Close,
    quotes: Quotes,
    accepted: Mapping[str, Decimal],
) -> list[Doubt]:
    """A move that was `accepted` during the day is doubted again only if it resembles a mistake."""
    day, rules, found = close.day, index.rules(close.day).calculation, []
    limit, opening = rules.hold_price_move_pct, close.opening
    moved, joining = (set(opening.moved), opening.joining_prices) if opening else (set(), {})
    low, high = 1 - limit / HUNDRED, 1 + limit / HUNDRED
    for name, price in quotes.prices.items():
        if (
            name not in moved
            and (last := last_prices.get(name))
            and low * last <= price <= high * last
        ):
            continue
        security = index.market[name]
        before = joining.get(name) or security.price_as_on(previous.day, day)
        if before and is_beyond(price, before, limit):
            hint = likeness(price, before)
            if hint or is_beyond(price, accepted.get(name, before), limit):
                text = f"{security.code(day)} closes at {move(price, before)}. {hint}"
                found.append(Doubt(DoubtKind.JUMP, text.strip(), name))
    level = published(close.position.level)
    start = close.opening.level if close.opening else previous.level
    references = start, accepted.get(LEVEL, start)
    if all(is_beyond(level, it, rules.hold_index_move_pct) for it in references):
        found.append(Doubt(DoubtKind.JUMP, f"The index closes at {move(level, start, 2)}."))
    return found


def _rates(index: Index, previous: date, day: date, quotes: Quotes) -> Iterator[Doubt]:
    rules, recorded = index.rules(day).calculation, index.market.rates
    for currency in sorted(_needed_rates(index, quotes, day)):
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
    index: Index,
    close: Close,
    quotes: Quotes,
    gaps: Gaps,
    after: date,
    feeds: Mapping[tuple[str, date], Feed],
) -> Iterator[Doubt]:
    """Each market's last trading day since the index's own must be accounted for."""
    held = defaultdict(list)
    for security in map(index.market.__getitem__, quotes.prices):
        held[security.exchange].append(security)
    for mic, own in sorted(held.items()):
        for day in index.market.calendar(mic).between(after, close.day)[-1:]:
            feed, missed = feeds.get((mic, day)), [it for it in own if day in gaps(it)]
            is_empty = not any(
                it.exchange == mic and day in it.listing.prices for it in index.market
            )
            if feed and feed.window.is_covered(feed.heard, feed.window.closes):
                yield from (
                    _missing_regulars(index, close, quotes, own, missed, day) if is_empty else ()
                )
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
                yield from _missing_regulars(index, close, quotes, own, missed, day)
                continue
            yield Doubt(DoubtKind.PRICES, text)


def _gaps(security: Security, after: date, to: date) -> set[date]:
    """The trading days on which it has no price, though it had one on each of the few before."""
    calendar, recorded = security.calendar, security.listing.prices.ordinals
    if not (days := calendar.between(after, to)):
        return set()
    lately = [calendar.before(days[0], n) for n in range(_REGULAR_DAYS, 0, -1)]
    ordinals = ordinals_of([*lately, *days])
    is_priced = recorded.searchsorted(ordinals, "right") > recorded.searchsorted(ordinals)
    was_regular = sliding_window_view(is_priced[:-1], _REGULAR_DAYS).all(axis=1)
    return set(compress(days, (was_regular & ~is_priced[_REGULAR_DAYS:]).tolist()))


@exact
def _missing_regulars(
    index: Index,
    close: Close,
    quotes: Quotes,
    own: list[Security],
    missed: list[Security],
    day: date,
) -> list[Doubt]:
    """Whether one market's prices look cut short. `missed` are those of `own` with a gap."""

    def value(securities: list[Security]) -> Decimal:
        holdings, (prices, currencies, rates) = close.position.basket.holdings, quotes
        names = (it.id for it in securities)
        return sum(
            (prices[n] * rates[currencies[n]] * holdings[n].index_shares for n in names), ZERO
        )

    missed = [it for it in missed if it.recorded(day).status == Status.TRADING]
    if not missed:
        return []
    whole = close.market_value if len(own) == len(quotes.prices) else value(own)
    if value(missed) * HUNDRED <= (HUNDRED - index.rules(day).calculation.firm_pct) * whole:
        return []
    codes = ", ".join(sorted(it.code(day) for it in missed))
    text = f"Shares that trade every day have no price for {day}: {codes}."
    return [Doubt(DoubtKind.PRICES, text)]


def _fixing(index: Index, quotes: Quotes, day: date, known: Circumstances) -> Iterator[Doubt]:
    rules, feed = index.rules(day).calculation, known.feeds.get((FX, day))
    if any((day, rules.fixing, it) in known.fed_rates for it in _needed_rates(index, quotes, day)):
        window = rates_window(day, rules)
        if not window.is_covered(feed.heard if feed else None, window.closes):
            text = "The feed of exchange rates was silent at the fixing, so its last rates are old."
            yield Doubt(DoubtKind.RATE, text)


def tax_of(country: str) -> str:
    """Stands for a country's withholding rate among the securities and currencies."""
    return f"tax {country}"


def _unconfirmed(
    index: Index, quotes: Quotes, after: date, close: Close, known: Circumstances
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
            names and names & {*quotes.prices, *_needed_rates(index, quotes, to)}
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

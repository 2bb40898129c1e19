"""Calculating a live value again from what it recorded that it saw."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from django.db.models import QuerySet

from indexadmin.engine.arithmetic import ZERO, divide, multiply
from indexadmin.engine.opening import open_day
from indexadmin.indices.models import Index
from indexadmin.indices.queries import bind_to_close
from indexadmin.live import valuation
from indexadmin.live.hours import FX
from indexadmin.live.models import StartOfDay, Status, Value
from indexadmin.live.queries.feed import instrument_names, observe
from indexadmin.live.series import SeriesValue
from indexadmin.live.start import terms_of
from indexadmin.live.valuation import Quote, change_pct

_VALUES_A_QUERY = 100


class Replay(NamedTuple):
    """A held value repeats `level` and `series`, and `valuation` is what was withheld."""

    level: Decimal
    firm_pct: Decimal
    agrees: bool
    valuation: valuation.Valuation
    series: list[SeriesValue]


class Behind(NamedTuple):
    """A constituent or an exchange rate behind a value. With no tick, its price is carried."""

    instrument: str
    name: str
    market: str
    currency: str
    reference: Decimal
    price: Decimal
    move_pct: Decimal | None
    tick: int | None
    traded_at: datetime | None
    rate: Decimal | None = None
    index_shares: Decimal | None = None
    value: Decimal | None = None
    points: Decimal | None = None  # what its change of price has added to the level
    is_firm: bool | None = None


def value_at(index: Index, moment: datetime) -> Value | None:
    """The last live value at or before a moment, on the last day to have opened by then."""
    opened = index.starts.filter(opens_at__lte=moment).order_by("day")
    day = opened.values_list("day", flat=True).last() or date.min
    values = _of_day(index.pk, day).filter(at__lte=moment).select_related("start", "index")
    return values.order_by("feed_after", "at").last()


def _of_day(index: int, day: date) -> QuerySet[Value]:
    starts = StartOfDay.objects.filter(index=index, day=day).values_list("pk", flat=True)
    return Value.objects.filter(start__in=list(starts))


def _again(value: Value) -> valuation.Valuation:
    (again,) = _each_again([value])
    return again


def _each_again(values: Sequence[Value]) -> Iterator[valuation.Valuation]:
    views = observe([(it.start.terms, it.at, it.feed_after, it.feed) for it in values])
    return (valuation.value(it.start.terms, seen) for it, seen in zip(values, views, strict=True))


def replay_value(value: Value) -> Replay:
    return _compared(value, _again(value))


def replay_values(values: Iterable[Value]) -> Iterator[tuple[Value, Replay]]:
    rest = iter(values)
    while some := list(islice(rest, _VALUES_A_QUERY)):
        yield from zip(some, map(_compared, some, _each_again(some)), strict=True)


def _compared(value: Value, again: valuation.Valuation) -> Replay:
    level, series, stored = again.level, again.series, value.series
    if value.status == Status.HELD:
        day = _of_day(value.index_id, value.start.day).filter(pk__lte=value.pk)
        if last := day.exclude(status=Status.HELD).order_by("feed_after", "at").last():
            repeated = _again(last)
            level, series = repeated.level, repeated.series
        else:
            first = day.earliest("feed_after", "at").start
            level, series = first.level, valuation.opening_series(first.terms)
        # A series that stops during a hold is left out for the rest of it, even if it is back.
        kept = {it[:2] for it in stored if value.start.terms.has_series(it)}
        series = [it for it in series if it[:2] in kept]
    agrees = (level, series, again.firm_pct) == (value.level, stored, value.firm_pct)
    if value.status in (Status.FIRM, Status.PART):
        agrees = agrees and again.is_part == (value.status == Status.PART)
    return Replay(level, again.firm_pct, agrees, again, series)


def lines_behind(value: Value) -> list[Behind]:
    """The exchange rates that it used, and then the constituents, by their effect on the level."""
    terms, again = value.start.terms, _again(value)
    names = instrument_names([*terms.securities, *terms.per_eur])

    def behind(
        name: str, market: str, currency: str, was: Decimal, price: Decimal, quote: Quote | None
    ) -> Behind:
        move = change_pct(price, was)
        tick, at = (quote.tick, quote.at) if quote else (None, None)
        return Behind(name, names[name], market, currency, was, price, move, tick, at)

    rates = [
        behind(name, FX, name, was, quote.price if quote else was, quote)
        for name, was in terms.per_eur.items()
        for quote in [again.rates.get(name)]
    ]
    lines = [
        behind(line.security, line.exchange, line.currency, line.reference, price, quote)._replace(
            rate=rate,
            index_shares=line.index_shares,
            value=worth,
            points=divide(
                multiply(multiply(price - line.reference, rate), line.index_shares), terms.divisor
            ),
            is_firm=is_firm,
        )
        for line, quote, price, rate, worth, is_firm in again.lines
    ]
    return rates + sorted(lines, key=lambda it: (-abs(it.points or ZERO), it.name))


def replay_start(start: StartOfDay) -> bool:
    """Whether its terms follow from the last close and the inputs that it names.

    The exchanges' hours are taken as it recorded them, since they can be edited.
    """
    position = (start.forward_correction or start.close).position
    bound = bind_to_close(
        start.index, position.day, position.basket.holdings, watermarks=start.watermarks
    )
    stored, opening = start.terms, open_day(bound, position, start.day)
    again = terms_of(bound, opening, stored.markets, price_only=stored.series is None)
    return sorted(again.lines) == sorted(stored.lines) and replace(again, lines=()) == replace(
        stored, lines=()
    )

"""A close or a live value, line by line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.engine import index as engine
from indexadmin.engine.arithmetic import ZERO, divide, exact, published
from indexadmin.engine.calendars import DAY
from indexadmin.engine.opening import Opening, open_day
from indexadmin.engine.valuation import Valued
from indexadmin.engine.variants import NET_TOTAL_RETURN, PRICE, reinvested
from indexadmin.errors import Refused
from indexadmin.indices.models import Close, DivisorChange, Index, StoredPosition, variant_label
from indexadmin.indices.models.stored import causes_to_json
from indexadmin.indices.queries import bind_to_close, constituents, rules_on, start_before
from indexadmin.live.models import FeedBatch, Value
from indexadmin.live.queries import replay_value, value_at
from indexadmin.live.valuation import Quote
from indexadmin.oversight.explain.origins import (
    DividendUsed,
    Origin,
    Origins,
    RateUsed,
    Step,
    TracedMove,
)


class Line(NamedTuple):
    """`points` is its part of the level, and `move` its part of the move since the opening."""

    security: int
    code: str
    name: str
    currency: str
    price: Decimal
    rate: Decimal
    shares: int
    free_float: Decimal
    capping_factor: Decimal
    value: Decimal
    points: Decimal
    move: Decimal | None
    price_origin: Origin
    shares_origin: Origin
    free_float_origin: Origin
    capping_origin: Origin


class Return(NamedTuple):
    """As `variants.carried` gives it."""

    label: str
    previous: Decimal
    xd: Decimal
    level: Decimal
    published: Decimal
    is_net: bool


@dataclass(frozen=True)
class Explanation:
    """`level` is what the lines give. `published` differs only while a live value is held."""

    index: Index
    day: date
    subject: Close | Value
    published: Decimal
    level: Decimal
    market_value: Decimal
    divisor: Decimal
    start: StoredPosition | None  # the close before, or its correction going forward
    opening_level: Decimal | None
    lines: list[Line]
    rates: list[RateUsed]
    base_divisor: Decimal
    steps: list[Step]
    returns: Sequence[Return] = ()
    dividends: Sequence[DividendUsed] = ()
    repriced_level: Decimal | None = None  # where the day's dividends are measured against it
    reinvests_at_close: bool = False

    @property
    def close(self) -> Close | None:
        return self.subject if isinstance(self.subject, Close) else None

    @cached_property
    def decides_free_floats(self) -> bool:
        return rules_on(self.index, self.day).free_float.method != "source"

    @property
    def move(self) -> Decimal | None:
        return self.level - self.opening_level if self.opening_level else None


def close_as_known(
    index: Index, day: date, *, version: int | None = None, known: date | None = None
) -> Close | None:
    """The last close on or before a day, as it stood at the end of the day `known`."""
    closes = Close.objects.filter(index=index, day__lte=day).select_related("index", "event__user")
    if version:
        closes = closes.filter(day=day, version=version)
    if known:
        closes = closes.filter(event__business_time__date__lte=known)
    return closes.order_by("-day", "-version").first()


def value_asked(
    index: Index,
    day: date,
    *,
    at: datetime | None = None,
    version: int | None = None,
    known: date | None = None,
) -> Close | Value:
    """The day's last live value by the time `at`, or else a close."""
    found: Close | Value | None = None
    if at is None:
        found = close_as_known(index, day, version=version, known=known)
    elif (value := value_at(index, at)) and value.start.day == day:
        found = value
    if found is None:
        raise Refused(_("%s had published no such value.") % index.code)
    return found


def explain(subject: Close | Value) -> Explanation:
    return _close(subject) if isinstance(subject, Close) else _live(subject)


def _moves(index: Index, last: Close) -> list[tuple[date, DivisorChange]]:
    """Of the versions that were current when a close was published."""
    closes = Close.objects.filter(index=index, day__lte=last.day).current(last.pk)
    moves = DivisorChange.objects.filter(close__in=closes).order_by("close__day")
    days = dict(moves.values_list("pk", "close__day"))
    return [(days[move.pk], move) for move in moves]


def _base_divisor(index: Index, last: Close) -> Decimal:
    closes = Close.objects.filter(index=index).current(last.pk)
    return Decimal(closes.earliest("day").divisor)


def _with_forward_corrections(
    index: Index, steps: list[Step], last: Close, start: StoredPosition | None
) -> list[Step]:
    """A correction going forward sets a new divisor too. Its step has no market values."""
    current = Close.objects.filter(index=index, day__lte=last.day).current(last.pk)
    used = Q(close__in=current.exclude(pk=last.pk), event__lt=last.event_id)
    if start is not None and not isinstance(start, Close):
        used |= Q(pk=start.pk)
    for it in {
        it.close_id: it for it in index.forward_corrections.filter(used).order_by("pk")
    }.values():
        text = _("Corrected going forward, for inputs from %s") % it.corrects_from
        cause = TracedMove(text, Origin(it.event.reason, it.event.actor_name, event=it.event_id))
        before = it.close.divisor
        steps.append(Step(it.day, before, before, it.divisor, it.divisor, [cause]))
    return sorted(steps, key=lambda step: step.day)


@exact
def _lines(
    origins: Origins,
    valued: list[Valued],
    prices: Mapping[str, Origin],
    divisor: Decimal,
    opening: Opening | None,
) -> list[Line]:
    opened = {line.security: line.value for line in opening.lines} if opening else {}
    lines = []
    for name, holding, currency, price, rate, value in sorted(valued, key=lambda it: -it.value):
        facts = origins.bound.market[name].facts(origins.day)
        move = divide(value - opened.get(name, ZERO), divisor) if opening else None
        figures = currency, price, rate, *holding, value, divide(value, divisor), move
        sources = prices[name], *origins.factors(name, holding)
        lines.append(Line(int(name), facts.code, facts.name, *figures, *sources))
    return lines


def _currencies(bound: engine.Index, valued: list[Valued], *series: str) -> set[str]:
    currencies = {bound.definition.currency, *(it.currency for it in valued), *series}
    return currencies if len(currencies) > 1 else set()


def _close(close: Close) -> Explanation:
    index, day, holdings = close.index, close.day, close.basket.for_engine.holdings
    start = start_before(index, day, close.event_id)
    held = {*holdings, *(start.position.basket.holdings if start else ())}
    bound = bind_to_close(
        index, start.day if start else day, held, until=day, watermarks=close.watermarks
    )
    opening = open_day(bound, start.position, day) if start else None
    origins = Origins(index, bound, close.watermarks, day, _moves(index, close))
    valued = [
        Valued(
            name := str(it.security.pk), holdings[name], it.currency, it.price, it.rate, it.value
        )
        for it in constituents(close)
    ]
    prices = origins.prices({it.security: it.price for it in valued}, day)
    own = dict(close.levels.filter(currency=index.currency).values_list("variant", "level"))
    at_close = bound.rules(day).calculation.reinvests_at_close
    returns = [
        Return(
            variant_label(it),
            start.returns.get(it, start.level),
            xd,
            level,
            own[it],
            it == NET_TOTAL_RETURN,
        )
        for it, xd in reinvested(bound, bound.rules(day), opening).items()
        if start and (level := close.returns.get(it))
    ]
    return Explanation(
        index=index,
        day=day,
        subject=close,
        published=own[PRICE],
        level=published(divide(close.market_value, close.divisor) if valued else close.level),
        market_value=close.market_value,
        divisor=close.divisor,
        start=start,
        opening_level=opening.level if opening else None,
        lines=_lines(origins, valued, prices, close.divisor, opening),
        rates=origins.rates(
            _currencies(bound, valued, *(key[:3] for key in close.base_rates)), day
        ),
        base_divisor=_base_divisor(index, close),
        steps=_with_forward_corrections(index, origins.steps(), close, start),
        returns=returns,
        dividends=[
            origins.dividend(paid, is_taxed=any(it.is_net for it in returns))
            for paid in (opening.dividends if opening else ())
        ],
        repriced_level=opening.repriced_level if opening and opening.xd and not at_close else None,
        reinvests_at_close=at_close,
    )


def _from_feed(quote: Quote) -> Origin:
    batch = FeedBatch.objects.select_related("user").get(ticks=quote.tick)
    text = _("Feed tick %(tick)s at %(time)s, in delivery %(batch)s")
    time = timezone.localtime(quote.at).strftime("%H:%M:%S")
    people = _("Sent by %s") % batch.user if batch.user else ""
    return Origin(text % {"tick": quote.tick, "time": time, "batch": batch.pk}, people)


def _live(value: Value) -> Explanation:
    index, begun, valuation = value.index, value.start, replay_value(value).valuation
    start, day = begun.forward_correction or begun.close, begun.day
    bound = bind_to_close(
        index, start.day, start.position.basket.holdings, watermarks=begun.watermarks
    )
    opening, moves = open_day(bound, start.position, day), _moves(index, begun.close)
    if opening.causes or opening.divisor != start.divisor:
        today = DivisorChange(
            divisor_before=start.divisor,
            divisor_after=opening.divisor,
            value_written_down=opening.value_written_down,
            value_after=opening.value_after,
            causes=causes_to_json(opening.causes),
        )
        moves.append((day, today))
    origins, holdings = Origins(index, bound, begun.watermarks, day, moves), opening.basket.holdings
    valued = [
        Valued(
            name := it.line.security, holdings[name], it.line.currency, it.price, it.rate, it.value
        )
        for it in valuation.lines
    ]
    eve = day - DAY
    carried = {it.line.security: it.price for it in valuation.lines if it.quote is None}
    prices = origins.prices(carried, eve)
    prices |= {it.line.security: _from_feed(it.quote) for it in valuation.lines if it.quote}
    rates = {it.currency: it for it in origins.rates(_currencies(bound, valued), eve)}
    rates |= {c: RateUsed(c, it.price, _from_feed(it)) for c, it in valuation.rates.items()}
    return Explanation(
        index=index,
        day=day,
        subject=value,
        published=value.level,
        level=valuation.level,
        market_value=valuation.market_value,
        divisor=begun.terms.divisor,
        start=start,
        opening_level=opening.level,
        lines=_lines(origins, valued, prices, begun.terms.divisor, opening),
        rates=list(rates.values()),
        base_divisor=_base_divisor(index, begun.close),
        steps=_with_forward_corrections(index, origins.steps(), begun.close, start),
    )

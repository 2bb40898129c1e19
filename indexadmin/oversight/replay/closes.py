"""Every close, opening and correction going forward, again from the inputs that it names."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby, islice
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.corrections.recalculation import (
    calculate_again,
    last_of,
    start_of,
    undone_corrections,
)
from indexadmin.engine import index as engine
from indexadmin.engine import levels
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.opening import open_day
from indexadmin.engine.quotes import Quotes, quotes_at
from indexadmin.indices.models import (
    Close,
    ForwardCorrection,
    Index,
    Opening,
    Priced,
    StoredPosition,
)
from indexadmin.indices.queries import bind, bind_to_close, start_before
from indexadmin.indices.queries.baskets import read_baskets
from indexadmin.oversight.replay.results import Results, first_unequal, unequal
from indexadmin.securities.models import Price, Security

_AT_ONCE = 1000
_DIVISOR_CHANGE = ("value_before", "value_written_down", "value_after")


def check_index(results: Results, index: Index) -> None:
    """Each run of closes starts from a stored one, which an earlier run has checked."""
    for run in _runs(results, index):
        with results.replaying(run[0]):
            _check_run(results, index, run)
        results.checked[_("Closes")] += len(run)
    for forward_correction in results.new(index.forward_corrections.order_by("pk")):
        with results.replaying(forward_correction):
            _report(results, forward_correction, _forward_correction(index, forward_correction))
        results.checked[_("Corrections going forward")] += 1
    for record, first in undone_corrections(index):
        text = _(
            "It undid an earlier correction, of the days from %s. "
            "Rule on the effect that is now shown under Corrections."
        )
        _report(results, record, text % first)
    for opening in results.new(index.openings.select_related("basket").order_by("pk")).iterator(
        200
    ):
        with results.replaying(opening):
            _report(results, opening, _opening(index, opening))
        results.checked[_("Openings")] += 1


def _runs(results: Results, index: Index) -> Iterator[list[Close]]:
    """Closes that follow one another on equal watermarks, and so share one load of the market."""
    closes = results.new(index.closes.select_related("divisor_change").order_by("pk"))
    rows = _with_baskets(closes.prefetch_related("levels").iterator(_AT_ONCE))
    for _watermarks, group in groupby(rows, key=lambda close: close.inputs):
        run: list[Close] = []
        for close in group:
            if run and (close.day <= run[-1].day or close.forward_correction_id):
                yield run
                run = []
            run.append(close)
        yield run


def _with_baskets(closes: Iterator[Close]) -> Iterator[Close]:
    while some := list(islice(closes, _AT_ONCE)):
        baskets = read_baskets({close.basket_id for close in some})
        for close in some:
            close.basket = baskets[close.basket_id]
        yield from some


def _calculated(
    index: Index, first: StoredPosition, start: StoredPosition | None, to: date
) -> tuple[engine.Index, list[levels.Close]]:
    if start is not None:
        held = start.position.basket.holdings
        bound = bind_to_close(index, start.day, held, until=to, watermarks=first.watermarks)
    else:
        bound = bind(index, watermarks=first.watermarks)
    return bound, calculate_again(index, bound, start, to, first.event_id)


def _forward_correction(index: Index, forward_correction: ForwardCorrection) -> str:
    start = start_of(forward_correction)
    bound, closes = _calculated(index, forward_correction, start, forward_correction.day)
    # Where its day had become a closure, an earlier release stored the close before that day.
    if closes and not _position(forward_correction, closes[-1].position):
        return ""
    return _position(
        forward_correction, last_of(bound, start, closes, forward_correction.day).position
    )


def _check_run(results: Results, index: Index, run: list[Close]) -> None:
    """Only the first difference is named: those after it would follow from it."""
    start = start_before(index, run[0].day, run[0].event_id)
    if run[0].forward_correction_id and run[0].forward_correction != start:
        _report(results, run[0], _("It names another starting point than the one that held."))
    bound, closes = _calculated(index, run[0], start, run[-1].day)
    replayed = {close.day: close for close in closes}
    previous = start.close if isinstance(start, ForwardCorrection) else start
    holdings = previous.basket.for_engine.holdings if previous else None
    quotes = quotes_at(bound, [replayed[it.day] for it in run if it.day in replayed])
    for close in run:
        again = replayed.pop(close.day, None)
        if again is None:
            _report(results, close, _("On replay it is no calculation day."))
            return
        if (missing := next(iter(replayed), date.max)) < close.day:
            _report(results, close, _("The close of %s, before it, is missing.") % missing)
            return
        if not _close_agrees(results, bound, close, again, next(quotes)):
            return
        if close.holdings_changed != (again.position.basket.holdings != holdings):
            _report(results, close, _("It is wrongly marked as to whether its basket changed."))
        holdings = again.position.basket.holdings


def _close_agrees(
    results: Results, bound: engine.Index, close: Close, again: levels.Close, quotes: Quotes
) -> bool:
    difference = (
        _basket(close, again.position)
        or _quotes(close, quotes)
        or _divisor_change(close, again)
        or _priced(close, again.market_value, again.xd)
        or _position(close, again.position)
    )
    _report(results, close, difference)
    if difference:
        return False
    series = {it[:2]: it[2] for it in again.series(bound.definition.currency)}
    results.checked[_("Published levels")] += len(close.levels.all())
    for level in close.levels.all():
        replayed = series.pop((level.currency, level.variant), None)
        what = f"{bound.code} {close.day} {level.currency} {level.variant}"
        if (level.index_id, level.day, level.version) != (close.index_id, close.day, close.version):
            results.differs(level, _("%s is filed under another index, day or version.") % what)
        elif level.level != replayed:
            results.differs(level, unequal(what, level.level, replayed))
    for currency, variant in series:
        _report(results, close, _("Its level in %s is missing.") % f"{currency} {variant}")
    return True


def _opening(index: Index, opening: Opening) -> str:
    start = start_before(index, opening.day, opening.event_id)
    if start is None:
        return _("It has no close to open from.")
    position = start.position
    bound = bind_to_close(index, start.day, position.basket.holdings, watermarks=opening.watermarks)
    again = open_day(bound, position, bound.calendar.after(opening.day - DAY))
    opened = position._replace(basket=again.basket, divisor=again.divisor, level=again.level)
    return (
        _basket(opening, opened)
        or _quotes(opening, Quotes.of(again.lines))
        or _priced(opening, again.value_after, again.xd)
        or _position(opening, opened)
    )


def _report(results: Results, record: Close | Opening | ForwardCorrection, difference: str) -> None:
    if not difference:
        return
    name = f"{record} v{record.version}" if isinstance(record, Close) else str(record)
    results.differs(record, f"{name}: {difference}")


def _code(security: str) -> str:
    return str(Security.objects.filter(pk=security).first() or security)


def _basket(stored: StoredPosition, again: Position) -> str:
    old, new = stored.basket.for_engine, again.basket
    if old == new:
        return ""
    for name in {**old.holdings, **new.holdings}:
        if (was := old.holdings.get(name)) != (now := new.holdings.get(name)):
            if was is None or now is None:
                return unequal(_("The holding of %s") % _code(name), was and was[0], now and now[0])
            return f"{_code(name)}: {first_unequal(was._asdict(), now._asdict())}"
    return first_unequal(vars(old), vars(new))


def _quotes(stored: Priced, again: Quotes) -> str:
    if len(stored.quotes) != len(again.prices):
        return unequal(_("The number of prices"), len(stored.quotes), len(again.prices))
    for name, replayed in again.prices.items():
        text, currency = stored.quotes[name]
        if Decimal(text) != replayed or currency != again.currencies[name]:
            prices = Price.objects.current(stored.watermarks.market)
            row = prices.filter(security=int(name), day__lte=stored.day).order_by("day")
            what = _("The price of %s") % _code(name)
            found = unequal(what, f"{text} {currency}", f"{replayed:f} {again.currencies[name]}")
            if price := row.last():
                found += " " + _("See %(table)s row %(row)s.") % {
                    "table": Price._meta.db_table,
                    "row": price.pk,
                }
            return found
    rates = {currency: Decimal(rate) for currency, rate in stored.rates.items()}
    if rates == again.rates:
        return ""
    named = ({_("The %s rate") % name: it[name] for name in it} for it in (rates, again.rates))
    return first_unequal(*named)


def _priced(stored: Priced, market_value: Decimal, xd: Decimal) -> str:
    if stored.market_value != market_value:
        return unequal(_("The market value"), stored.market_value, market_value)
    return unequal(_("The dividend in points"), stored.xd, xd) if stored.xd != xd else ""


def _position(stored: StoredPosition, again: Position) -> str:
    old = stored.position
    if old[2:] == again[2:]:
        return _basket(stored, again)
    figures = (
        {"divisor": it.divisor, "level": it.level, **it.returns, "base_rates": it.base_rates}
        for it in (old, again)
    )
    return first_unequal(*figures)


def _divisor_change(close: Close, again: levels.Close) -> str:
    """The wording of a cause is not compared, so that a later version may improve it."""
    old: dict[str, Any] = {}
    new: dict[str, Any] = {}
    if stored := getattr(close, "divisor_change", None):
        old = {name: getattr(stored, name) for name in _DIVISOR_CHANGE}
        old |= {"divisor_before": stored.divisor_before, "divisor_after": stored.divisor_after}
        old["causes"] = sorted((it["kind"], it["security"], it["change"]) for it in stored.causes)
    if (opening := again.opening) and (
        opening.causes or opening.divisor != opening.previous.divisor
    ):
        new = {name: getattr(opening, name) for name in _DIVISOR_CHANGE}
        new |= {"divisor_before": opening.previous.divisor, "divisor_after": opening.divisor}
        new["causes"] = sorted((it.kind, it.security, it.change) for it in opening.causes)
    difference = first_unequal(old, new)
    return difference and _("In its divisor change, %s") % difference

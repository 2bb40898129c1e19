"""One security's closes, against each other and against its actions."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.arithmetic import ZERO, divide, plain
from indexadmin.engine.calendars import ordinals_of
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.history import Security
from indexadmin.engine.prices import Prices
from indexadmin.securities.checks.doubts import Doubt, Input, Kind, Limits, move, times

# Floats only choose the closes to look at, with this much to spare. Decimals decide.
_MARGIN = 1e-9


def unmoved(prices: Prices) -> NDArray[np.intp]:
    """The positions of the closes that equal the next, as 12.5 equals 12.50."""
    digits, shifts = prices.digits, (prices.places.max(initial=0) - prices.places).astype(np.int64)
    if shifts.any():
        fits = int(digits.max()) * 10 ** int(shifts.max()) < 2**63
        digits = digits * 10 ** (shifts if fits else shifts.astype(object))
    return np.flatnonzero(digits[1:] == digits[:-1])


def closed_days(security: Security) -> Iterator[Doubt]:
    prices = security.listing.prices
    for day in prices.days(~security.calendar.has(prices.ordinals)) if security.exchange else ():
        message = _(
            "%(mic)s was closed on %(day)s, so %(code)s's price first counts on the next trading "
            "day."
        ) % {"code": security.code(day), "day": day, "mic": security.exchange}
        yield Doubt(Kind.CLOSED_DAY, message, [Input("price", security.id, day)])


def impossible_actions(security: Security, prices: Prices) -> Iterator[Doubt]:
    # These also stop for want of a rate, which a later file may bring.
    if security.spin_off or security.acquisitions or _conversions(security):
        return
    with suppress(CannotCalculate):
        if security.actions:
            security.adjustments(date.max, max(action.ex_date for action in security.actions))
        return
    for day in sorted({action.ex_date for action in security.actions}):
        try:
            security.adjustments(day, day)
        except CannotCalculate as error:
            before = prices.days(prices.ordinals < day.toordinal())
            eve = [Input("price", security.id, it) for it in before[-1:]]
            yield Doubt(Kind.IMPOSSIBLE, str(error), [Input("action", security.id, day), *eve])
            return


def _conversions(security: Security) -> list[date]:
    return [update.day for update in security.listing.updates if update.field == "currency"]


def _suspects(security: Security, prices: Prices, limits: Limits) -> list[int]:
    """The closes that moved far, or that follow anything but a small ordinary dividend."""
    closes = (
        prices.digits.astype(float)
        / (10.0 ** np.arange(prices.places.max(initial=0) + 1))[prices.places]
    )
    has_calls = security.spin_off or any(
        u.field == "unpaid_calls" for u in security.listing.updates
    )
    dividends = [] if has_calls else [a for a in security.actions if a.type == ActionType.DIVIDEND]
    others = [a.ex_date for a in security.actions if has_calls or a.type != ActionType.DIVIDEND]

    def since_last_close(days: Iterable[date], amounts: list[float] | None = None) -> NDArray[Any]:
        rows = prices.ordinals.searchsorted(ordinals_of(days))
        return np.bincount(rows, amounts, minlength=len(prices) + 1)[1:-1]

    paid = since_last_close((a.ex_date for a in dividends), [float(a.income) for a in dividends])
    before, expected = closes[:-1], closes[:-1] - paid
    is_calm = (
        (since_last_close([*others, *_conversions(security)]) == 0)
        & (before < expected * (1 + float(limits.action_gap) - _MARGIN))
        & (abs(closes[1:] - expected) < expected * (float(limits.price_move) - _MARGIN))
    )
    return [at + 1 for at in np.flatnonzero(~is_calm).tolist()]


def moves(security: Security, prices: Prices, limits: Limits) -> Iterator[Doubt]:
    """Each close that is far from what the last one, and the actions since, would make it."""
    low, high = 1 - limits.price_move, 1 + limits.price_move
    for at in _suspects(security, prices, limits):
        since, day = prices.day(at - 1), prices.day(at)
        previous, close = prices.close(at - 1), prices.close(at)
        try:
            before, expected, actions = _expected(security, previous, since, day)
        except CannotCalculate:
            continue
        inputs = [Input("price", security.id, it) for it in (day, since)]
        acted = [Input("action", security.id, action.ex_date) for action in actions]
        gap = times(close, expected)
        # Nearer to what it would be with no action than to what the action makes it.
        if min(gap, times(before, expected)) > 1 + limits.action_gap and times(close, before) < gap:
            message = _contradiction(security.code(day), actions, day, before, expected, close)
            yield Doubt(Kind.CONTRADICTED, message, [*acted, *inputs], gap)
        elif not expected * low <= close <= expected * high:
            message = _("%(code)s closes at %(close)s on %(day)s, %(move)s from %(last)s.") % {
                **{"code": security.code(day), "close": plain(close), "day": day},
                **{"move": move(expected, close), "last": plain(expected, 6)},
            }
            yield Doubt(Kind.BIG_MOVE, message, [*inputs, *acted], gap)


def _expected(
    security: Security, previous: Decimal, since: date, day: date
) -> tuple[Decimal, Decimal, list[Action]]:
    """A close in a later day's currency, the same after the actions since, and those actions."""
    expected = previous
    actions: list[Action] = []
    for step in security.adjustments(since, day):
        paid = sum((a.amount or ZERO for a in step.actions if a.type == ActionType.DIVIDEND), ZERO)
        less_dividends = step.price(expected - divide(paid, step.conversion))
        expected = less_dividends if less_dividends > 0 else step.price(expected)
        previous *= step.conversion
        actions += step.actions
    if expected <= 0:
        raise CannotCalculate
    return previous, expected, actions


def _contradiction(
    code: str, actions: list[Action], day: date, before: Decimal, expected: Decimal, close: Decimal
) -> str:
    if not any(action.new for action in actions):
        cause = _("The amount may be too large or in another unit, or the closes already adjusted.")
    elif times(close * expected, before * before) < times(close, before):
        cause = _("The ratio seems to be upside down.")
    else:
        cause = _("The closes may be adjusted already, or the ex-date wrong.")
    message = _(
        "%(code)s closes at %(close)s on %(day)s, but the %(actions)s should take it from "
        "%(before)s to about %(expected)s."
    ) % {
        **{"code": code, "close": plain(close), "day": day},
        "actions": " and the ".join(f"{it.describe()}, ex {it.ex_date}," for it in actions),
        **{"before": plain(before, 6), "expected": plain(expected, 6)},
    }
    return f"{message} {cause}"

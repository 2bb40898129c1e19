"""One security's closes, against each other and against its actions."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.arithmetic import ZERO, divide, plain
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.history import Security
from indexadmin.securities.checks.doubts import Doubt, Input, Kind, Limits, move, times

# Closes whose highest and lowest are near enough hold no large move, and are passed over together.
_RUN = 40


def trades(security: Security) -> tuple[Sequence[date], list[Decimal]]:
    """The closes that count: the first, and each other whose volume was not 0."""
    prices = security.listing.prices.counted()
    return prices.days(), prices.closes()


def closed_days(security: Security) -> Iterator[Doubt]:
    prices = security.listing.prices
    for day in prices.days(~security.calendar.has(prices.ordinals)) if security.exchange else ():
        message = _(
            "%(mic)s was closed on %(day)s, so %(code)s's price first counts on the next trading "
            "day."
        ) % {"code": security.code(day), "day": day, "mic": security.exchange}
        yield Doubt(Kind.CLOSED_DAY, message, [Input("price", security.id, day)])


def impossible_actions(security: Security, days: Sequence[date]) -> Iterator[Doubt]:
    # These also stop for want of a rate, which a later file may bring.
    if security.spin_off or security.acquisitions or _conversions(security):
        return
    for day in sorted({action.ex_date for action in security.actions}):
        try:
            security.adjustments(day, day)
        except CannotCalculate as error:
            eve = [Input("price", security.id, it) for it in days[: bisect_left(days, day)][-1:]]
            yield Doubt(Kind.IMPOSSIBLE, str(error), [Input("action", security.id, day), *eve])
            return


def _conversions(security: Security) -> list[date]:
    return [update.day for update in security.listing.updates if update.field == "currency"]


def moves(
    security: Security, days: Sequence[date], closes: list[Decimal], limits: Limits
) -> Iterator[Doubt]:
    """Each close that is far from what the last one, and the actions since, would make it."""
    low, high = 1 - limits.price_move, 1 + limits.price_move
    events = [*(action.ex_date for action in security.actions), *_conversions(security)]
    eventful = {bisect_left(days, day) for day in events} - {0, len(days)}
    suspect = set(eventful)
    for start in range(0, len(closes) - 1, _RUN):
        run = closes[start : start + _RUN + 1]
        if max(run) > min(run) * high:
            pairs = enumerate(pairwise(run), start + 1)
            suspect.update(at for at, (old, new) in pairs if not old * low <= new <= old * high)
    for at in suspect:
        since, day, previous, close = days[at - 1], days[at], closes[at - 1], closes[at]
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

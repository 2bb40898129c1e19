"""Opening a day: the new basket, and the divisor that keeps the level where it closed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from indexadmin.engine.arithmetic import ZERO, divide, exact
from indexadmin.engine.baskets import Basket, Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Index
from indexadmin.engine.rebuild import BasketMove, rebuild
from indexadmin.engine.valuation import Valued, total, value_lines


class Dividend(NamedTuple):
    """`value` is for the index's whole holding, in its currency, and negative if withdrawn."""

    security: str
    went_ex: date
    value: Decimal


@dataclass(frozen=True)
class Opening:
    """All three market values are at the previous close's prices and rates.

    divisor = previous divisor × value_after / value_written_down. Only a write-down, which is a
    removal at another price than the last close, parts `level` from the previous close.

    After a write-down or a reinstatement, `repriced_level` is the level with every constituent at
    its last close. The day's dividends are measured against it, not against the previous close.
    """

    index: Index = field(compare=False, repr=False)
    day: date
    previous: Position
    basket: Basket
    moved: Collection[str]  # the lines that came, went or changed, or had an action or an update
    causes: tuple[BasketMove, ...]
    value_before: Decimal
    value_written_down: Decimal
    value_after: Decimal
    divisor: Decimal
    level: Decimal
    xd: Decimal  # dividends going ex, in index points
    dividends: tuple[Dividend, ...]
    notes: tuple[str, ...]
    leaving_prices: Mapping[str, Decimal]
    joining_prices: Mapping[str, Decimal]
    repriced_level: Decimal | None

    @cached_property
    def lines(self) -> list[Valued]:
        """The whole basket, which adds up to `value_after`."""
        holdings, close = self.basket.holdings, self.previous.day
        return value_lines(self.index, holdings, close, as_on=self.day, prices=self.joining_prices)


@exact
def open_day(index: Index, previous: Position, day: date, before: Decimal | None = None) -> Opening:
    """`before` is the market value at the previous close, if it is at hand."""
    close, held = previous.day, previous.basket.holdings
    basket, causes, leaving_prices, joining_prices = rebuild(index, previous.basket, close, day)
    touched, holdings = index.market.touched(close, day), basket.holdings
    new = {name: it for name, it in holdings.items() if name in touched or it != held.get(name)}
    old = {name: held[name] for name in (*new, *sorted(held.keys() - holdings)) if name in held}
    before = written_down = before or total(value_lines(index, held, close))
    unmoved = before - total(value_lines(index, old, close))
    if leaving_prices:
        written_down = unmoved + total(value_lines(index, old, close, prices=leaving_prices))
    lines = value_lines(index, new, close, as_on=day)
    after = at_last_close = unmoved + total(lines)
    is_repriced = leaving_prices or joining_prices
    if joining_prices:
        joining = unmoved + total(value_lines(index, new, close, as_on=day, prices=joining_prices))
        if joining or index.has(Fault.EMPTY_INDEX):
            after = joining
        else:  # nothing else is held that a return from zero could be set against
            joining_prices = {}
    divisor = previous.divisor
    if (held and not written_down) or (basket.holdings and not after):
        raise CannotCalculate(f"{index.code} would have no market value left on {day}.")
    if after and after != written_down:
        divisor = divide(divisor * after, written_down) if held else divide(after, previous.level)
    if after:
        level = divide(after, divisor)
    else:  # with no constituent left, it keeps its level
        level = divide(written_down, divisor) if leaving_prices else previous.level
    repriced = None
    if after and is_repriced and not index.has(Fault.TOTAL_RETURN):
        repriced = divide(at_last_close, divisor)
    dividends, notes = _dividends(index, basket, lines, close, day)
    return Opening(
        index=index,
        day=day,
        previous=previous,
        basket=basket,
        moved=[*(old | new)],
        causes=causes,
        value_before=before,
        value_written_down=written_down,
        value_after=after,
        divisor=divisor,
        level=level,
        xd=divide(sum((it.value for it in dividends), ZERO), divisor),
        dividends=dividends,
        notes=notes,
        leaving_prices=leaving_prices,
        joining_prices=joining_prices,
        repriced_level=repriced,
    )


def _was_paid(index: Index, basket: Basket, security: str, went_ex: date) -> bool:
    """Whether the index counted a dividend, and so has one to give back."""
    if (
        index.definition.inherits_dividends
        and basket.joined[security] == index.definition.base_date
    ):
        return True
    in_time = basket.joined[security] <= index.calendar.on_or_after(went_ex)
    return in_time and index.definition.base_date < went_ex


def _dividends(
    index: Index, basket: Basket, lines: list[Valued], close: date, day: date
) -> tuple[tuple[Dividend, ...], tuple[str, ...]]:
    paid, notes = [], []
    for line in lines:
        security = index.market[line.security]
        for action in (it for step in security.adjustments(close, day) for it in step.actions):
            amount, went_ex = action.income, action.reverses or action.ex_date
            if not amount or (amount < 0 and not _was_paid(index, basket, line.security, went_ex)):
                continue
            if amount > 0 and (security.price_date(day) or date.min) < went_ex:
                notes.append(
                    f"{security.code(day)} has not traded since going ex-dividend on "
                    f"{went_ex}: total return stands too high until it does."
                )
            # The amount is for a share as it was before its own day's share changes.
            value, per = amount * line.rate * line.holding.index_shares, Decimal(1)
            for step in security.adjustments(went_ex - DAY, day):
                value, per = value * step.old, per * step.new
                if step.day > went_ex:
                    value *= step.conversion
            paid.append(Dividend(line.security, went_ex, value if per == 1 else divide(value, per)))
    return tuple(paid), tuple(notes)

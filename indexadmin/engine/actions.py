"""Corporate actions, and what one day's actions do to a price and a share count."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import assert_never

from indexadmin.engine.arithmetic import (
    ONE,
    ZERO,
    add,
    divide,
    exact,
    multiply,
    plain,
    scale_shares,
)
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.words import Reason
from indexadmin.errors import Refused


class ActionType(StrEnum):
    """In the order in which one day's actions apply."""

    DIVIDEND = "dividend"
    DIVIDEND_REVERSAL = "dividend_reversal"
    SPECIAL_DIVIDEND = "special_dividend"
    CAPITAL_REPAYMENT = "capital_repayment"
    SPIN_OFF = "spin_off"
    RIGHTS = "rights"
    BONUS = "bonus"
    SPLIT = "split"
    MERGER = "merger"


_ORDER = {action_type: position for position, action_type in enumerate(ActionType)}

# The terms that each type needs. A merger's depend on how it is paid.
TERMS: dict[ActionType, tuple[str, ...]] = {
    ActionType.DIVIDEND: ("amount",),
    ActionType.DIVIDEND_REVERSAL: ("amount", "reverses"),
    ActionType.SPECIAL_DIVIDEND: ("amount",),
    ActionType.CAPITAL_REPAYMENT: ("amount",),
    ActionType.SPIN_OFF: ("new", "old", "amount", "other"),
    ActionType.RIGHTS: ("new", "old", "amount"),
    ActionType.BONUS: ("new", "old"),
    ActionType.SPLIT: ("new", "old"),
}


@dataclass(frozen=True)
class Action:
    """`other` is the id of the new line or the acquirer. Impossible terms are refused.

    A reversal withdraws the dividend of `amount` that went ex on `reverses`.
    """

    security: str
    ex_date: date
    type: ActionType
    new: Decimal | None = None
    old: Decimal | None = None
    amount: Decimal | None = None
    other: str = ""
    reverses: date | None = None

    def __post_init__(self) -> None:
        what = f"A {self.type.replace('_', ' ')}"
        terms = {name: getattr(self, name) for name in ("new", "old", "amount", "reverses")}
        terms["other"] = self.other or None
        needed = self._merger_terms() if self.type == ActionType.MERGER else TERMS[self.type]
        for name, value in terms.items():
            column = "other_code" if name == "other" else name
            if value is None and name in needed:
                raise Refused(f"{what} needs `{column}`.")
            if value is not None and name not in needed and self.type != ActionType.MERGER:
                raise Refused(f"{what} takes no `{column}`.")
            if isinstance(value, Decimal) and not (value.is_finite() and value > 0):
                raise Refused(f"{what} needs `{column}` above 0, not {value}.")
        if self.type == ActionType.SPLIT and self.new == self.old:
            raise Refused("A split of a number of shares into the same number changes nothing.")
        if self.other == self.security:
            raise Refused(f"{what} cannot name the security itself as the other one.")
        if self.reverses is not None and self.reverses >= self.ex_date:
            raise Refused("A dividend can be reversed only after its own ex-date.")

    def _merger_terms(self) -> tuple[str, ...]:
        in_shares = self.new is not None or self.old is not None
        return ("new", "old", "other") if in_shares else ("amount",)

    @property
    def ratio(self) -> tuple[Decimal, Decimal]:
        """`new` and `old`; nothing for one share when the terms have no ratio."""
        return self.new or ZERO, self.old or ONE

    @property
    def income(self) -> Decimal:
        """What it adds to XD for each share. Other cash comes off the price instead."""
        match self.type:
            case ActionType.DIVIDEND:
                return self.amount or ZERO
            case ActionType.DIVIDEND_REVERSAL:
                return (self.amount or ZERO).copy_negate()
            case (
                ActionType.SPECIAL_DIVIDEND
                | ActionType.CAPITAL_REPAYMENT
                | ActionType.SPIN_OFF
                | ActionType.RIGHTS
                | ActionType.BONUS
                | ActionType.SPLIT
                | ActionType.MERGER
            ):
                return ZERO
            case _:
                assert_never(self.type)

    def describe(self) -> str:
        return str(self.words)

    @property
    def words(self) -> Reason:
        (new, old), amount = self.ratio, self.amount or ZERO
        match self.type:
            case ActionType.SPLIT | ActionType.BONUS:
                return Reason(f"action.{self.type}", new=new, old=old)
            case ActionType.RIGHTS | ActionType.SPIN_OFF:
                return Reason(f"action.{self.type}", new=new, old=old, amount=amount)
            case ActionType.MERGER:
                paid = "both" if new and amount else "shares" if new else "cash"
                return Reason(f"action.merger_in_{paid}", new=new, old=old, amount=amount)
            case (
                ActionType.DIVIDEND
                | ActionType.DIVIDEND_REVERSAL
                | ActionType.SPECIAL_DIVIDEND
                | ActionType.CAPITAL_REPAYMENT
            ):
                return Reason(f"action.{self.type}", amount=amount)
            case _:
                assert_never(self.type)


def in_order(actions: Iterable[Action]) -> list[Action]:
    """One order, whatever order they were entered in."""
    return sorted(
        actions,
        key=lambda a: (a.ex_date, _ORDER[a.type], a.amount or ZERO, a.ratio, a.security, a.other),
    )


@dataclass(frozen=True)
class Adjustment:
    """One security's actions of one day, taken together.

    A price becomes (price × conversion × old + cash) / new, and a count × new / old.
    """

    day: date
    actions: tuple[Action, ...] = ()
    conversion: Decimal = ONE  # into a new quote currency
    cash: Decimal = ZERO  # paid in by the holder of `old` shares, less what is paid out
    new: Decimal = ONE
    old: Decimal = ONE
    first_price: Decimal | None = None  # of a line that a spin-off or a merger creates
    call: Decimal = ZERO  # paid on each partly paid share, and part of `cash`

    @property
    def reprices(self) -> bool:
        """False for an ordinary dividend, among others."""
        return self.first_price is not None or self._alters_price

    @property
    def _alters_price(self) -> bool:
        return (self.conversion, self.cash, self.new) != (ONE, ZERO, self.old)

    def price(self, previous: Decimal) -> Decimal:
        if not self._alters_price:
            return previous
        worth = multiply(multiply(previous, self.conversion), self.old)
        return divide(add(worth, self.cash), self.new)

    def shares(self, count: int) -> int:
        return count if self.new == self.old else scale_shares(count, self.new, self.old)


@exact
def adjustment(
    code: str,
    day: date,
    actions: Iterable[Action],
    previous: Decimal | None,
    conversion: Decimal,
    unpaid: tuple[Decimal, Decimal] | None = None,
) -> Adjustment:
    """Combine a day's actions, which are `in_order`.

    `previous` is the close before them, if there ever was one.
    `unpaid` has the calls still due before and after, if they changed that day.
    """
    ordered = tuple(actions)
    call = _call_paid(ordered, unpaid[0] * conversion, unpaid[1]) if unpaid else ZERO
    cash, new, old = call, ONE, ONE
    for action in ordered:
        amount = action.amount or ZERO
        issued, held = action.ratio
        # `worth` is the value of `new` shares so far; comparing it avoids a rounded quotient.
        worth = None if previous is None else previous * conversion * old + cash
        match action.type:
            case ActionType.SPECIAL_DIVIDEND | ActionType.CAPITAL_REPAYMENT | ActionType.DIVIDEND:
                if worth is not None and amount >= worth:
                    raise _above_price(code, action, worth)
                if action.type != ActionType.DIVIDEND:
                    cash -= amount
            case ActionType.SPIN_OFF:
                if worth is not None and amount * issued * old >= worth * held:
                    raise _above_price(code, action, divide(worth, old))
                cash, new, old = cash * held - amount * issued * old, new * held, old * held
            case ActionType.RIGHTS:
                if worth is None or amount * new < worth:
                    cash = cash * held + amount * issued * new
                    new, old = new * (held + issued), old * held
            case ActionType.BONUS:
                cash, new, old = cash * held, new * (held + issued), old * held
            case ActionType.SPLIT:
                cash, new, old = cash * held, new * issued, old * held
            case ActionType.DIVIDEND_REVERSAL | ActionType.MERGER:
                pass  # the first counts only in XD, and the second takes the line out
            case _:
                assert_never(action.type)
    return Adjustment(day, ordered, conversion, cash, new, old, call=call)


def _call_paid(actions: Iterable[Action], before: Decimal, after: Decimal) -> Decimal:
    """The fall in the calls due, unless a split or a bonus issue only spreads them more thinly."""
    for new, old in subdivisions(actions):
        after = divide(after * new, old)
    return max(ZERO, before - after)


@exact
def spread(calls: Decimal, actions: Iterable[Action]) -> Decimal:
    """What is due on each share after the splits and bonus issues among some actions."""
    for new, old in subdivisions(actions):
        calls = divide(calls * old, new)
    return calls


def subdivisions(actions: Iterable[Action]) -> Iterator[tuple[Decimal, Decimal]]:
    """For each split or bonus issue, how many shares there are after it for how many before."""
    for action in actions:
        new, old = action.ratio
        if action.type in (ActionType.SPLIT, ActionType.BONUS):
            yield (new if action.type == ActionType.SPLIT else old + new), old


def _above_price(code: str, action: Action, price: Decimal) -> CannotCalculate:
    return CannotCalculate(
        f"{code}: the {action.describe()} on {action.ex_date} is not below the previous close, "
        f"{plain(price)}."
    )

"""A security's corporate actions, against each other."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.engine.actions import ActionType
from indexadmin.errors import Refused
from indexadmin.securities.checks.doubts import Doubt, Input, Kind, times
from indexadmin.securities.rows import ActionRow

NEARBY_DAYS = 14
CodeOf = Callable[[Any], str]  # gives a security's code from its id


class Lookalike(Refused):
    """An action resembles another. Marking it `distinct` records it all the same."""


def _terms(row: ActionRow) -> tuple[object, ...]:
    ratio = Fraction(row.new) / Fraction(row.old) if row.new and row.old else None
    return ratio, row.amount, row.other, row.reverses


def check_action(
    row: ActionRow, others: Sequence[ActionRow], code_of: CodeOf, *, any_terms: bool = False
) -> None:
    """Refuse a likely repeat. With `any_terms`, one of the same type nearby is enough."""
    _check_reversals([*others, *([] if row.void else [row])])
    if row.void:
        return
    for other in others:
        if row.type == other.type == ActionType.MERGER:
            raise Refused(_("It already has a merger, on %s. Amend that one.") % other.ex_date)
        if (
            other.type == row.type
            and abs((other.ex_date - row.ex_date).days) <= NEARBY_DAYS
            and (any_terms or _terms(other) == _terms(row))
            and not (row.distinct or (other.distinct and not any_terms))
        ):
            raise Lookalike(
                _(
                    "%(code)s already has a %(action)s with the ex-date %(day)s. Amend that one, "
                    "or mark this one as distinct if it really is a second action."
                )
                % {
                    "code": code_of(row.security),
                    "action": other.for_engine().describe(),
                    "day": other.ex_date,
                }
            )


def could_be_refused(actions: Sequence[ActionRow]) -> bool:
    """False only if `check_action` would pass each of a security's actions, as it mostly does."""
    keys = sorted((row.type, row.ex_date) for row in actions)
    return any(
        kind in (ActionType.MERGER, ActionType.DIVIDEND_REVERSAL) for kind, _ in keys
    ) or any(
        one == other and (later - day).days <= NEARBY_DAYS
        for (one, day), (other, later) in pairwise(keys)
    )


def _check_reversals(actions: Sequence[ActionRow]) -> None:
    reversals = [a for a in actions if a.type == ActionType.DIVIDEND_REVERSAL]
    for day in {reversal.reverses for reversal in reversals}:
        paid = [a for a in actions if a.type == ActionType.DIVIDEND and a.ex_date == day]
        withdrawn = [a for a in reversals if a.reverses == day]
        if sum(a.amount or 0 for a in withdrawn) > sum(a.amount or 0 for a in paid):
            raise Refused(_("More would be withdrawn than the dividend that went ex on %s.") % day)


def rounded_twins(actions: Iterable[ActionRow], code_of: CodeOf) -> Iterator[Doubt]:
    """Two payments of one type, close together, whose amounts differ only by rounding."""
    payments = defaultdict(list)
    for row in sorted(actions, key=lambda row: (row.ex_date, row.amount or 0)):
        if row.amount:
            payments[row.security, row.type].append((row, row.amount))
    for own in payments.values():
        for at, (first, amount) in enumerate(own, 1):
            for second, other in own[at:]:
                if (second.ex_date - first.ex_date).days > NEARBY_DAYS:
                    break
                if not (first.distinct or second.distinct) and _round_alike(amount, other):
                    message = _(
                        "%(code)s has a %(first)s on %(day)s and a %(second)s on %(later)s. Both "
                        "count. If they are one payment, rounded in two ways, keep only one."
                    ) % {
                        **{"code": code_of(first.security), "first": first.for_engine().describe()},
                        **{"second": second.for_engine().describe()},
                        **{"day": first.ex_date, "later": second.ex_date},
                    }
                    inputs = [Input("action", str(r.security), r.ex_date) for r in (second, first)]
                    yield Doubt(Kind.TWICE, message, inputs)


def _round_alike(one: Decimal, other: Decimal) -> bool:
    """Within a hundredth of each other, or one is the other cut to fewer decimals."""
    coarse, fine = sorted((int(it.as_tuple().exponent) for it in (one, other)), reverse=True)
    is_cut = fine < coarse < 0 and abs(one - other) < Decimal(1).scaleb(coarse)
    return one != other and (is_cut or times(one, other) <= Decimal("1.01"))

"""The series that an index can have in each of its currencies. All else follows this table."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import ZERO, divide, exact
from indexadmin.engine.index import Index
from indexadmin.engine.opening import Opening
from indexadmin.engine.rulebook import Rulebook

PRICE = "price"
TOTAL_RETURN = "total_return"

_ = str  # marks a label, which is translated where it is shown


class Variant(NamedTuple):
    """A return series starts at the price level, and is `carried` with what it `reinvests`."""

    label: str
    reinvests: Callable[[Index, Opening], Decimal] | None = None
    is_on: Callable[[Rulebook], bool] = lambda rules: True


# The names are stored and published, so they never change.
VARIANTS = {
    PRICE: Variant(_("Price")),
    TOTAL_RETURN: Variant(_("Total return"), lambda index, opening: opening.xd),
}


def carried(
    before: Decimal, previous: Decimal, level: Decimal, points: Decimal, repriced: Decimal | None
) -> Decimal:
    """A return series today, from yesterday's and from the price level of both days.

    today = before × (opening level ÷ previous) × level ÷ (opening level − points)

    The opening level is `previous`, unless a write-down or a reinstatement has `repriced` it.
    """
    if repriced is None or not points:
        return divide(before * level, previous - points)
    return divide(before * repriced * level, previous * (repriced - points))


@exact
def reinvested(index: Index, rules: Rulebook, opening: Opening | None) -> dict[str, Decimal]:
    """By each return series that the rules have, the points that go ex at an opening."""
    return {
        name: it.reinvests(index, opening) if opening else ZERO
        for name, it in VARIANTS.items()
        if it.reinvests and it.is_on(rules)
    }

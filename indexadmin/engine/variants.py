"""The series that an index can have in each of its currencies. All else follows this table."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import HUNDRED, ZERO, divide, exact
from indexadmin.engine.baskets import Position
from indexadmin.engine.index import Index
from indexadmin.engine.opening import Opening
from indexadmin.engine.rulebook import Rulebook

PRICE = "price"
TOTAL_RETURN = "total_return"
NET_TOTAL_RETURN = "net_total_return"

_ = str  # marks a label, which is translated where it is shown


class Variant(NamedTuple):
    """A return series starts at the price level, and is `carried` with what it `reinvests`.

    `lacks` names an input that an opening needs and does not have. The series then stops.
    """

    label: str
    reinvests: Callable[[Index, Opening], Decimal] | None = None
    is_on: Callable[[Rulebook], bool] = lambda rules: True
    lacks: Callable[[Index, Opening], str] = lambda index, opening: ""


def _net_xd(index: Index, opening: Opening) -> Decimal:
    net = ZERO
    for name, went_ex, value in opening.dividends:
        country = index.market[name].facts(went_ex).country
        tax_pct = index.market.withholding.tax_pct(country, went_ex)
        assert tax_pct is not None  # or the series has stopped
        net += value * (HUNDRED - tax_pct)
    return divide(net, HUNDRED * opening.divisor)


def _missing_tax(index: Index, opening: Opening) -> str:
    for name, went_ex, _value in opening.dividends:
        facts = index.market[name].facts(went_ex)
        if index.market.withholding.tax_pct(facts.country, went_ex) is None:
            what = f"withholding rate for {facts.country}" if facts.country else "country"
            return f"{facts.code} went ex-dividend on {went_ex}, and has no {what}"
    return ""


# The names are stored and published, so they never change.
VARIANTS = {
    PRICE: Variant(_("Price")),
    TOTAL_RETURN: Variant(_("Total return"), lambda index, opening: opening.xd),
    NET_TOTAL_RETURN: Variant(
        _("Net total return"),
        _net_xd,
        lambda rules: NET_TOTAL_RETURN in rules.calculation.variants,
        _missing_tax,
    ),
}


def carried(
    before: Decimal,
    previous: Decimal,
    level: Decimal,
    points: Decimal,
    repriced: Decimal | None,
    *,
    at_close: bool = False,
) -> Decimal:
    """A return series today, from yesterday's and from the price level of both days.

    today = before × (opening level ÷ previous) × level ÷ (opening level − points)

    The opening level is `previous`, unless a write-down or a reinstatement has `repriced` it.
    Where dividends are reinvested `at_close`, today = before × (level + points) ÷ previous.
    """
    if at_close:
        return divide(before * (level + points), previous)
    if repriced is None or not points:
        return divide(before * level, previous - points)
    return divide(before * repriced * level, previous * (repriced - points))


@exact
def reinvested(index: Index, rules: Rulebook, opening: Opening | None) -> dict[str, Decimal]:
    """By each return series that the rules have, the points that go ex at an opening."""
    return {
        name: it.reinvests(index, opening) if opening else ZERO
        for name, it in VARIANTS.items()
        if it.reinvests and it.is_on(rules) and not (opening and it.lacks(index, opening))
    }


def stopped(
    index: Index, rules: Rulebook, position: Position, opening: Opening | None
) -> dict[str, str]:
    """Why each series that the rules have cannot be carried on from a position.

    One that has stopped cannot start afresh: its later levels all rest on the missing day.
    """
    found = {}
    for name, it in VARIANTS.items():
        if not (it.reinvests and it.is_on(rules)):
            continue
        if name not in position.returns and it.is_on(index.rules(position.day)):
            found[name] = (
                f"{it.label} is not calculated. The close on which it stopped says what it lacks."
            )
        elif opening and (lack := it.lacks(index, opening)):
            found[name] = f"{it.label} stops until this is put right: {lack}."
    return found

"""The terms on which a removed share comes back: those on which it left."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.actions import ActionType
from indexadmin.engine.arithmetic import ZERO, exact
from indexadmin.engine.baskets import Basket, Holding
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Index
from indexadmin.engine.levels import base_close
from indexadmin.engine.rebuild import first_basket, rebuild


class Terms(NamedTuple):
    """Both have followed the share's corporate actions since it left."""

    price: Decimal | None  # none if it left at its last close
    holding: Holding | None


def removals(index: Index, before: date) -> list[tuple[Change, str]]:
    """Those that a relisting undoes: by an event, or by a review that wrote the share down."""
    reviews_count = not index.has(Fault.REMOVAL_PRICE)
    return [
        (change, name)
        for change in index.changes
        if change.effective < before
        for name in change.remove
        if change.is_event or (reviews_count and name in change.prices)
    ]


@exact
def terms_of_return(index: Index, name: str, day: date) -> Terms:
    removal = next((it for it, left in reversed(removals(index, day)) if left == name), None)
    if removal is None:
        return Terms(None, None)
    eve, is_faulty = index.calendar.before(removal.effective), index.has(Fault.RETURN_FIGURES)
    price, held = (
        removal.prices.get(name),
        None if is_faulty else basket_on(index, eve).holdings.get(name),
    )
    for step in index.market[name].adjustments(removal.effective - DAY if is_faulty else eve, day):
        # Even at zero it takes in what rights and calls cost, since the index paid for neither.
        if price is not None and (price or not is_faulty):
            price = max(ZERO, step.price(price))
        held = held and held._replace(shares=step.shares(held.shares))
    return Terms(price, held)


def basket_on(index: Index, day: date) -> Basket:
    """A past basket, from the first one and the changes since. It takes no price to work out."""
    previous = index.definition.base_date
    supplied = [c for c in index.changes if c.kind == ChangeKind.BASKET and c.effective <= previous]
    if supplied:
        basket = first_basket(index, supplied[-1:])
    else:
        basket = index.selected() or base_close(index).position.basket
    days = {day, *(change.effective for change in index.changes)}
    days.update(it.ex_date for it in index.market.actions if it.type == ActionType.SPIN_OFF)
    if any(rules.shares.method == "quarterly" for _, rules in index.definition.rulebooks):
        days.update(index.calendar.between(previous, day))
    for step in sorted({index.calendar.on_or_after(it) for it in days if previous < it <= day}):
        basket, previous = rebuild(index, basket, previous, step).basket, step
    return basket

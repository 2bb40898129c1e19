"""Today's figures for the changes that an earlier engine drafted.

Who joins and leaves was approved, and stands. The prices and factors at which they do are what
the rules give, so a fault in those can be corrected.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

from indexadmin.engine.arithmetic import ONE, exact
from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change, ChangeKind, amended
from indexadmin.engine.events.projection import Projection
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Index
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.keys import Cause
from indexadmin.engine.reinstatement import basket_on, terms_of_return


@exact
def mended_changes(index: Index, keys: Collection[str]) -> list[Change]:
    """Those of the changes named that would now differ, and any that must then follow them."""
    found: dict[str, Change] = {}
    for day in sorted({change.effective for change in index.changes if change.key in keys}):
        for mend in (_removal_prices, _reinstatements):
            known = {change.key for change in index.changes}
            for change in mend(revised(index, found.values()), day):
                if change.key in keys or change.key not in known:
                    found[change.key] = change
    return [change for change in found.values() if change not in index.changes]


def revised(index: Index, mended: Collection[Change]) -> Index:
    if not mended:
        return index
    return index.with_changes({change.key: change for change in (*index.changes, *mended)}.values())


def _removal_prices(index: Index, day: date) -> list[Change]:
    today = {change.key: change for change in index.changes_between(day - DAY, day)}
    judged = (it for it in index.market.judgements if it.kind == JudgementKind.REMOVAL_PRICE)
    names = {it.security for it in judged if it.holds(index.code, day)}
    if source := index.source:
        left = (name for change in today.values() for name in change.remove)
        names.update(name for name in left if source.removal_price(name, day) is not None)
    names -= {name for change in today.values() for name in change.prices}
    if not names:
        return []
    eve = index.calendar.before(day)
    projection = Projection(index, Position(eve, basket_on(index, eve), ONE, ONE, {}, {}), day)
    for name in sorted(names - basket_on(index, day).holdings.keys()):
        removing = [it for it in today.values() if name in it.remove]
        removing += [it for it in today.values() if it.kind == ChangeKind.REVIEW]
        if removing and (price := projection.removal_price(name)) is not None:
            it = removing[0]
            leavers = tuple(dict.fromkeys((*it.remove, name)))
            today[it.key] = replace(it, remove=leavers, prices={**it.prices, name: price})
    return list(today.values())


def _reinstatements(index: Index, day: date) -> Iterator[Change]:
    today, following = index.changes_between(day - DAY, day), index.calendar.after(day)
    for change, name in ((it, name) for it in today for name in it.reinstated):
        price, held = terms_of_return(index, name, day)
        if held:
            # What people gave by hand, such as the factors of a recapping, stands.
            change = replace(change, add={**change.add, name: held.free_float})
            if held.capping_factor != ONE:
                change = replace(change, capping={name: held.capping_factor, **change.capping})
            method = index.rules(day).shares.method
            if price is not None and method == "on_date" and held.shares != index.shares(name, day):
                change = replace(change, shares={name: held.shares, **change.shares})
                key, count = Cause.RECOUNT.key(change.key), index.shares(name, following) or 0
                yield Change(following, ChangeKind.WEIGHTS, key, shares={name: count})
        yield change if price is None else replace(change, prices={**change.prices, name: price})
        for other in () if index.has(Fault.RETURN_MISSED) else today:
            if other.kind == ChangeKind.CAPPING and name in other.capping:
                yield replace(other, capping={**other.capping, name: change.capping.get(name, ONE)})
            elif other.cut_off and name not in (amended(other, index.changes).members or ()):
                key = Cause.EXIT.key(change.key)
                yield Change(following, ChangeKind.RELISTING, key, remove=(name,))

"""The large share changes that the rules apply by themselves, and of which users get notice."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from indexadmin.engine import index as engine
from indexadmin.engine.baskets import Position
from indexadmin.engine.rebuild import rebuild
from indexadmin.engine.rulebook import Rulebook


class ShareUpdate(NamedTuple):
    """`before` is the count in the index, after that day's corporate actions."""

    effective: date
    security: str
    before: int
    after: int


def share_notice_days(rules: Rulebook) -> int:
    """The notice of a large share change that no proposal carries. 0 if none is due."""
    return rules.notice.shares if rules.shares.method == "quarterly" else 0


def large_share_updates(bound: engine.Index, start: Position, to: date) -> Iterator[ShareUpdate]:
    """Those after a close, up to a day. A count that a decision names is announced with it."""
    basket, previous = start.basket, start.day
    for day in bound.calendar.between(previous, to):
        rules, rebuilt = bound.rules(day), rebuild(bound, basket, previous, day)
        held = {name: holding.shares for name, holding in basket.holdings.items()}
        moved = {it.security for it in rebuilt.causes if it.kind == "shares"}
        moved -= {name for change in bound.changes_between(previous, day) for name in change.shares}
        for name in sorted(moved & held.keys() & rebuilt.basket.holdings.keys()):
            before = bound.market[name].roll_shares(held[name], previous, day, held.get)
            after = rebuilt.basket.holdings[name].shares
            is_large = abs(after - before) * 100 >= rules.shares.sooner_from_pct * before
            if is_large and share_notice_days(rules):
                yield ShareUpdate(day, name, before, after)
        basket, previous = rebuilt.basket, day

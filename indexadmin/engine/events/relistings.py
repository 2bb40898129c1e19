"""Shares that come back after a suspension, on the terms on which they left."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from indexadmin.engine.arithmetic import ONE
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.events.projection import Moves, Projection, in_words_at
from indexadmin.engine.keys import Cause
from indexadmin.engine.reinstatement import terms_of_return
from indexadmin.engine.words import (
    Reason,
    joined,
)


def _clause(projection: Projection) -> str:
    own, removal = projection.events.relisting, projection.events.removal
    return own.clause if own else (removal.return_clause or removal.clause) if removal else ""


def relistings(projection: Projection) -> Iterator[Draft]:
    for name, key in projection.returning.items():
        yield _reinstatement(projection, key, name)


def _reinstatement(projection: Projection, key: str, name: str) -> Draft:
    """Its first new price is not known before it rejoins, so its last one decides its size."""
    moves, close, clause = projection.moves(), projection.ranking_close(), _clause(projection)
    group = projection.line(name).group
    ranked = projection.ranked(
        [*projection.in_group(moves.members - moves.guests, group), name], close
    )
    line = next(line for line in ranked if line.security == name)
    moves.rests_on(close)
    projection.join(moves, line, clause, "")
    reinstate(projection, moves, line)
    line.reason = Reason("join.relisted", price=in_words_at(moves.prices.get(name)))
    if projection.surplus(moves, group) > 0:
        in_source = projection.return_in_source(name)
        if line is ranked[-1]:
            line.reason = joined(line.reason, Reason("join.for_one_day"))
        elif in_source and in_source.is_one_day_return:
            line.reason = joined(line.reason, Reason("join.as_in_source"))
        else:
            projection.displace(moves, group, close, clause, spare=name)
    title = Reason("title.relisting", code=line.code)
    return projection.draft(ChangeKind.RELISTING, key, title, clause, moves)


def reinstate(projection: Projection, moves: Moves, line: Line) -> None:
    """Give a joiner the price and the holding with which it left."""
    index, name, day = projection.index, line.security, projection.effective
    price, held = terms_of_return(index, name, day)
    if price is not None:
        moves.prices[name] = price
    if held is None:
        return
    if projection.rules.free_float.method != "source":
        line.free_float, line.free_float_reason = held.free_float, Reason("float.as_left")
    if held.capping_factor != ONE:
        line.capping_factor = moves.capping[name] = held.capping_factor
    # Shares issued while it was out lost nothing, so they must not come in at the removal price.
    is_recounted = held.shares != index.shares(name, day)
    if price is not None and is_recounted and projection.rules.shares.method != "source":
        moves.shares[name] = held.shares


def exits(projection: Projection) -> Iterator[Draft]:
    if not (projection.events.relisting or projection.follows_returns):
        return
    for change in projection.index.changes:
        if not change.is_one_day_return or change.effective >= projection.effective:
            continue
        for name in change.add:
            moves, line, key = projection.moves(), projection.line(name), Cause.EXIT.key(change.key)
            if name not in moves.guests or key in projection.known:
                continue
            clause, title = _clause(projection), Reason("title.exit", code=line.code)
            if projection.follows_returns and not projection.bar(name, moves.members):
                moves.guests.remove(name)  # its source has kept it, so its size decides
                projection.displace(moves, line.group, projection.ranking_close(), clause)
                title = Reason("title.room_after_relisting", code=line.code)
            else:
                why = Reason("leave.after_one_day")
                moves.decide(line, Decision.DELETE, clause, why)
            yield projection.draft(ChangeKind.RELISTING, key, title, clause, moves)


def recounts(projection: Projection) -> Iterator[Draft]:
    """One that came back with its old share count takes the present one a day later."""
    index, rule = projection.index, projection.rules.shares
    for change in index.changes if rule.method == "on_date" else ():
        for name in change.reinstated & change.shares.keys() if change.shares else ():
            key, count = Cause.RECOUNT.key(change.key), index.shares(name, projection.effective)
            if (
                key not in projection.known
                and projection.is_due(index.calendar.after(change.effective))
                and projection.basket.joined.get(name) == change.effective
                and count not in (None, projection.basket.holdings[name].shares)
            ):
                moves, line = projection.moves(), replace(projection.line(name), shares=count)
                moves.shares[name] = count or 0
                why = Reason("join.recounted", shares=Decimal(count or 0))
                moves.decide(line, Decision.KEEP, rule.clause, why)
                title = Reason("title.share_count", code=line.code)
                yield projection.draft(ChangeKind.WEIGHTS, key, title, rule.clause, moves)

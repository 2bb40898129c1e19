"""Keeping a decided review true to what has happened since its cut-off."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import assert_never

from indexadmin.engine.actions import ActionType
from indexadmin.engine.arithmetic import as_percent
from indexadmin.engine.changes import Change, ChangeKind, amended_key
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.events.projection import Moves, Pending, Projection, in_words_at
from indexadmin.engine.events.replacements import fill, refilled
from indexadmin.engine.faults import Fault
from indexadmin.engine.free_float import weighting
from indexadmin.engine.keys import Cause
from indexadmin.engine.screens import RECORD
from indexadmin.engine.securities import Status
from indexadmin.engine.words import Reason, joined


def _is_entry(kind: ChangeKind) -> bool:
    """Whether a joiner is in on its own merit. If not, it only takes a leaver's place."""
    match kind:
        case (
            ChangeKind.NEW_ISSUE
            | ChangeKind.DEMERGER
            | ChangeKind.RELISTING
            | ChangeKind.TRANSFER
            | ChangeKind.EXCEPTION
        ):
            return True
        case (
            ChangeKind.REMOVAL
            | ChangeKind.MERGER
            | ChangeKind.SUSPENSION
            | ChangeKind.SURVEILLANCE
            | ChangeKind.RESERVES
            | ChangeKind.WEIGHTS
            | ChangeKind.BASKET
            | ChangeKind.REVIEW
            | ChangeKind.AMENDMENT
            | ChangeKind.CAPPING
            | ChangeKind.RECAPPING
        ):
            return False
        case _:
            assert_never(kind)


def _clause(projection: Projection) -> str:
    rule = projection.events.replacement
    return (rule.pending_review_clause if rule else "") or projection.rules.selection.clause


def after_events(projection: Projection) -> Iterator[Draft]:
    pending = projection.pending
    if pending is None or pending.review.cut_off is None:
        return
    for event in projection.index.changes_between(pending.review.cut_off, projection.effective):
        key = amended_key(event)
        if not event.is_event or key in projection.known or _is_passing(projection, event):
            continue
        event = _not_overtaken(projection, pending, event)
        # Judged as on the event's own day, so that the answer does not depend on when it is asked.
        then = Projection(projection.index, projection.position, event.effective)
        then.basket = projection.basket
        moves = _follow(then, pending, event)
        free_floats = {
            name: factor
            for name, factor in event.free_floats.items()
            if name in moves.members and pending.members.get(name) != factor
        }
        for name, factor in free_floats.items():
            line = replace(projection.line(name), free_float=factor)
            why = Reason("amend.free_float", pct=as_percent(factor))
            moves.decide(line, Decision.KEEP, _clause(projection), why)
        if moves.lines:
            draft = _amendment(projection, pending, key, moves)
            yield replace(draft, change=replace(draft.change, free_floats=free_floats))


def _is_passing(projection: Projection, event: Change) -> bool:
    """A relisting for one day is nothing to a review. One that fills an empty place is."""
    if not event.is_one_day_return:
        return False
    moves = projection.moves()
    return not event.add.keys() & (moves.members - moves.guests)


def _not_overtaken(projection: Projection, pending: Pending, event: Change) -> Change:
    """An event, less what the amendments for later events have decided otherwise."""
    later = {amended_key(c) for c in projection.index.changes if c.order > event.order}
    # A lapsed joiner's place is filled after the ranking close, knowing every event up to it.
    at_review = Projection(projection.index, projection.position, pending.review.effective)
    if event.effective <= at_review.ranking_close():
        later.update(c.key for c in projection.index.changes if Cause.LAPSED_JOINER.matches(c.key))
    settled = {
        name
        for change in projection.index.changes
        if change.key in later and change.effective == pending.review.effective
        for name in (*change.add, *change.remove, *change.free_floats)
    }
    return replace(
        event,
        add={name: factor for name, factor in event.add.items() if name not in settled},
        remove=tuple(name for name in event.remove if name not in settled),
        free_floats={n: factor for n, factor in event.free_floats.items() if n not in settled},
    )


def _follow(projection: Projection, pending: Pending, event: Change) -> Moves:
    moves, clause, close = (
        Moves(set(pending.members)),
        _clause(projection),
        projection.ranking_close(),
    )
    vacated = []
    for name in event.remove:
        if name in moves.members:
            line = projection.line(name)
            moves.decide(line, Decision.DELETE, clause, Reason("amend.left", day=event.effective))
            vacated.append(line.group)
            _buyer_takes_its_place(
                projection, pending, moves, line, among=projection.basket.holdings
            )
    # A review of weights chooses nobody, so it takes each event as it is.
    mirrors = pending.weights_only
    is_entry = mirrors or _is_entry(event.kind) or projection.rules.selection.size is None
    for name, free_float in event.add.items():
        line = replace(projection.line(name), free_float=free_float)
        if name in moves.members or not (is_entry or projection.surplus(moves, line.group) < 0):
            continue
        moves.decide(line, Decision.ADD, clause, Reason("amend.joined", day=event.effective))
        if event.kind != ChangeKind.EXCEPTION and not mirrors:
            projection.displace(moves, line.group, close, clause, spare=name)
    for group in vacated if event.kind != ChangeKind.EXCEPTION else ():
        fill(projection, moves, group, close, review=pending)
    if moves.lines and projection.rules.selection.reserves and not mirrors:
        reserves = pending.reserves if moves.reserves is None else moves.reserves
        for group in vacated:
            reserves = refilled(
                projection, reserves, pending.review.ranking or (), moves.members, group
            )
        moves.reserves = tuple(name for name in reserves if name not in moves.members)
    return moves


def _buyer_takes_its_place(
    projection: Projection, pending: Pending, moves: Moves, gone: Line, among: Collection[str]
) -> None:
    """A company that has absorbed a member stands in for it, even if the review deleted it."""
    if pending.weights_only:
        return
    index, day = projection.index, projection.effective
    mergers = (it for it in index.market[gone.security].actions if it.type == ActionType.MERGER)
    buyer = next((it.other for it in mergers if it.ex_date <= day), "")
    if index.has(Fault.MERGED_COMPANY) or buyer not in among or buyer in moves.members:
        return
    line, held = projection.line(buyer), projection.basket.holdings.get(buyer)
    skip = RECORD if held else ()
    if line.group != gone.group or projection.bar(
        buyer, moves.members, skip=skip, halted=bool(held)
    ):
        return
    rule = projection.events.merger
    why = Reason("amend.absorbed", code=gone.code)
    projection.join(moves, line, rule.clause if rule else _clause(projection), why)
    cut_off = pending.review.cut_off or day
    if held and projection.basket.joined[buyer] <= cut_off:
        result = weighting(index, buyer, cut_off, held.free_float)
        line.free_float, line.free_float_reason = result.factor or held.free_float, result.reason
    elif held:
        line.free_float, line.free_float_reason = held.free_float, Reason("float.as_joined")


def lapsed_joiners(projection: Projection) -> Iterator[Draft]:
    """A review's joiner that can no longer join, such as one delisted since the cut-off."""
    pending = projection.pending
    if pending is None or pending.review.effective != projection.effective:
        return
    for name in sorted(pending.members.keys() - projection.basket.holdings.keys()):
        key = Cause.LAPSED_JOINER.key(name, pending.review.key)
        is_delisted = projection.market[name].facts(projection.effective).status == Status.DELISTED
        if key in projection.known or (name in pending.review.add and not is_delisted):
            continue
        moves = Moves(set(pending.members))
        if failure := projection.bar(name, (), skip={*RECORD, "free_float", "deferral"}):
            line = projection.line(name)
            why = joined(Reason("amend.lapsed"), failure.reason)
            moves.decide(line, Decision.DELETE, failure.clause or _clause(projection), why)
            rule, buyers = projection.events.merger, set(projection.basket.holdings)
            if rule and not rule.buyer_must_rank_highest:
                buyers = {security.id for security in projection.market}
            _buyer_takes_its_place(projection, pending, moves, line, among=buyers)
            fill(projection, moves, line.group, projection.ranking_close(), review=pending)
            yield _amendment(projection, pending, key, moves)


def priced_leavers(projection: Projection) -> Iterator[Draft]:
    """A constituent that the review deletes, and for which a removal price is recorded."""
    pending = projection.pending
    if pending is None or pending.review.effective != projection.effective:
        return
    for name in sorted(projection.basket.holdings.keys() - pending.members.keys()):
        key = Cause.PRICED_LEAVER.key(name, pending.review.key)
        if key not in projection.known and (price := projection.removal_price(name)) is not None:
            moves, line = Moves(set(pending.members)), projection.line(name)
            moves.prices[name] = line.price = price
            rule = projection.events.suspension
            why = Reason("amend.priced", price=in_words_at(price))
            moves.decide(line, Decision.DELETE, rule.clause if rule else _clause(projection), why)
            yield _amendment(projection, pending, key, moves)


def _amendment(projection: Projection, pending: Pending, key: str, moves: Moves) -> Draft:
    title = Reason("title.amendment", codes=tuple(line.code for line in moves.lines))
    effective = pending.review.effective
    return projection.draft(ChangeKind.AMENDMENT, key, title, _clause(projection), moves, effective)

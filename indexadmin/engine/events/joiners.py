"""Securities that come in between reviews, and who makes room for them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from indexadmin.engine.arithmetic import ZERO, divide, rounded
from indexadmin.engine.calendars import DAY
from indexadmin.engine.capping import draft_capping
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.events.projection import Moves, Projection
from indexadmin.engine.faults import Fault
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.rebuild import project
from indexadmin.engine.review_capping import cap_on
from indexadmin.engine.rulebook.events import NewIssue
from indexadmin.engine.schedule import review_dates
from indexadmin.engine.securities import Segment
from indexadmin.engine.words import Reason, Words, joined, named


def demergers(projection: Projection) -> Iterator[Draft]:
    """New lines join on their ex-date. After that day's close the rules decide who stays."""
    rule = projection.events.demerger
    for close, names in sorted(projection.new_lines.items()):
        if rule is None or close >= projection.effective:
            continue
        key, moves, staying = Cause.DEMERGER.key(close), projection.moves(), []
        moves.guests -= set(names)
        moves.rests_on(close)
        for line in projection.ranked(names, close):
            if failure := projection.bar(line.security, moves.members):
                why = joined(Reason("join.new_line_fails"), failure.reason)
                moves.decide(line, Decision.DELETE, failure.clause or rule.clause, why)
            else:
                staying.append(line)
        for group in sorted({line.group for line in staying}):
            projection.displace(moves, group, close, rule.clause)
        make_reserves(projection, moves, [it for it in moves.lines if it.security not in names])
        for line in staying:
            if line.security in moves.members:
                line.free_float = projection.basket.holdings[line.security].free_float
                moves.decide(line, Decision.ADD, rule.clause, Reason("join.new_line"))
        title = Reason("title.demerger", codes=tuple(projection.line(name).code for name in names))
        yield projection.draft(ChangeKind.DEMERGER, key, title, rule.clause, moves)


def make_reserves(projection: Projection, moves: Moves, displaced: list[Line]) -> None:
    """Where the rules say so, each takes the smallest reserve's place."""
    if not (projection.events.demerger and projection.events.demerger.displaced_joins_reserves):
        return
    rule = projection.rules.selection.reserves
    listed = projection.basket.reserves if moves.reserves is None else moves.reserves
    reserves = [name for name in listed if name not in moves.members]
    for line in displaced:
        own = projection.ranked(
            projection.in_group(reserves, line.group), projection.ranking_close(), as_closed=True
        )
        if rule and len(own) >= rule.size:
            reserves.remove(own[-1].security)
        reserves.append(line.security)
        line.reason = joined(line.reason, Reason("leave.to_reserves"))
        moves.reserves = tuple(reserves)


def entry_days(index: Index, rule: NewIssue, security: Security) -> tuple[date, date] | None:
    """A new issue's day of entry by the count, and by the calendar of reviews."""
    if security.listed_on is None or not index.market.is_new_listing(security) or security.spin_off:
        return None
    nth = security.calendar.after(security.listed_on - DAY, rule.joins_on_day)
    usual = index.calendar.on_or_after(nth)
    if rule.waits_in_review_week:
        for review in review_dates(index, usual - 200 * DAY, usual):
            if review.implemented.isocalendar()[:2] == usual.isocalendar()[:2]:
                return usual, review.effective
    return usual, usual


def new_issues(projection: Projection) -> Iterator[Draft]:
    rule, index, day = projection.events.new_issue, projection.index, projection.effective
    if rule is None:
        return
    recent = day - (40 + 2 * rule.joins_on_day) * DAY
    for security in projection.market:
        name, key = security.id, Cause.NEW_ISSUE.key(security.id)
        if not recent <= (security.listed_on or date.min) < day or key in projection.known:
            continue
        days = entry_days(index, rule, security)
        if days is None or not projection.is_due(days[1]) or name in projection.basket.holdings:
            continue
        held = projection.basket.holdings
        if projection.bar(name, held, on=days[1]) or projection.bar(name, held):
            continue
        replacement = projection.events.replacement
        days_before = replacement.ranked_days_before if replacement else 1
        close = index.calendar.before(days[0], min(days_before, rule.joins_on_day - 1))
        if draft := _fast_entry(projection, rule, name, close, days[1]):
            yield draft


def _fast_entry(
    projection: Projection, rule: NewIssue, name: str, close: date, due: date
) -> Draft | None:
    key, line, moves = Cause.NEW_ISSUE.key(name), projection.line(name), projection.moves()
    why: Words = Reason("join.new_issue", nth=rule.joins_on_day)
    if rule.minimum_pct is not None:
        # Asked after its day, it is still measured against the index of that day.
        members = set(moves.members)
        for change in reversed(projection.index.changes_between(due, projection.effective)):
            if change.is_event:
                members = members - change.add.keys() | set(change.remove)
        (line,) = projection.ranked([name], close, due)
        whole = sum((it.full_value or ZERO for it in projection.ranked(members, close, due)), ZERO)
        value = line.full_value or ZERO
        if value * 100 < rule.minimum_pct * whole:
            return None
        share = rounded(divide(value * 100, whole or value), 2)
        why = Reason("join.large_new_issue", pct=share, day=close)
        moves.rests_on(
            close if projection.market[name].price(close) else projection.ranking_close(1)
        )
    pending, recap = projection.pending, rule.recap
    if pending and pending.review.effective == projection.effective:
        moves.members, recap = set(pending.members), False  # the review's own capping covers it
    if recap and not projection.index.has(Fault.FAST_ENTRY_NOTICE):
        why = joined(why, Reason("join.recapped"))
    projection.join(moves, line, rule.clause, why)
    projection.displace(moves, line.group, projection.ranking_close(), rule.clause, spare=name)
    title = Reason("title.entry", code=line.code)
    draft = projection.draft(ChangeKind.NEW_ISSUE, key, title, rule.clause, moves)
    if recap and projection.index.has(Fault.FAST_ENTRY_NOTICE):
        return with_recapping(projection, draft, projection.ranking_close(1))
    return draft


def recappings(projection: Projection) -> Iterator[Draft]:
    """An entry's factors are a change of their own, so that it can be announced first.

    Under equal weights every joiner calls for them, since a factor of 1 could let it dominate.
    """
    index, day = projection.index, projection.effective
    issue, rule = projection.events.new_issue, projection.rules.capping
    after_fast_entry = issue and issue.recap and not index.has(Fault.FAST_ENTRY_NOTICE)
    if rule is None or not (after_fast_entry or rule.is_equal):
        return
    for entry in index.changes:
        is_fast_entry = after_fast_entry and entry.kind == ChangeKind.NEW_ISSUE
        unbalances = rule.is_equal and entry.is_event and entry.add.keys() - entry.reinstated
        if not (is_fast_entry or unbalances) or not projection.is_due(entry.effective):
            continue
        # Any capping from the entry's day on covers it, a review's or another entry's too.
        since = index.changes_between(entry.effective - DAY, day)
        is_covered = any(it.capping or it.members is not None for it in since)
        if is_covered or (key := Cause.RECAPPING.key(entry.key)) in projection.known:
            continue
        draft = cap_on(index, projection.position, rule, projection.ranking_close(1), day, key)
        yield replace(draft, change=replace(draft.change, kind=ChangeKind.RECAPPING))


def with_recapping(projection: Projection, draft: Draft, close: date) -> Draft:
    """Add to a draft the capping factors of the basket that it makes."""
    rule, position, day = projection.rules.capping, projection.position, projection.effective
    if rule is None:
        return draft
    index = projection.index.plus(draft.change)
    holdings = project(index, position.basket, position.day, day).holdings
    capping = draft_capping(index, holdings, rule, priced_on=close, effective=day, key="")
    lines = {line.security: line for line in capping.lines}
    for line in draft.lines:
        capped = lines.pop(line.security, line)
        line.capping_factor, line.weight_after = capped.capping_factor, capped.weight_after
    return replace(
        draft,
        change=replace(draft.change, capping=capping.change.capping),
        lines=[*draft.lines, *lines.values()],
        priced_on=max(close, draft.priced_on or close),
        warnings=draft.warnings + capping.warnings,
        needs_exception=capping.needs_exception,
    )


def transfers(projection: Projection) -> Iterator[Draft]:
    """A return from the surveillance market is no transfer: it waits for a review."""
    rule, screen, day = (
        projection.events.transfer,
        projection.rules.screens.segment,
        projection.effective,
    )
    if rule is None or screen is None:
        return
    held = projection.basket.holdings
    for name in sorted(projection.market.touched(day - 30 * DAY, day) - held.keys()):
        for moved, before, after in projection.market[name].fact_changes():
            key = Cause.TRANSFER.key(name, moved)
            if (
                moved <= day
                and after.segment in screen.allowed
                and before.segment not in ("", Segment.SURVEILLANCE, *screen.allowed)
                and projection.is_due(due := projection.index.calendar.on_or_after(moved))
                and key not in projection.known
                and not (projection.bar(name, held, on=due) or projection.bar(name, held))
            ):
                moves, line = projection.moves(), projection.line(name)
                old, new = (named("segment", it.segment) for it in (before, after))
                why = Reason("join.transfer", before=old, after=new, day=moved)
                projection.join(moves, line, rule.clause, why)
                title = Reason("title.transfer", code=line.code)
                yield projection.draft(ChangeKind.TRANSFER, key, title, rule.clause, moves)

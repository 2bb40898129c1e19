"""Constituents that must leave between reviews, and who replaces them."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.arithmetic import ZERO
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Decision, Draft
from indexadmin.engine.events.projection import Moves, Projection, leaves_at
from indexadmin.engine.events.replacements import fill, refilled
from indexadmin.engine.faults import Fault
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.keys import Cause
from indexadmin.engine.rulebook.events import Merger, Removal
from indexadmin.engine.rulebook.screens import Screens
from indexadmin.engine.screens import RECORD, Failure, Screening
from indexadmin.engine.securities import Facts, Segment, Status
from indexadmin.engine.words import Reason, Words, joined


def is_under_watch(facts: Facts) -> bool:
    return facts.segment == Segment.SURVEILLANCE or facts.status == Status.SPECIAL_CONDITIONS


def leave(
    projection: Projection,
    moves: Moves,
    name: str,
    clause: str,
    why: Words,
    price: Decimal | None,
    *,
    replaced: bool = True,
) -> None:
    """Remove one constituent, at its last close unless a price is given, and replace it."""
    line = projection.line(name)
    if price is not None:
        moves.prices[name] = line.price = price
    moves.decide(line, Decision.DELETE, clause, joined(why, leaves_at(price)))
    if replaced:
        fill(projection, moves, line.group, projection.ranking_close())


def _removal(
    projection: Projection,
    kind: ChangeKind,
    key: str,
    name: str,
    clause: str,
    why: Words,
    price: Decimal | None = None,
) -> Draft:
    index, moves = projection.index, projection.moves()
    if judged := index.removal_judgement(
        name, projection.basket.joined[name], projection.effective
    ):
        price = judged.value
    if price == ZERO and projection.is_last(name) and not index.has(Fault.EMPTY_INDEX):
        price = None
        moves.warnings.append(Reason("warning.last_constituent", code=projection.line(name).code))
    leave(projection, moves, name, clause, why, price)
    title = Reason("title.removal", code=projection.market[name].code(projection.effective))
    return projection.draft(kind, key, title, clause, moves)


def removals(projection: Projection) -> Iterator[Draft]:
    rule, index, day = projection.events.removal, projection.index, projection.effective
    if rule is None:
        return
    source = index.source
    held, skip = projection.basket.joined, Screens.model_fields.keys() - set(rule.screens)
    screening = Screening(index, day, skip=skip, held=held)
    failures = screening.failures([projection.market[name] for name in held])
    segment = projection.rules.screens.segment
    for name in held if segment and segment.secondary_in else failures:
        # A key names the screen too, so that turning one removal down does not hide another.
        key_for = partial(Cause.REMOVAL.key, name, held[name])
        if name not in failures:
            if draft := _demotion(projection, rule, key_for("secondary"), name):
                yield draft
            continue
        failure = _new_failure(projection, rule, name)
        if failure and (key := key_for(failure.screen)) not in projection.known:
            why, price = failure.reason, source.removal_price(name, day) if source else None
            yield _removal(projection, ChangeKind.REMOVAL, key, name, rule.clause, why, price)


def _new_failure(projection: Projection, rule: Removal, name: str) -> Failure | None:
    """A screen that it fails now, but did not fail when it joined."""
    security, since = projection.market[name], projection.basket.joined[name]
    skip = Screens.model_fields.keys() - set(rule.screens)
    segment = security.facts(projection.effective).segment
    if projection.events.surveillance and segment == Segment.SURVEILLANCE:
        skip.add("segment")  # it has its thirty days

    def failure(day: date) -> Failure | None:
        screening = Screening(projection.index, day, skip=skip, rules=projection.rules)
        return screening.failure(security, joining=False)

    now = failure(projection.effective)
    if now is None or now.screen == "status":
        return now
    # One that was put in although it failed, by hand or in an opening basket, awaits a review.
    then = failure(since)
    return None if then and then.screen == now.screen else now


def _demotion(projection: Projection, rule: Removal, key: str, name: str) -> Draft | None:
    """The secondary section only fills a shortfall, so one that drops into it may have to go."""
    screen, day = projection.rules.screens.segment, projection.effective
    if not (screen and screen.secondary_in) or Segment.SECONDARY in screen.allowed:
        return None
    if "segment" not in rule.screens or key in projection.known:
        return None
    for moved, before, after in projection.market[name].fact_changes():
        if (
            before.segment in screen.allowed
            and after.segment == projection.market[name].facts(day).segment == Segment.SECONDARY
            and projection.basket.joined[name] < moved <= day
            and projection.is_due(projection.index.calendar.on_or_after(moved))
        ):
            why = Reason("leave.demoted", day=moved)
            draft = _removal(projection, ChangeKind.REMOVAL, key, name, rule.clause, why)
            for joiner in (projection.market[it] for it in draft.change.add):
                if joiner.facts(day).segment in screen.allowed:
                    return draft
    return None


def _spell_start(spells: list[tuple[date, date]], day: date) -> date | None:
    return next((start for start, end in spells if start <= day < end), None)


def suspensions(projection: Projection) -> Iterator[Draft]:
    rule, day = projection.events.suspension, projection.effective
    for name in projection.basket.holdings if rule else ():
        spells = projection.market[name].suspensions
        start = _spell_start(spells, day) if spells else None
        if (
            rule is None
            or start is None
            or (key := Cause.SUSPENSION.key(name, start)) in projection.known
        ):
            continue
        limit, clause = rule.removed_on_day, rule.clause
        extension = projection.index.judged(JudgementKind.SUSPENSION_EXTENSION, name, day)
        if rule.extended_to_day and extension and extension.start >= start:
            limit, clause = rule.extended_to_day, rule.extension_clause or clause
        if day >= (due := start + (limit - 1) * DAY):
            why = Reason("leave.suspended", start=start, due=due, limit=limit)
            price = ZERO if rule.is_at_zero else None
            yield _removal(projection, ChangeKind.SUSPENSION, key, name, clause, why, price)


def surveillance(projection: Projection) -> Iterator[Draft]:
    rule, day = projection.events.surveillance, projection.effective
    for name in projection.basket.holdings if rule else ():
        start = _spell_start(projection.market[name].spells(is_under_watch), day)
        if (
            rule is None
            or start is None
            or (key := Cause.SURVEILLANCE.key(name, start)) in projection.known
        ):
            continue
        if day >= (due := start + (rule.removed_on_day - 1) * DAY):
            why = Reason("leave.watched", start=start, due=due, limit=rule.removed_on_day)
            yield _removal(projection, ChangeKind.SURVEILLANCE, key, name, rule.clause, why)


def mergers(projection: Projection) -> Iterator[Draft]:
    """The action itself removes the absorbed line. This fills the place that it leaves."""
    if (rule := projection.events.merger) is None:
        return
    for name in projection.basket.vacancies:
        action = next(
            (a for a in projection.market[name].actions if a.type == ActionType.MERGER), None
        )
        if action is None or (key := Cause.MERGER.key(name)) in projection.known:
            continue
        moves, line = projection.moves(), projection.line(name)
        is_outsider = action.other not in moves.members
        clause = (rule.outsider_clause if is_outsider else "") or rule.clause
        why = Reason("leave.bought", day=action.ex_date)
        if action.other:
            buyer = projection.market[action.other].code(action.ex_date)
            why = Reason("leave.taken_over", buyer=buyer, day=action.ex_date)
        moves.decide(line, Decision.DELETE, clause, joined(why, leaves_at(None)))
        if not (is_outsider and _merged_company_joins(projection, moves, rule, action, clause)):
            close = projection.ranking_close(rule.ranked_days_before)
            merged = action.other if rule.buyer_must_rank_highest else ""
            fill(projection, moves, line.group, close, clause=clause, merged=merged)
        title = Reason("title.takeover", code=line.code)
        yield projection.draft(ChangeKind.MERGER, key, title, clause, moves)


def _merged_company_joins(
    projection: Projection, moves: Moves, rule: Merger, action: Action, clause: str
) -> bool:
    if rule.buyer_must_rank_highest or not action.other or action.other in projection.reserved:
        return False
    merged, close = projection.line(action.other), projection.ranking_close(rule.ranked_days_before)
    if merged.group != moves.lines[0].group:
        return False
    # A company formed for the merger has no record to test.
    is_new = (projection.market[action.other].listed_on or date.max) >= close
    skip = RECORD if is_new else ()
    moves.rests_on(projection.ranking_close(1) if is_new else close)
    if failure := projection.bar(
        action.other, moves.members, skip=skip, close=None if is_new else close
    ):
        reason = joined(Reason("join.merged_fails"), failure.reason)
        moves.decide(merged, Decision.NONE, failure.clause or clause, reason)
        return False
    projection.join(moves, merged, clause, Reason("join.merged"))
    return True


def reserve_refills(projection: Projection) -> Iterator[Draft]:
    """Reserves that have ceased to be eligible can also leave a list too short."""
    rule = projection.rules.selection.reserves
    if rule is None or rule.refill_when_left is None or projection.pending:
        return
    basket = projection.basket
    for group in sorted({projection.line(name).group for name in basket.reserves}):
        reserves = refilled(projection, basket.reserves, basket.ranking, basket.holdings, group)
        new = [name for name in reserves if name not in basket.reserves]
        key = Cause.RESERVES.key(",".join(new), projection.effective.year)
        if not new or key in projection.known:
            continue
        moves = projection.moves()
        moves.reserves = reserves
        for name in new:
            why = Reason("join.reserves")
            moves.decide(projection.line(name), Decision.NONE, rule.refill_clause, why)
        title = Reason("title.reserves")
        yield projection.draft(ChangeKind.RESERVES, key, title, rule.refill_clause, moves)

"""Constituents that must leave between reviews, and who replaces them."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.arithmetic import ZERO, plain
from indexadmin.engine.calendars import DAY, in_words
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Decision, Draft
from indexadmin.engine.events.outlook import Moves, Outlook
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.rulebook.events import Merger, Removal
from indexadmin.engine.rulebook.screens import Screens
from indexadmin.engine.screens import RECORD, Failure, Screening
from indexadmin.engine.securities import Facts, Segment, Status


def is_under_watch(facts: Facts) -> bool:
    return facts.segment == Segment.SURVEILLANCE or facts.status == Status.SPECIAL_CONDITIONS


def leave(
    outlook: Outlook,
    moves: Moves,
    name: str,
    clause: str,
    why: str,
    price: Decimal | None,
    *,
    replaced: bool = True,
) -> None:
    """Remove one constituent, at its last close unless a price is given, and replace it."""
    line = outlook.line(name)
    if price is not None:
        moves.prices[name] = line.price = price
    at = "its last close" if price is None else plain(price) if price else "zero"
    moves.decide(line, Decision.DELETE, clause, f"{why} It leaves at {at}.")
    if replaced:
        outlook.fill(moves, line.group, outlook.ranking_close())


def _removal(
    outlook: Outlook,
    kind: ChangeKind,
    key: str,
    name: str,
    clause: str,
    why: str,
    price: Decimal | None = None,
) -> Draft:
    judged = outlook.index.judged(JudgementKind.REMOVAL_PRICE, name, outlook.effective)
    joined, base = outlook.basket.joined[name], outlook.index.definition.base_date
    if judged and (joined == base or judged.start >= joined):  # else it was for an earlier stay
        price = judged.value
    moves = outlook.moves()
    leave(outlook, moves, name, clause, why, price)
    title = f"Removal of {outlook.market[name].code(outlook.effective)}"
    return outlook.draft(kind, key, title, clause, moves)


def removals(outlook: Outlook) -> Iterator[Draft]:
    rule, index, day = outlook.events.removal, outlook.index, outlook.effective
    if rule is None:
        return
    source = index.source
    screening = Screening(index, day, skip=Screens.model_fields.keys() - set(rule.screens))
    for name, joined in outlook.basket.joined.items():
        # A key names the cause too, so that turning one down does not hide another.
        stay = f"removal:{name}:{joined}"
        if screening.failure(outlook.market[name], joining=False) is None:
            if draft := _demotion(outlook, rule, f"{stay}:secondary", name):
                yield draft
            continue
        failure = _new_failure(outlook, rule, name)
        if failure and (key := f"{stay}:{failure.screen}") not in outlook.known:
            why, price = failure.reason, source.removal_price(name, day) if source else None
            yield _removal(outlook, ChangeKind.REMOVAL, key, name, rule.clause, why, price)


def _new_failure(outlook: Outlook, rule: Removal, name: str) -> Failure | None:
    """A screen that it fails now, but did not fail when it joined."""
    security, joined = outlook.market[name], outlook.basket.joined[name]
    skip = Screens.model_fields.keys() - set(rule.screens)
    segment = security.facts(outlook.effective).segment
    if outlook.events.surveillance and segment == Segment.SURVEILLANCE:
        skip.add("segment")  # it has its thirty days

    def failure(day: date) -> Failure | None:
        screening = Screening(outlook.index, day, skip=skip, rules=outlook.rules)
        return screening.failure(security, joining=False)

    now = failure(outlook.effective)
    if now is None or now.screen == "status":
        return now
    # One that was put in although it failed, by hand or in an opening basket, awaits a review.
    then = failure(joined)
    return None if then and then.screen == now.screen else now


def _demotion(outlook: Outlook, rule: Removal, key: str, name: str) -> Draft | None:
    """The secondary section only fills a shortfall, so one that drops into it may have to go."""
    screen, day = outlook.rules.screens.segment, outlook.effective
    if not (screen and screen.secondary_in) or Segment.SECONDARY in screen.allowed:
        return None
    if "segment" not in rule.screens or key in outlook.known:
        return None
    for moved, before, after in outlook.market[name].fact_changes():
        if (
            before.segment in screen.allowed
            and after.segment == outlook.market[name].facts(day).segment == Segment.SECONDARY
            and outlook.basket.joined[name] < moved <= day
            and outlook.is_due(outlook.index.calendar.on_or_after(moved))
        ):
            why = f"It moves to the secondary section on {in_words(moved)}."
            draft = _removal(outlook, ChangeKind.REMOVAL, key, name, rule.clause, why)
            for joiner in (outlook.market[it] for it in draft.change.add):
                if joiner.facts(day).segment in screen.allowed:
                    return draft
    return None


def _spell_start(spells: list[tuple[date, date]], day: date) -> date | None:
    return next((start for start, end in spells if start <= day < end), None)


def suspensions(outlook: Outlook) -> Iterator[Draft]:
    rule, day = outlook.events.suspension, outlook.effective
    for name in outlook.basket.holdings if rule else ():
        start = _spell_start(outlook.market[name].suspensions, day)
        if rule is None or start is None or (key := f"suspension:{name}:{start}") in outlook.known:
            continue
        limit, clause = rule.removed_on_day, rule.clause
        extension = outlook.index.judged(JudgementKind.SUSPENSION_EXTENSION, name, day)
        if rule.extended_to_day and extension and extension.start >= start:
            limit, clause = rule.extended_to_day, rule.extension_clause or clause
        if day >= (due := start + (limit - 1) * DAY):
            since = f"It has been suspended since {in_words(start)}"
            why = f"{since}, and {in_words(due)} is day {limit}."
            price = ZERO if rule.price == "zero" else None
            yield _removal(outlook, ChangeKind.SUSPENSION, key, name, clause, why, price)


def surveillance(outlook: Outlook) -> Iterator[Draft]:
    rule, day = outlook.events.surveillance, outlook.effective
    for name in outlook.basket.holdings if rule else ():
        start = _spell_start(outlook.market[name].spells(is_under_watch), day)
        if (
            rule is None
            or start is None
            or (key := f"surveillance:{name}:{start}") in outlook.known
        ):
            continue
        if day >= (due := start + (rule.removed_on_day - 1) * DAY):
            why = (
                f"It has been under surveillance or special conditions since {in_words(start)}, "
                f"and {in_words(due)} is day {rule.removed_on_day}."
            )
            yield _removal(outlook, ChangeKind.SURVEILLANCE, key, name, rule.clause, why)


def mergers(outlook: Outlook) -> Iterator[Draft]:
    """The action itself removes the absorbed line. This fills the place that it leaves."""
    if (rule := outlook.events.merger) is None:
        return
    for name in outlook.basket.vacancies:
        action = next(
            (a for a in outlook.market[name].actions if a.type == ActionType.MERGER), None
        )
        if action is None or (key := f"merger:{name}") in outlook.known:
            continue
        moves, line = outlook.moves(), outlook.line(name)
        is_outsider = action.other not in moves.members
        clause = (rule.outsider_clause if is_outsider else "") or rule.clause
        buyer = outlook.market[action.other].code(action.ex_date) if action.other else "a buyer"
        why = f"It is taken over by {buyer} on {in_words(action.ex_date)}."
        moves.decide(line, Decision.DELETE, clause, f"{why} It leaves at its last close.")
        if not (is_outsider and _merged_company_joins(outlook, moves, rule, action, clause)):
            close = outlook.ranking_close(rule.ranked_days_before)
            outlook.fill(moves, line.group, close, clause=clause)
        yield outlook.draft(ChangeKind.MERGER, key, f"Takeover of {line.code}", clause, moves)


def _merged_company_joins(
    outlook: Outlook, moves: Moves, rule: Merger, action: Action, clause: str
) -> bool:
    if rule.outsider != "merged_company" or not action.other:
        return False
    merged, close = outlook.line(action.other), outlook.ranking_close(rule.ranked_days_before)
    if merged.group != moves.lines[0].group:
        return False
    # A company formed for the merger has no record to test.
    is_new = (outlook.market[action.other].listed_on or date.max) >= close
    skip = RECORD if is_new else ()
    moves.rests_on(outlook.ranking_close(1) if is_new else close)
    if failure := outlook.bar(
        action.other, moves.members, skip=skip, close=None if is_new else close
    ):
        reason = f"The merged company is not eligible. {failure.reason}"
        moves.decide(merged, Decision.NONE, failure.clause or clause, reason)
        return False
    outlook.join(moves, merged, clause, "It is the merged company, and is eligible.")
    return True


def reserve_refills(outlook: Outlook) -> Iterator[Draft]:
    """Reserves that have ceased to be eligible can also leave a list too short."""
    rule = outlook.rules.selection.reserves
    if rule is None or rule.refill_when_left is None or outlook.pending:
        return
    basket = outlook.basket
    for group in sorted({outlook.line(name).group for name in basket.reserves}):
        reserves = outlook.refilled(basket.reserves, basket.ranking, basket.holdings, group)
        new = [name for name in reserves if name not in basket.reserves]
        key = f"reserves:{','.join(new)}:{outlook.effective.year}"
        if not new or key in outlook.known:
            continue
        moves = outlook.moves()
        moves.reserves = reserves
        for name in new:
            why = "It joins the reserve list, as the next in the last review's ranking."
            moves.decide(outlook.line(name), Decision.NONE, rule.refill_clause, why)
        title = "Reserve list refilled"
        yield outlook.draft(ChangeKind.RESERVES, key, title, rule.refill_clause, moves)

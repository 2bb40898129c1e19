"""A review's capping: its own step, on the basket that the index will have."""

from dataclasses import replace
from datetime import date

from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.capping import decide_capping
from indexadmin.engine.drafts import Decision, Draft, Line, Verdict
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.rebuild import project
from indexadmin.engine.rulebook.capping import Capping
from indexadmin.engine.schedule import ReviewDates


def draft_review_capping(
    index: Index, position: Position, dates: ReviewDates, effective: date | None = None
) -> Draft | None:
    """The index's changes must include the review. `effective` is for one that was put off."""
    verdict = decide_review_capping(index, position, dates, effective)
    return verdict.draft if verdict else None


def decide_review_capping(
    index: Index, position: Position, dates: ReviewDates, effective: date | None = None
) -> Verdict | None:
    rule, day = index.rules(dates.cut_off).capping, effective or dates.effective
    if rule is None or dates.capping is None:
        return None
    return cap_on(index, position, rule, dates.capping, day, Cause.CAPPING.key(dates.name))


def cap_on(
    index: Index, position: Position, rule: Capping, priced_on: date, day: date, key: str
) -> Verdict:
    """Cap a day's basket. A share that is reinstated on it stays apart, with the factor it had."""
    holdings = dict(project(index, position.basket, position.day, day).holdings)
    today = [] if index.has(Fault.RETURN_MISSED) else index.changes_between(day - DAY, day)
    back = [name for change in today for name in change.reinstated if name in holdings]
    kept = {name: holdings.pop(name).capping_factor for name in back}
    verdict = decide_capping(index, holdings, rule, priced_on=priced_on, effective=day, key=key)
    if not kept:
        return verdict
    draft, why = (
        verdict.draft,
        "It is reinstated that day, and keeps the factor with which it left.",
    )
    lines = [
        Line(name, it.code, it.name, Decision.KEEP, rule.clause, why, capping_factor=factor)
        for name, factor in kept.items()
        for it in [index.market[name].facts(day)]
    ]
    change = replace(draft.change, capping={**draft.change.capping, **kept})
    return Verdict.of(replace(draft, change=change, lines=[*draft.lines, *lines]))

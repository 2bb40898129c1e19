"""A review's capping: its own step, on the basket that the index will have."""

from dataclasses import replace
from datetime import date

from indexadmin.engine.baskets import Position
from indexadmin.engine.calendars import DAY
from indexadmin.engine.capping import draft_capping
from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.faults import Fault
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.rebuild import project
from indexadmin.engine.rulebook.capping import Capping
from indexadmin.engine.schedule import ReviewDates
from indexadmin.engine.words import Reason


def draft_review_capping(
    index: Index, position: Position, dates: ReviewDates, effective: date | None = None
) -> Draft | None:
    """The index's changes must include the review. `effective` is for one that was put off."""
    rule, day = index.rules(dates.cut_off).capping, effective or dates.effective
    if rule is None or dates.capping is None:
        return None
    return cap_on(index, position, rule, dates.capping, day, Cause.CAPPING.key(dates.name))


def cap_on(
    index: Index, position: Position, rule: Capping, priced_on: date, day: date, key: str
) -> Draft:
    """Cap a day's basket. A share that is reinstated on it stays apart, with the factor it had."""
    holdings = dict(project(index, position.basket, position.day, day).holdings)
    today = [] if index.has(Fault.RETURN_MISSED) else index.changes_between(day - DAY, day)
    back = [name for change in today for name in change.reinstated if name in holdings]
    kept = {name: holdings.pop(name).capping_factor for name in back}
    draft = draft_capping(index, holdings, rule, priced_on=priced_on, effective=day, key=key)
    if not kept:
        return draft
    why = Reason("cap.reinstated")
    lines = [
        Line(name, it.code, it.name, Decision.KEEP, rule.clause, why, capping_factor=factor)
        for name, factor in kept.items()
        for it in [index.market[name].facts(day)]
    ]
    change = replace(draft.change, capping={**draft.change.capping, **kept})
    return replace(draft, change=change, lines=[*draft.lines, *lines])

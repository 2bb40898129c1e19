"""A review's capping: its own step, on the basket that the index will have."""

from datetime import date

from indexadmin.engine.baskets import Position
from indexadmin.engine.capping import decide_capping
from indexadmin.engine.drafts import Draft, Verdict
from indexadmin.engine.index import Index
from indexadmin.engine.keys import Cause
from indexadmin.engine.rebuild import project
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
    holdings = project(index, position.basket, position.day, day).holdings
    key = Cause.CAPPING.key(dates.name)
    return decide_capping(index, holdings, rule, priced_on=dates.capping, effective=day, key=key)

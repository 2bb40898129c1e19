"""A recapping between reviews, when a weight has passed the rules' trigger."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from indexadmin.engine.arithmetic import ZERO, as_percent, divide
from indexadmin.engine.capping import added_up, price_holdings, units
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.events.projection import Projection
from indexadmin.engine.keys import Cause
from indexadmin.engine.review_capping import cap_on
from indexadmin.engine.rulebook.capping import Trigger
from indexadmin.engine.words import Reason, joined


def recappings(projection: Projection) -> Iterator[Draft]:
    """The effective date's basket is tested, and capped, at one earlier close."""
    index, day, rule = projection.index, projection.effective, projection.rules.capping
    if rule is None or rule.trigger is None:
        return
    close = index.calendar.before(day, rule.trigger.days_after)
    key, base = Cause.TRIGGER.key(close), index.definition.base_date
    if key in projection.known or not base <= close <= projection.position.day:
        return
    since = index.changes_between(close, day)
    if any(it.members is not None or it.capping.keys() - it.reinstated for it in since):
        return  # new factors are on their way already
    priced = price_holdings(index, projection.basket.holdings, close, day)
    unit_of = units(rule, priced, {name: it.facts for name, it in priced.items()})
    values = {name: it.full_value * it.holding.free_float for name, it in priced.items()}
    held = {name: values[name] * it.holding.capping_factor for name, it in priced.items()}
    if not (passed := _passed(rule.trigger, added_up(held, unit_of))):
        return
    draft = cap_on(index, projection.position, rule, close, day, key)
    capped = {name: values[name] * factor for name, factor in draft.change.capping.items()}
    if _passed(rule.trigger, added_up(capped, unit_of)):
        return  # with too few constituents no factors would help, and it would recur every day
    for line in draft.lines:
        line.reason = joined(line.reason, passed.get(unit_of[line.security], ""))
    codes = tuple(line.code for line in draft.lines if unit_of[line.security] in passed)
    title = Reason("title.trigger", codes=codes, day=close)
    yield replace(draft, title=title, change=replace(draft.change, kind=ChangeKind.RECAPPING))


def _passed(trigger: Trigger, values: Mapping[str, Decimal]) -> dict[str, Reason]:
    """A sentence for each line or issuer that is above its trigger."""
    whole, found = sum(values.values(), ZERO), {}
    for place, unit in enumerate(sorted(values, key=values.__getitem__, reverse=True)):
        above = (place == 0 and trigger.largest_pct) or trigger.above_pct
        if values[unit] * 100 > above * whole:
            weight = as_percent(divide(values[unit], whole))
            found[unit] = Reason("cap.trigger", pct=weight, limit=above)
    return found

"""Suspended constituents, and the day on which the rules will remove each."""

from datetime import date
from typing import NamedTuple

from indexadmin.engine.calendars import DAY
from indexadmin.engine.judgements import JudgementKind
from indexadmin.indices.models import Index
from indexadmin.reviews.queries.progress import Timetable


class Suspension(NamedTuple):
    """`decide_by` is the last day on which a judgement can alter the removal on `removal`."""

    of: Index
    security: int
    code: str
    name: str
    since: date
    decide_by: date
    removal: date
    at_zero: bool
    may_extend: bool
    is_priced: bool  # a removal price has been judged


def suspensions(timetable: Timetable) -> list[Suspension]:
    bound, day = timetable.bound, timetable.first_day
    if (rule := bound.rules(day).events.suspension) is None:
        return []
    found = []
    for name in timetable.held:
        security = bound.market[name]
        start = next((first for first, end in security.suspensions if first <= day < end), None)
        if start is None:
            continue
        limit, judged = rule.removed_on_day, bound.judged
        removal = bound.calendar.on_or_after(start + (limit - 1) * DAY)
        extension = judged(JudgementKind.SUSPENSION_EXTENSION, name, max(removal, day))
        if rule.extended_to_day and extension and extension.start >= start:
            limit = rule.extended_to_day
            removal = bound.calendar.on_or_after(start + (limit - 1) * DAY)
        facts = security.facts(day)
        found.append(
            Suspension(
                of=timetable.index,
                security=int(name),
                code=facts.code,
                name=facts.name,
                since=start,
                decide_by=bound.calendar.before(removal),
                removal=removal,
                at_zero=rule.price == "zero",
                may_extend=bool(rule.extended_to_day and limit < rule.extended_to_day),
                is_priced=judged(JudgementKind.REMOVAL_PRICE, name, removal) is not None,
            )
        )
    return found

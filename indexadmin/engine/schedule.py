"""The dates of periodic reviews."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from indexadmin.engine.calendars import DAY, month_end
from indexadmin.engine.handover import TakenOver
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.days import LAST_TRADING_DAY, THIRD_FRIDAY
from indexadmin.engine.rulebook.schedule import ReviewMonths

# No review takes longer from its cut-off to its effective date.
REVIEW_SPAN = 370 * DAY


@dataclass(frozen=True)
class ReviewDates:
    name: str  # the month of implementation, as 2026-06
    cut_off: date
    meeting_month: date | None  # its first day
    capping: date | None  # the close whose prices set the factors
    implemented: date  # after this day's close
    effective: date
    weights_only: bool = False


def review_dates(index: Index, first: date, last: date) -> list[ReviewDates]:
    """The reviews whose cut-off is in a span. The rules in force at the cut-off govern each.

    An index that was taken over also has those that straddle its start, unless their whole
    outcome, members and capping factors, has been supplied.
    """
    begins = index.definition.base_date
    first = max(first, begins - REVIEW_SPAN if isinstance(index.definition, TakenOver) else begins)
    found = {}
    for _, rules in index.definition.rulebooks:
        for months in rules.schedule.reviews if rules.schedule else ():
            for dates in _yearly(index, rules, months, first, last):
                cut_off = dates.cut_off
                is_due = first <= cut_off <= last and index.rules(cut_off) is rules
                if is_due and (cut_off >= begins or _is_still_open(index, dates)):
                    found[dates.name] = dates
    return sorted(found.values(), key=lambda dates: dates.cut_off)


def reviews_reaching(index: Index, first: date, last: date) -> list[ReviewDates]:
    """Every review that could be under way in a span, and some that ended before it."""
    return review_dates(index, first - REVIEW_SPAN, last)


def _is_still_open(index: Index, dates: ReviewDates) -> bool:
    wholes = (it for it in index.changes if it.members is not None and it.capping)
    supplied = {it.effective for it in wholes}
    return dates.effective > index.definition.base_date and dates.effective not in supplied


def straddling_reviews(index: Index) -> list[ReviewDates]:
    """Those with their cut-off before the first close and their effective date after it."""
    return review_dates(index.with_changes(()), date.min, index.definition.base_date - DAY)


def next_review(index: Index, day: date) -> ReviewDates | None:
    """The first review whose cut-off is on or after a day."""
    for days in (190, 370):
        if coming := review_dates(index, day, day + days * DAY):
            return coming[0]
    return None


def _yearly(
    index: Index, rules: Rulebook, months: ReviewMonths, first: date, last: date
) -> Iterator[ReviewDates]:
    """One review in each year in which its cut-off may be in a span."""
    assert rules.schedule
    calendar, (cut_off_day, day) = index.calendar, rules.schedule.days_of(months)
    is_usual = cut_off_day == LAST_TRADING_DAY and day in (THIRD_FRIDAY, LAST_TRADING_DAY)
    # An offset or a closure can take a named day out of its month.
    reach = 0 * DAY if cut_off_day == LAST_TRADING_DAY else 45 * DAY
    for year in range((first - reach).year, (last + reach).year + 1):
        start = date(year, months.cut_off_month, 1)
        if start - reach > last or month_end(start) + reach < first:
            continue
        month, meeting = months.start_of(months.month, year), months.meeting_month
        cut_off = calendar.on_or_before(cut_off_day.nominal(start, calendar))
        if not first <= cut_off <= last + reach:
            continue
        nominal = day.nominal(month, calendar)
        implemented, capping = calendar.on_or_before(nominal), None
        if rules.capping:
            capping = calendar.on_or_before(nominal - rules.capping.prices_days_before * DAY)
        if cut_off >= implemented and not is_usual:  # holidays have closed the gap
            cut_off = calendar.before(implemented)
        yield ReviewDates(
            name=f"{month:%Y-%m}",
            cut_off=cut_off,
            meeting_month=months.start_of(meeting, year) if meeting else None,
            capping=capping,
            implemented=implemented,
            effective=calendar.after(implemented),
            weights_only=bool(months.weights_only),
        )

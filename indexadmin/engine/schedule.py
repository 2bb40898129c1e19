"""The dates of periodic reviews."""

from dataclasses import dataclass
from datetime import date

from indexadmin.engine.calendars import DAY, month_end, third_friday
from indexadmin.engine.handover import TakenOver
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.reviews import ReviewMonths


@dataclass(frozen=True)
class ReviewDates:
    name: str  # the month of implementation, as 2026-06
    cut_off: date
    meeting_month: date | None  # its first day
    capping: date | None  # the close whose prices set the factors
    implemented: date  # after this day's close
    effective: date


def review_dates(index: Index, first: date, last: date) -> list[ReviewDates]:
    """The reviews whose cut-off is in a span. The rules in force at the cut-off govern each.

    An index that was taken over also has those that straddle its start, unless their whole
    outcome, members and capping factors, has been supplied.
    """
    begins = index.definition.base_date
    first = max(first, begins - 370 * DAY if isinstance(index.definition, TakenOver) else begins)
    found = {}
    for _, rules in index.definition.rulebooks:
        for months in rules.schedule.reviews if rules.schedule else ():
            for year in range(first.year, last.year + 1):
                start = date(year, months.cut_off_month, 1)
                if start > last or month_end(start) < first:
                    continue
                cut_off = index.calendar.on_or_before(month_end(start))
                if first <= cut_off <= last and index.rules(cut_off) is rules:
                    dates = _dates(index, rules, months, cut_off)
                    if cut_off >= begins or _is_still_open(index, dates):
                        found[dates.name] = dates
    return sorted(found.values(), key=lambda dates: dates.cut_off)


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


def _dates(index: Index, rules: Rulebook, months: ReviewMonths, cut_off: date) -> ReviewDates:
    def start_of(month: int) -> date:
        return date(cut_off.year + (month < months.cut_off_month), month, 1)

    month = start_of(months.month)
    if rules.schedule and rules.schedule.is_on_third_friday:
        nominal = third_friday(month.year, month.month)
    else:
        nominal = index.calendar.on_or_before(month_end(month))
    implemented = index.calendar.on_or_before(nominal)
    capping = None
    if rules.capping:
        capping = index.calendar.on_or_before(nominal - rules.capping.prices_days_before * DAY)
    return ReviewDates(
        name=f"{month:%Y-%m}",
        cut_off=cut_off,
        meeting_month=start_of(months.meeting_month) if months.meeting_month else None,
        capping=capping,
        implemented=implemented,
        effective=index.calendar.after(implemented),
    )

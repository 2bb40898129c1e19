"""When periodic reviews are held, and what each one does."""

from datetime import date
from functools import cache
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from indexadmin.engine.calendars import DAY, FRIDAY, MONTHS, Calendar
from indexadmin.engine.rulebook.days import LAST_TRADING_DAY, THIRD_FRIDAY, DayOfMonth
from indexadmin.engine.rulebook.settings import Month, Rule, Settings, Size, _

WHAT_IF = "what-if"  # the name of a review that is only tried
NAMED_DAYS = {"third_friday": THIRD_FRIDAY, "last_trading_day": LAST_TRADING_DAY}
_CYCLE = range(2001, 2030)  # the weekdays of the months repeat every 28 years
_OVERLAP = "each of the reviews must be implemented before the next cut-off"


class ReviewMonths(Settings):
    """One review of the year. Its days and buffers, where given, replace the usual ones."""

    cut_off_month: Month = Field(title=_("Month of the cut-off"))
    meeting_month: Month | None = Field(default=None, title=_("Month of the meeting"))
    month: Month = Field(title=_("Month of implementation"))
    cut_off_day: DayOfMonth | None = None
    day: DayOfMonth | None = None
    enter_at: Size | None = Field(default=None, title=_("Its own entry rank"))
    exit_at: Size | None = Field(default=None, title=_("Its own exit rank"))
    weights_only: StrictBool | None = Field(default=None, title=_("It sets only weights"))

    @model_validator(mode="after")
    def _weights_need_no_buffers(self) -> Self:
        if self.weights_only and (self.enter_at or self.exit_at):
            raise ValueError("a review with weights_only takes no enter_at or exit_at")
        return self

    def start_of(self, month: int, cut_off_year: int) -> date:
        return date(cut_off_year + (month < self.cut_off_month), month, 1)


@cache
def _weekdays() -> Calendar:
    days = (date(_CYCLE[0] - 1, 1, 1) + n * DAY for n in range(366 * (len(_CYCLE) + 3)))
    return Calendar(day for day in days if day.weekday() <= FRIDAY)


class Schedule(Rule):
    day: Literal["third_friday", "last_trading_day"] | DayOfMonth = Field(
        default="third_friday",
        title=_("Choose the day of implementation"),
        description=_("Otherwise it is the third Friday."),
    )
    cut_off_day: DayOfMonth | None = Field(
        default=None,
        title=_("Choose the day of the cut-off"),
        description=_("Otherwise it is the last trading day."),
    )
    reviews: tuple[ReviewMonths, ...] = Field(min_length=1, title=_("Review"))

    @field_validator("day", mode="before")
    @classmethod
    def _is_a_name_or_a_table(cls, given: Any) -> Any:
        """Decided here, or a mistake would be reported once for each of the two forms."""
        if isinstance(given, dict):
            return DayOfMonth.model_validate(given)
        if given not in ("third_friday", "last_trading_day"):
            raise ValueError("must be 'third_friday', 'last_trading_day' or a table with nth")
        return given

    def days_of(self, review: ReviewMonths) -> tuple[DayOfMonth, DayOfMonth]:
        """The cut-off, and the day after whose close the review is implemented."""
        day = NAMED_DAYS[self.day] if isinstance(self.day, str) else self.day
        return review.cut_off_day or self.cut_off_day or LAST_TRADING_DAY, review.day or day

    def review(self, name: str, cut_off: date) -> ReviewMonths | None:
        """A scheduled review is named as 2026-06. A what-if stands for the next that selects."""
        if name == WHAT_IF:
            full = (it for it in self.reviews if not it.weights_only)
            return min(full, key=lambda it: (it.cut_off_month - cut_off.month) % 12, default=None)
        return next((it for it in self.reviews if name[4:] == f"-{it.month:02}"), None)

    @model_validator(mode="after")
    def _reviews_do_not_overlap(self) -> Self:
        own_days = any(it.cut_off_day or it.day for it in self.reviews)
        if own_days or self.cut_off_day or isinstance(self.day, DayOfMonth):
            self._check_every_year()
            return self
        if any(review.cut_off_month == review.month for review in self.reviews):
            raise ValueError(
                "cut_off_month must be an earlier month than month, unless cut_off_day is given"
            )
        months = [
            (review.cut_off_month + n) % 12
            for review in self.reviews
            for n in range(1, (review.month - review.cut_off_month) % 12 + 1)
        ]
        if len(months) != len(set(months)):
            raise ValueError(_OVERLAP)
        return self

    def _check_every_year(self) -> None:
        if len({review.month for review in self.reviews}) < len(self.reviews):
            raise ValueError("no two reviews can have the same month")
        spans, calendar = [], _weekdays()
        for review in self.reviews:
            days, months = self.days_of(review), (review.cut_off_month, review.month)
            for year in _CYCLE:
                cut_off, implemented = (
                    day.nominal(review.start_of(month, year), calendar)
                    for day, month in zip(days, months, strict=True)
                )
                if cut_off >= implemented:
                    name = MONTHS[review.month]
                    raise ValueError(f"the {name} review's cut-off must always be before its day")
                spans.append((cut_off, implemented))
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(spans))):
            raise ValueError(_OVERLAP)

"""A day that is named by its place in a month, such as the Tuesday before the first Friday."""

from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, StrictInt, model_validator

from indexadmin.engine.calendars import DAY, Calendar, month_end
from indexadmin.engine.rulebook.settings import Settings, _

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class DayOfMonth(Settings):
    """The `nth` of a weekday or, with none, of the trading days. Below 0 counts from the end."""

    nth: Annotated[StrictInt, Field(ge=-20, le=20)] = Field(
        title=_("Which one in the month"), description=_("1 is the first, and -1 the last.")
    )
    weekday: Weekday | None = Field(
        default=None, title=_("Weekday"), description=_("Without one, trading days are counted.")
    )
    offset_days: Annotated[StrictInt, Field(ge=-28, le=28)] | None = Field(
        default=None, title=_("Calendar days later"), description=_("Below 0 is earlier.")
    )
    offset_trading_days: Annotated[StrictInt, Field(ge=-20, le=20)] | None = Field(
        default=None, title=_("Or trading days later")
    )

    @model_validator(mode="after")
    def _is_in_every_month(self) -> Self:
        if self.nth == 0 or (self.weekday and abs(self.nth) > 4):
            most = 4 if self.weekday else 20
            raise ValueError(f"nth must be from 1 to {most}, or from -1 (the last) to -{most}")
        if self.offset_days and self.offset_trading_days:
            raise ValueError("give offset_days or offset_trading_days, not both")
        return self

    def nominal(self, month: date, calendar: Calendar) -> date:
        """`month` is its first day. The answer can be a day on which the market is closed."""
        end = month_end(month)
        if self.weekday:
            first = month + (get_args(Weekday).index(self.weekday) - month.weekday()) % 7 * DAY
            days = [day for week in range(5) if (day := first + 7 * week * DAY) <= end]
        else:
            days = calendar.between(month - DAY, end) or [calendar.on_or_before(end)]
        day = days[min(self.nth, len(days)) - 1 if self.nth > 0 else max(self.nth, -len(days))]
        steps = self.offset_trading_days
        if not (steps and calendar.days and calendar.days[0] <= day):
            return day + (self.offset_days or 0) * DAY
        if steps > 0:
            return calendar.after(day, steps)
        if calendar.count(date.min, day - DAY) < -steps:
            return calendar.days[0] - DAY  # before the data starts
        return calendar.before(day, -steps)


THIRD_FRIDAY = DayOfMonth(nth=3, weekday="friday")
LAST_TRADING_DAY = DayOfMonth(nth=-1)

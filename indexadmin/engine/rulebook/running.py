"""When an index is calculated, and who must approve what, with how much notice."""

from datetime import date, time
from decimal import Decimal
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, StrictInt, field_validator, model_validator

from indexadmin.engine.rulebook.settings import Currency, Mic, Percent, PositivePercent, Rule, _

Approver = Literal["committee", "administrator", "chair", "deputy", "auditor", "exchange", "ftse"]
Approvers = Annotated[tuple[Approver, ...], Field(min_length=1)]
NoticeDays = Annotated[StrictInt, Field(ge=0, le=60)]


def month_and_day(text: str) -> tuple[int, int]:
    month, day = text.split("-")
    return int(month), int(day)


class Calculation(Rule):
    exchanges: tuple[Mic, ...] = ()  # calculated when any trades; else as the exchange screen
    weekdays_only: bool = False
    closed_on: tuple[str, ...] = ()
    currencies: tuple[Currency, ...] = Field(
        default=(), title=_("Further currencies"), description=_("Their ISO codes, such as USD.")
    )
    variants: tuple[Literal["net_total_return"], ...] = Field(
        default=(), title=_("Further series"), description=_("Besides price and total return.")
    )
    reinvest: Literal["open", "close"] = Field(
        default="open", title=_("When dividends are reinvested"), description=_("On their ex-date.")
    )
    fixing: str = ""
    stale_rate_days: Annotated[StrictInt, Field(ge=0, le=366)] = 5
    time_zone: str = Field(default="Asia/Nicosia", title=_("Time zone"))
    opens: time = Field(default=time(10, 30), title=_("Live values start at"))
    closes: time = Field(default=time(17, 20), title=_("Live values end at"))
    rates_fixed_at: time | None = None  # the close waits for this
    interval_seconds: Annotated[StrictInt, Field(ge=5, le=3600)] = Field(
        default=60, title=_("Seconds between live values")
    )
    firm_pct: Percent = Decimal(75)
    hold_index_move_pct: PositivePercent = Decimal(10)
    hold_price_move_pct: PositivePercent = Decimal(30)

    @property
    def reinvests_at_close(self) -> bool:
        return self.reinvest == "close"

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('must be a time zone such as "Europe/Athens"') from None
        return name

    @field_validator("closed_on")
    @classmethod
    def _are_days_of_the_year(cls, days: tuple[str, ...]) -> tuple[str, ...]:
        for day in days:
            try:
                date(2000, *month_and_day(day))
            except ValueError:
                raise ValueError('must be months and days such as "12-25"') from None
        return days

    @model_validator(mode="after")
    def _opens_before_it_closes(self) -> Self:
        if any(at and at.tzinfo for at in (self.opens, self.closes, self.rates_fixed_at)):
            raise ValueError("times take no offset: they are in time_zone")
        if self.opens >= self.closes:
            raise ValueError("opens must be earlier than closes")
        return self


class Approval(Rule):
    """Each list names everyone whose approval is needed, and each must be a different person."""

    review: Approvers = Field(default=("committee",), title=_("Who approves a review"))
    capping: Approvers = ("administrator",)
    event: Approvers = ("administrator",)
    # Each of these four takes the place of `event`, where it is given.
    new_issue: Approvers | None = None
    removal: Approvers | None = None  # one that people draw up, as for loss of viability
    removal_price: Approvers | None = None  # any but the one that the rules give
    shares: Approvers | None = None  # a share count that people set
    exception: Approvers = ("committee",)
    urgent: Approvers | None = None
    exception_clause: str = ""
    rule_change: Approvers = Field(default=("committee",), title=_("Who approves new rules"))
    rule_change_clause: str = ""
    confirm_material_changes: bool = False


class Notice(Rule):
    """Trading days from the day of the announcement to the effective date."""

    review: NoticeDays = Field(default=1, title=_("Notice of a review"))
    capping: NoticeDays = 1
    recapping: NoticeDays = 0
    shares: NoticeDays = 0
    free_float: NoticeDays = 0
    event: NoticeDays = Field(default=0, title=_("Notice of a change between reviews"))
    rule_change: NoticeDays = Field(default=1, title=_("Notice of new rules"))

"""How a periodic review selects and weights, and when."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self, assert_never

from pydantic import Field, StrictInt, model_validator

from indexadmin.engine.rulebook.settings import (
    Count,
    Month,
    Percent,
    PositivePercent,
    Rule,
    Settings,
    Size,
)


class Reserves(Rule):
    size: Size
    refill_when_left: Count | None = None
    refill_with: Count = 0
    refill_clause: str = ""
    applies_from: Literal["announcement", "approval"] = "announcement"

    @property
    def apply_on_approval(self) -> bool:
        match self.applies_from:
            case "approval":
                return True
            case "announcement":
                return False
            case _:
                assert_never(self.applies_from)

    @model_validator(mode="after")
    def _refill_is_whole(self) -> Self:
        if (self.refill_when_left is None) != (self.refill_with == 0):
            raise ValueError("give both refill_when_left and refill_with (1 or more), or neither")
        return self


class ExchangeMinimum(Rule):
    count: Size


class Selection(Rule):
    """`largest` takes `size` securities in all, or in each country if `per` says so."""

    method: Literal["largest", "all", "manual"]
    size: Size | None = None
    per: Literal["index", "country"] = "index"
    enter_at: Size | None = None
    exit_at: Size | None = None
    enter_clause: str = ""
    exit_clause: str = ""
    balance_clause: str = ""
    fully_paid: Rule | None = None
    exchange_minimum: ExchangeMinimum | None = None
    reserves: Reserves | None = None

    @property
    def by_country(self) -> bool:
        match self.per:
            case "country":
                return True
            case "index":
                return False
            case _:
                assert_never(self.per)

    @property
    def is_manual(self) -> bool:
        match self.method:
            case "manual":
                return True
            case "largest" | "all":
                return False
            case _:
                assert_never(self.method)

    @model_validator(mode="after")
    def _buffers_surround_the_size(self) -> Self:
        if self.method != "largest":
            for name in ("size", "enter_at", "exit_at", "exchange_minimum", "reserves"):
                if getattr(self, name) is not None:
                    raise ValueError(f'{name} is allowed only with method = "largest"')
        elif self.size is None:
            raise ValueError('method = "largest" needs a size of 1 or more')
        elif self.enter_at is not None and self.enter_at > self.size:
            raise ValueError(f"enter_at must be from 1 to the size, {self.size}")
        elif self.exit_at is not None and self.exit_at <= self.size:
            raise ValueError(f"exit_at must be above the size, {self.size}")
        elif self.exchange_minimum and self.per != "index":
            raise ValueError('exchange_minimum is allowed only with per = "index"')
        return self


class FreeFloat(Rule):
    method: Literal["rounded_up", "bands", "actual", "source", "none"] = "none"
    buffer_points: Percent = Decimal(0)
    buffer_clause: str = ""
    full_above_pct: Percent | None = None
    bands: tuple[PositivePercent, ...] = ()  # each band's top, which is also its weighting

    @model_validator(mode="after")
    def _bands_rise_to_100(self) -> Self:
        if self.method != "bands":
            if self.bands:
                raise ValueError('bands is allowed only with method = "bands"')
        elif (
            not self.bands or self.bands[-1] != 100 or any(a >= b for a, b in pairwise(self.bands))
        ):
            raise ValueError("bands must rise, and end at 100")
        return self


class Shares(Rule):
    """How a change in the shares in issue that is no corporate action reaches the index."""

    method: Literal["on_date", "quarterly", "source", "supplied"] = "on_date"
    months: tuple[Month, ...] = Field(default=(3, 6, 9, 12), min_length=1)
    above_pct: Percent = Decimal(1)
    sooner_from_pct: Percent = Decimal(10)
    sooner_after_days: Annotated[StrictInt, Field(ge=1, le=60)] = 4


class ReviewMonths(Settings):
    cut_off_month: Month
    meeting_month: Month | None = None
    month: Month

    @model_validator(mode="after")
    def _cut_off_comes_first(self) -> Self:
        if self.cut_off_month == self.month:
            raise ValueError("cut_off_month must be an earlier month than month")
        return self


class Schedule(Rule):
    day: Literal["third_friday", "last_trading_day"] = "third_friday"
    reviews: tuple[ReviewMonths, ...] = Field(min_length=1)

    @property
    def is_on_third_friday(self) -> bool:
        match self.day:
            case "third_friday":
                return True
            case "last_trading_day":
                return False
            case _:
                assert_never(self.day)

    @model_validator(mode="after")
    def _reviews_do_not_overlap(self) -> Self:
        months = [
            (review.cut_off_month + n) % 12
            for review in self.reviews
            for n in range(1, (review.month - review.cut_off_month) % 12 + 1)
        ]
        if len(months) != len(set(months)):
            raise ValueError("each of the reviews must be implemented before the next cut-off")
        return self

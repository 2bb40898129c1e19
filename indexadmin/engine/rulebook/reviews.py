"""How a periodic review selects and weights."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self, assert_never

from pydantic import Field, StrictInt, model_validator

from indexadmin.engine.rulebook.measures import Blend, Measure, Window, check_windows
from indexadmin.engine.rulebook.settings import (
    Count,
    Month,
    Percent,
    PositivePercent,
    Rule,
    Size,
    _,
)


class Reserves(Rule):
    size: Size = Field(title=_("Length of the list"))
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


class SectorLimit(Rule):
    count: Size = Field(title=_("Most places"))
    icb_digits: Annotated[StrictInt, Field(ge=1, le=8)] = Field(
        default=2, title=_("ICB digits that make a sector")
    )

    def sector(self, icb: str) -> str:
        return icb[: self.icb_digits]


class Selection(Rule):
    """`largest` takes `size` securities in all, or in each country if `per` says so."""

    method: Literal["largest", "all", "manual"] = Field(
        title=_("Which to take"),
        description=_("The largest, all that are eligible, or baskets that you supply."),
    )
    size: Size | None = Field(
        default=None, title=_("How many"), description=_("Only when the largest are taken.")
    )
    per: Literal["index", "country"] = "index"
    enter_at: Size | None = Field(
        default=None,
        title=_("Entry rank"),
        description=_("An outsider at this rank or above enters."),
    )
    exit_at: Size | None = Field(
        default=None,
        title=_("Exit rank"),
        description=_("A constituent at this rank or below leaves."),
    )
    enter_clause: str = ""
    exit_clause: str = ""
    balance_clause: str = ""
    fully_paid: Rule | None = None
    exchange_minimum: ExchangeMinimum | None = None
    reserves: Reserves | None = Field(default=None, title=_("Keep a reserve list"))
    rank_by: Blend | None = Field(
        default=None,
        title=_("Choose what to rank by"),
        description=_("Otherwise it is full value. Weights add up to 1."),
    )
    average_over: Window | None = Field(default=None, title=_("Average the values that are ranked"))
    traded_over: Window | None = Field(
        default=None, title=_("Give the traded value its own window")
    )
    minimum_size: Size | None = Field(default=None, title=_("Fewest constituents"))
    sector_limit: SectorLimit | None = Field(
        default=None, title=_("Limit the places of each sector")
    )

    @property
    def measure(self) -> Measure:
        return Measure.of(self.rank_by, self.average_over, self.traded_over)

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
    def _limits_agree(self) -> Self:
        check_windows(self.rank_by, self.traded_over)
        if self.is_manual and (self.rank_by or self.average_over or self.minimum_size):
            raise ValueError('method = "manual" takes no rank_by, average_over or minimum_size')
        if self.by_country and (self.minimum_size or self.sector_limit):
            raise ValueError('minimum_size and sector_limit are allowed only with per = "index"')
        if self.sector_limit and self.exchange_minimum:
            raise ValueError("give sector_limit or exchange_minimum, not both")
        if self.size and self.minimum_size and self.minimum_size > self.size:
            raise ValueError(f"minimum_size must be from 1 to the size, {self.size}")
        return self

    @model_validator(mode="after")
    def _buffers_surround_the_size(self) -> Self:
        if self.method != "largest":
            sized = "size", "enter_at", "exit_at", "exchange_minimum", "reserves", "sector_limit"
            for name in sized:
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
    method: Literal["rounded_up", "bands", "actual", "source", "none"] = Field(
        default="none", title=_("Weighting from the free float")
    )
    buffer_points: Percent = Field(
        default=Decimal(0),
        title=_("Buffer, in points"),
        description=_("A constituent's weighting ignores a smaller move."),
    )
    buffer_clause: str = ""
    full_above_pct: Percent | None = None
    bands: tuple[PositivePercent, ...] = Field(
        default=(), title=_("Bands"), description=_("The top of each, rising to 100.")
    )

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

    method: Literal["on_date", "quarterly", "source", "supplied"] = Field(
        default="on_date", title=_("When a new count applies")
    )
    months: tuple[Month, ...] = Field(default=(3, 6, 9, 12), min_length=1)
    above_pct: Percent = Decimal(1)
    sooner_from_pct: Percent = Decimal(10)
    sooner_after_days: Annotated[StrictInt, Field(ge=1, le=60)] = 4

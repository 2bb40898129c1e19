"""What happens between reviews. An event whose table is left out waits for the next review."""

from typing import Annotated, Literal, Self, assert_never

from pydantic import Field, StrictInt, model_validator

from indexadmin.engine.rulebook.settings import Days, Month, PositivePercent, Rule, Settings, _

DaysBefore = Annotated[StrictInt, Field(ge=1, le=5)]


class Removal(Rule):
    """A delisted constituent leaves at once, and so does one that fails any of `screens`."""

    screens: tuple[
        Literal[
            "exchange",
            "membership",
            "country",
            "domestic",
            "primary_listing",
            "type",
            "segment",
            "trading_method",
            "icb",
            "reliable_price",
        ],
        ...,
    ] = ()
    return_clause: str = ""  # one that left with its source index also returns with it


class Replacement(Rule):
    source: Literal["reserve_list", "all_eligible"] = Field(title=_("Taken from"))
    ranked_days_before: DaysBefore = 2
    pending_review_clause: str = ""

    @property
    def is_from_reserves(self) -> bool:
        match self.source:
            case "reserve_list":
                return True
            case "all_eligible":
                return False
            case _:
                assert_never(self.source)


class Merger(Rule):
    outsider: Literal["merged_company", "highest_ranked"] = "merged_company"
    outsider_clause: str = ""
    ranked_days_before: DaysBefore | None = None  # else as for any replacement

    @property
    def buyer_must_rank_highest(self) -> bool:
        match self.outsider:
            case "highest_ranked":
                return True
            case "merged_company":
                return False
            case _:
                assert_never(self.outsider)


class Demerger(Rule):
    displaced_joins_reserves: bool = False


class Suspension(Rule):
    removed_on_day: Days = Field(default=31, title=_("Calendar day on which it leaves"))
    extended_to_day: Days | None = None
    extension_clause: str = ""
    price: Literal["zero", "last_close"] = Field(
        default="zero", title=_("Price at which it leaves")
    )

    @property
    def is_at_zero(self) -> bool:
        match self.price:
            case "zero":
                return True
            case "last_close":
                return False
            case _:
                assert_never(self.price)

    @model_validator(mode="after")
    def _extension_is_later(self) -> Self:
        if self.extended_to_day is not None and self.extended_to_day <= self.removed_on_day:
            raise ValueError(f"extended_to_day must be above removed_on_day, {self.removed_on_day}")
        return self


class Surveillance(Rule):
    removed_on_day: Days = 31


class Relisting(Rule):
    within_months: Month = 3


class NewIssue(Rule):
    joins_on_day: Annotated[StrictInt, Field(ge=2, le=60)] = Field(
        title=_("Trading day on which it joins")
    )
    minimum_pct: PositivePercent | None = Field(default=None, title=_("Least share of the index"))
    waits_in_review_week: bool = False
    recap: bool = False


class Events(Settings):
    removal: Removal | None = Field(default=None, title=_("Remove a delisted constituent at once"))
    replacement: Replacement | None = Field(default=None, title=_("Fill a vacancy"))
    merger: Merger | None = Field(default=None, title=_("Fill the place of one that is taken over"))
    demerger: Demerger | None = Field(default=None, title=_("Decide who stays after a spin-off"))
    suspension: Suspension | None = Field(default=None, title=_("Remove one that stays suspended"))
    surveillance: Surveillance | None = None
    relisting: Relisting | None = None
    new_issue: NewIssue | None = Field(default=None, title=_("Let a new listing join early"))
    transfer: Rule | None = None

"""The limits on weights."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, model_validator

from indexadmin.engine.arithmetic import HUNDRED, plain
from indexadmin.engine.rulebook.settings import Country, PositivePercent, Rule, Settings, Size, _
from indexadmin.engine.words import Reason


class Top(Settings):
    count: Size = Field(title=_("How many"))
    limit_pct: PositivePercent = Field(title=_("Their limit together"))


class Concentration(Settings):
    """Those above `above_pct` may weigh `limit_pct` together: the 5 and the 40 of 5/10/40."""

    above_pct: PositivePercent = Field(title=_("Large means above"))
    limit_pct: PositivePercent = Field(title=_("Their limit together"))

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.limit_pct <= self.above_pct:
            raise ValueError("limit_pct must be above above_pct")
        return self


class Groups(Settings):
    by: Literal["sector", "country"] = Field(title=_("Grouped by"))
    limit_pct: PositivePercent = Field(title=_("Limit for a group"))
    icb_digits: Literal[2, 4, 6, 8] = Field(default=2, title=_("ICB digits that make a sector"))
    together: tuple[Country, ...] = Field(
        default=(),
        title=_("Countries that count as one"),
        description=_("No other country is then limited."),
    )

    @model_validator(mode="after")
    def _fits_the_kind(self) -> Self:
        if self.together and self.by != "country":
            raise ValueError('together is allowed only with by = "country"')
        if "icb_digits" in self.model_fields_set and self.by != "sector":
            raise ValueError('icb_digits is allowed only with by = "sector"')
        return self

    @property
    def words(self) -> Reason:
        if self.together:
            return Reason("group.together", countries=self.together)
        return Reason(f"group.each_{self.by}")

    def words_for(self, group: str) -> Reason:
        return self.words if self.together else Reason(f"group.{self.by}", name=group)


class Trigger(Settings):
    above_pct: PositivePercent = Field(title=_("When a weight closes above"))
    largest_pct: PositivePercent | None = Field(
        default=None, title=_("Or the largest closes above")
    )
    # proposals are drafted 3 days ahead
    days_after: Annotated[StrictInt, Field(ge=1, le=3)] = Field(
        default=2, title=_("Trading days until it applies")
    )


class Capping(Rule):
    limit_pct: PositivePercent = Field(title=_("Cap"), description=_("Equal weights need none."))
    by: Literal["line", "issuer"] = Field(default="line", title=_("Applied to each"))
    weights: Literal["value", "equal"] = Field(
        default="value", title=_("Weights"), description=_("By market value, or equal.")
    )
    largest_pct: PositivePercent | None = Field(default=None, title=_("Higher cap for the largest"))
    top: Top | None = Field(default=None, title=_("Limit the largest few together"))
    concentration: Concentration | None = Field(
        default=None, title=_("Limit all large weights together"), description=_("As in 5/10/40.")
    )
    groups: Groups | None = Field(default=None, title=_("Limit each sector or country"))
    trigger: Trigger | None = Field(default=None, title=_("Cap again between reviews"))
    prices_days_before: Annotated[StrictInt, Field(ge=0, le=28)] = Field(
        default=7, title=_("Days from the capping prices to implementation")
    )
    decimals: Annotated[StrictInt, Field(ge=2, le=18)] = 6

    @property
    def is_equal(self) -> bool:
        return self.weights == "equal"

    @property
    def by_issuer(self) -> bool:
        return self.by == "issuer"

    @property
    def is_one_cap(self) -> bool:
        """One limit for each line, and no other."""
        others = self.largest_pct, self.top, self.concentration, self.groups
        return not (self.is_equal or self.by_issuer or any(others))

    @model_validator(mode="before")
    @classmethod
    def _defaults_for_equal_weights(cls, given: Any) -> Any:
        """They need no cap, and a large company's factor is so small that it needs more places."""
        is_equal = isinstance(given, dict) and given.get("weights") == "equal"
        return {"limit_pct": HUNDRED, "decimals": 12, **given} if is_equal else given

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        limit, largest, trigger = self.limit_pct, self.largest_pct, self.trigger
        if self.is_equal and (largest or self.top or self.concentration):
            raise ValueError('weights = "equal" allows no largest_pct, top or concentration')
        if largest and largest <= limit:
            raise ValueError(f"largest_pct must be above limit_pct, {plain(limit)}")
        if self.concentration and self.concentration.above_pct >= (largest or limit):
            raise ValueError(f"concentration.above_pct must be below {plain(largest or limit)}")
        if trigger is None:
            return self
        if trigger.above_pct <= limit and not self.is_equal:
            raise ValueError(f"trigger.above_pct must be above limit_pct, {plain(limit)}")
        if (largest is None) != (trigger.largest_pct is None):
            raise ValueError("give both largest_pct and trigger.largest_pct, or neither")
        if largest and trigger.largest_pct and trigger.largest_pct <= largest:
            raise ValueError(f"trigger.largest_pct must be above largest_pct, {plain(largest)}")
        return self

"""The limits on weights, and the sentences that say them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, model_validator

from indexadmin.engine.arithmetic import HUNDRED, plain
from indexadmin.engine.rulebook.settings import Country, PositivePercent, Rule, Settings, Size
from indexadmin.engine.words import Reason


def pct(value: Decimal) -> str:
    return f"{plain(value)}%"


class Top(Settings):
    count: Size
    limit_pct: PositivePercent


class Concentration(Settings):
    """Those above `above_pct` may weigh `limit_pct` together: the 5 and the 40 of 5/10/40."""

    above_pct: PositivePercent
    limit_pct: PositivePercent

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.limit_pct <= self.above_pct:
            raise ValueError("limit_pct must be above above_pct")
        return self


class Groups(Settings):
    by: Literal["sector", "country"]
    limit_pct: PositivePercent
    icb_digits: Literal[2, 4, 6, 8] = 2
    together: tuple[Country, ...] = ()  # one group of countries, and no limit on any other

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
    above_pct: PositivePercent
    largest_pct: PositivePercent | None = None
    days_after: Annotated[StrictInt, Field(ge=1, le=3)] = 2  # proposals are drafted 3 days ahead


class Capping(Rule):
    limit_pct: PositivePercent
    by: Literal["line", "issuer"] = "line"
    weights: Literal["value", "equal"] = "value"
    largest_pct: PositivePercent | None = None
    top: Top | None = None
    concentration: Concentration | None = None
    groups: Groups | None = None
    trigger: Trigger | None = None
    prices_days_before: Annotated[StrictInt, Field(ge=0, le=28)] = 7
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


def sentences(rule: Capping) -> Iterator[str]:
    unit, days = "issuer" if rule.by_issuer else "constituent", rule.prices_days_before
    does = f"caps weights at {pct(rule.limit_pct)}"
    if rule.is_equal:
        does = f"gives every {unit} the same weight" + f" and {does}" * (rule.limit_pct < 100)
    yield (
        f"Each review {does}, on the closing prices of {days} day{'s' * (days != 1)} before it is "
        "implemented. Weights drift between reviews."
    )
    if rule.is_equal:
        yield "When a security joins between reviews, the weights are made equal again."
    if rule.by_issuer:
        yield "An issuer's lines are added up, and share one capping factor."
    if rule.largest_pct:
        yield f"The largest {unit} may weigh up to {pct(rule.largest_pct)}."
    if top := rule.top:
        yield f"The {top.count} largest {unit}s are capped at {pct(top.limit_pct)} together."
    if large := rule.concentration:
        yield (
            f"The {unit}s above {pct(large.above_pct)} may weigh {pct(large.limit_pct)} together. "
            f"The largest keep that room, and the others are capped at {pct(large.above_pct)}."
        )
    if groups := rule.groups:
        sector = f" A sector is the first {groups.icb_digits} digits of the ICB code."
        capped = f"The weight of {groups.words} is capped at {pct(groups.limit_pct)}."
        yield capped + sector * (groups.by == "sector")
    if trigger := rule.trigger:
        largest = (
            f", or the largest above {pct(trigger.largest_pct)}" if trigger.largest_pct else ""
        )
        yield (
            f"If any {unit} closes above {pct(trigger.above_pct)}{largest}, the index is capped "
            f"again on those prices, with effect {trigger.days_after} trading "
            f"day{'s' * (trigger.days_after != 1)} later."
        )

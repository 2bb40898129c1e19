"""What securities are ranked and screened by: one figure or a blend, and over what span."""

from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import Field, StrictInt, model_validator

from indexadmin.engine.arithmetic import (
    ONE,
    ZERO,
    add,
    as_percent,
    plain,
)
from indexadmin.engine.rulebook.settings import Days, Settings, _
from indexadmin.engine.words import Reason, chained

Figure = Literal["full_value", "investable_value", "traded_value"]
Weight = Annotated[Decimal, Field(ge=0, le=1, decimal_places=18)]


class Window(Settings):
    """A span that ends with a close."""

    months: Annotated[StrictInt, Field(ge=1, le=36)] | None = Field(default=None, title=_("Months"))
    trading_days: Days | None = Field(default=None, title=_("Or trading days"))

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if (self.months is None) == (self.trading_days is None):
            raise ValueError("give either months or trading_days")
        return self

    @property
    def most_months(self) -> int:
        """Enough months to hold it, even with long closures."""
        return self.months or (self.trading_days or 0) // 12 + 1

    @property
    def words(self) -> Reason:
        if self.months:
            return Reason("months", count=self.months)
        return Reason("trading_days", count=self.trading_days or 0)


SIX_MONTHS = Window(months=6)


class Blend(Settings):
    """The weight of each figure. A figure's name alone gives it all of the weight."""

    full_value: Weight | None = Field(default=None, title=_("Weight of full value"))
    investable_value: Weight | None = Field(default=None, title=_("Weight of investable value"))
    traded_value: Weight | None = Field(default=None, title=_("Weight of traded value"))

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, given: Any) -> Any:
        if isinstance(given, str) and given in get_args(Figure):
            return {given: ONE}
        if not isinstance(given, dict):
            names = ", ".join(f'"{name}"' for name in get_args(Figure))
            raise ValueError(f"must be {names} or a table of their weights")
        return given

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        total = ZERO
        for _figure, weight in self.weights:
            total = add(total, weight)
        if total != 1:
            raise ValueError(f"the weights must add up to 1, not {plain(total)}")
        return self

    @property
    def weights(self) -> tuple[tuple[Figure, Decimal], ...]:
        return tuple((name, vars(self)[name]) for name in get_args(Figure) if vars(self)[name])


class Term(NamedTuple):
    """One figure, at a close or averaged over a window. A traded value always has a window."""

    figure: Figure
    window: Window | None = None
    weight: Decimal = ONE

    @property
    def words(self) -> Reason:
        name = Reason(f"figure.{self.figure}")
        return (
            Reason("figure.average", figure=name, window=self.window.words) if self.window else name
        )


class Measure(NamedTuple):
    """With one term it is an amount of money. With more it is a score, from 0 to 1."""

    terms: tuple[Term, ...]

    @classmethod
    def of(cls, by: Blend | None, average: Window | None, traded: Window | None) -> "Measure":
        traded = traded or average or SIX_MONTHS
        weights: tuple[tuple[Figure, Decimal], ...] = by.weights if by else (("full_value", ONE),)
        return cls(
            tuple(
                Term(figure, traded if figure == "traded_value" else average, weight)
                for figure, weight in weights
            )
        )

    @property
    def is_score(self) -> bool:
        return len(self.terms) > 1

    @property
    def words(self) -> Reason:
        if not self.is_score:
            return self.terms[0].words
        parts = (
            Reason("figure.score_part", pct=as_percent(it.weight), figure=it.words)
            for it in self.terms
        )
        return Reason("figure.score", parts=chained("and", parts))


FULL_VALUE = Measure((Term("full_value"),))


def check_windows(by: Blend | None, traded: Window | None) -> None:
    if traded and not (by and by.traded_value):
        raise ValueError("traded_over is allowed only with a ranking by traded_value")

"""Who is eligible. A screen that is left out lets everything through."""

from decimal import Decimal
from typing import Annotated, Literal, Self, assert_never

from pydantic import Field, model_validator

from indexadmin.engine.rulebook.measures import (
    SIX_MONTHS,
    Blend,
    Measure,
    Term,
    Window,
    check_windows,
)
from indexadmin.engine.rulebook.settings import (
    Country,
    Days,
    Mic,
    Month,
    Percent,
    Rule,
    Settings,
    Size,
    _,
    code,
)
from indexadmin.engine.securities import SecurityType, Segment, TradingMethod


class ExchangeScreen(Rule):
    allowed: tuple[Mic, ...] = Field(
        min_length=1, title=_("Exchanges"), description=_("Their MICs, such as XCYS.")
    )


class CountryScreen(Rule):
    allowed: tuple[Country, ...] = Field(
        min_length=1, title=_("Countries"), description=_("Their ISO codes, such as CY.")
    )


class TypeScreen(Rule):
    allowed: tuple[SecurityType, ...] = Field(min_length=1, title=_("Types"))


class SegmentScreen(Rule):
    allowed: tuple[Segment, ...] = Field(min_length=1, title=_("Segments"))
    secondary_in: tuple[Country, ...] = ()


class TradingMethodScreen(Rule):
    allowed: tuple[TradingMethod, ...] = Field(min_length=1)


class IcbScreen(Rule):
    starts_with: tuple[Annotated[str, code("[0-9]+", 'digits such as "30"')], ...] = Field(
        min_length=1, title=_("First digits of the ICB code")
    )


class MembershipScreen(Rule):
    """In the index's source index, or on one of these outside lists."""

    lists: tuple[str, ...] = ()


class FreeFloatScreen(Rule):
    minimum_pct: Percent = Field(title=_("Least free float"))
    exemption_clause: str | None = None  # where given, a restructuring exemption is honoured


class LiquidityScreen(Rule):
    minimum_pct: Percent = Field(title=_("Least share of days traded"))
    months: Month = Field(default=6, title=_("Months looked at"))
    new_issues: Literal["pro_rata", "exempt"] = "pro_rata"
    may_be_lowered: bool = False

    @property
    def exempts_new_issues(self) -> bool:
        match self.new_issues:
            case "exempt":
                return True
            case "pro_rata":
                return False
            case _:
                assert_never(self.new_issues)


class TradingRecordScreen(Rule):
    days: Days = Field(title=_("Trading days since listing"))


Amount = Annotated[Decimal, Field(ge=0, le=10**18, decimal_places=8)]


class _AmountScreen(Rule):
    """In the index's currency."""

    minimum: Amount = Field(title=_("Least amount"), description=_("In the index's currency."))
    constituent_minimum: Amount | None = Field(default=None, title=_("Least for a constituent"))

    @model_validator(mode="after")
    def _is_easier_to_stay(self) -> Self:
        if (self.constituent_minimum or 0) > self.minimum:
            raise ValueError("constituent_minimum must not be above minimum")
        return self


class SizeScreen(_AmountScreen):
    by: Literal["full_value", "investable_value"] = Field(
        default="full_value", title=_("Measured by")
    )
    average_over: Window | None = Field(default=None, title=_("Average the value"))
    or_turnover: bool = Field(default=False, title=_("Passing on turnover is enough"))

    @property
    def term(self) -> Term:
        return Term(self.by, self.average_over)


class TurnoverScreen(_AmountScreen):
    """On the average of a day's traded value."""

    traded_over: Window = Field(
        default=SIX_MONTHS, title=_("Window"), description=_("Left blank, it is six months.")
    )

    @property
    def term(self) -> Term:
        return Term("traded_value", self.traded_over)


class VelocityScreen(Rule):
    """On a whole window's traded value, as a percentage of investable value."""

    minimum_pct: Amount = Field(
        title=_("Least velocity"), description=_("Traded value over investable value.")
    )
    constituent_minimum_pct: Amount | None = Field(default=None, title=_("Least for a constituent"))
    traded_over: Window = Field(
        default=SIX_MONTHS, title=_("Window"), description=_("Left blank, it is six months.")
    )

    @property
    def terms(self) -> tuple[Term, Term]:
        return Term("traded_value", self.traded_over), Term("investable_value")

    @model_validator(mode="after")
    def _is_easier_to_stay(self) -> Self:
        if (self.constituent_minimum_pct or 0) > self.minimum_pct:
            raise ValueError("constituent_minimum_pct must not be above minimum_pct")
        return self


class RankScreen(Rule):
    """On a rank among those that pass the screens before it."""

    by: Blend
    top: Size
    constituent_top: Size | None = None
    average_over: Window | None = None
    traded_over: Window | None = None

    @property
    def measure(self) -> Measure:
        return Measure.of(self.by, self.average_over, self.traded_over)

    @model_validator(mode="after")
    def _is_easier_to_stay(self) -> Self:
        check_windows(self.by, self.traded_over)
        if (self.constituent_top or self.top) < self.top:
            raise ValueError("constituent_top must not be less than top")
        return self


class Screens(Settings):
    exchange: ExchangeScreen | None = Field(default=None, title=_("Only some exchanges"))
    membership: MembershipScreen | None = None
    country: CountryScreen | None = Field(default=None, title=_("Only some countries"))
    domestic: Rule | None = None
    primary_listing: Rule | None = Field(default=None, title=_("Only primary listings"))
    type: TypeScreen | None = Field(default=None, title=_("Only some types of security"))
    segment: SegmentScreen | None = Field(default=None, title=_("Only some market segments"))
    trading_method: TradingMethodScreen | None = None
    icb: IcbScreen | None = Field(default=None, title=_("Only some sectors"))
    reliable_price: Rule | None = None
    deferral: Rule | None = None
    free_float: FreeFloatScreen | None = Field(default=None, title=_("A minimum free float"))
    trading_record: TradingRecordScreen | None = Field(
        default=None, title=_("A minimum trading record")
    )
    liquidity: LiquidityScreen | None = Field(default=None, title=_("A minimum of days traded"))
    size: SizeScreen | None = Field(default=None, title=_("A minimum size"))
    turnover: TurnoverScreen | None = Field(default=None, title=_("A minimum daily turnover"))
    velocity: VelocityScreen | None = Field(default=None, title=_("A minimum velocity"))
    rank: RankScreen | None = None
    one_line: Rule | None = Field(default=None, title=_("Only each company's largest line"))

    @property
    def terms(self) -> tuple[Term, ...]:
        """The figures that the screens measure."""
        return (
            *(rule.term for rule in (self.size, self.turnover) if rule),
            *(self.velocity.terms if self.velocity else ()),
            *(self.rank.measure.terms if self.rank else ()),
        )

    @model_validator(mode="after")
    def _has_both_alternatives(self) -> Self:
        if self.size and self.size.or_turnover and not self.turnover:
            raise ValueError("size.or_turnover needs a turnover screen")
        return self

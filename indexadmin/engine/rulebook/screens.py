"""Who is eligible. A screen that is left out lets everything through."""

from typing import Annotated, Literal, assert_never

from pydantic import Field

from indexadmin.engine.rulebook.settings import (
    Country,
    Days,
    Mic,
    Month,
    Percent,
    Rule,
    Settings,
    code,
)
from indexadmin.engine.securities import SecurityType, Segment, TradingMethod


class ExchangeScreen(Rule):
    allowed: tuple[Mic, ...] = Field(min_length=1)


class CountryScreen(Rule):
    allowed: tuple[Country, ...] = Field(min_length=1)


class TypeScreen(Rule):
    allowed: tuple[SecurityType, ...] = Field(min_length=1)


class SegmentScreen(Rule):
    allowed: tuple[Segment, ...] = Field(min_length=1)
    secondary_in: tuple[Country, ...] = ()


class TradingMethodScreen(Rule):
    allowed: tuple[TradingMethod, ...] = Field(min_length=1)


class IcbScreen(Rule):
    starts_with: tuple[Annotated[str, code("[0-9]+", 'digits such as "30"')], ...] = Field(
        min_length=1
    )


class MembershipScreen(Rule):
    """In the index's source index, or on one of these outside lists."""

    lists: tuple[str, ...] = ()


class FreeFloatScreen(Rule):
    minimum_pct: Percent
    exemption_clause: str | None = None  # where given, a restructuring exemption is honoured


class LiquidityScreen(Rule):
    minimum_pct: Percent
    months: Month = 6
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
    days: Days


class Screens(Settings):
    exchange: ExchangeScreen | None = None
    membership: MembershipScreen | None = None
    country: CountryScreen | None = None
    domestic: Rule | None = None
    primary_listing: Rule | None = None
    type: TypeScreen | None = None
    segment: SegmentScreen | None = None
    trading_method: TradingMethodScreen | None = None
    icb: IcbScreen | None = None
    reliable_price: Rule | None = None
    deferral: Rule | None = None
    free_float: FreeFloatScreen | None = None
    trading_record: TradingRecordScreen | None = None
    liquidity: LiquidityScreen | None = None
    one_line: Rule | None = None

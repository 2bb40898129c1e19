"""What is recorded about a security: its facts, their dated updates and its prices."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

from indexadmin.engine.prices import NO_PRICES, Prices


class SecurityType(StrEnum):
    ORDINARY = "ordinary"
    INVESTMENT_COMPANY = "investment_company"
    FUND = "fund"
    CONVERTIBLE = "convertible"
    PREFERENCE = "preference"
    LOAN_STOCK = "loan_stock"


class TradingMethod(StrEnum):
    CONTINUOUS = "continuous"
    AUCTION = "auction"


class Segment(StrEnum):
    MAIN = "main"
    ALTERNATIVE = "alternative"
    INVESTMENT = "investment"
    EMERGING = "emerging"
    SURVEILLANCE = "surveillance"
    SECONDARY = "secondary"


class Status(StrEnum):
    TRADING = "trading"
    SUSPENDED = "suspended"
    SPECIAL_CONDITIONS = "special_conditions"
    DELISTED = "delisted"


class Facts(NamedTuple):
    """A security on one day. A blank text is unknown, or takes the default noted beside it.

    The share count is not here: corporate actions move it, so ask `Security.shares`.
    """

    code: str
    name: str
    currency: str
    isin: str = ""
    issuer: str = ""  # the first code
    exchange: str = ""
    country: str = ""  # the exchange's
    type: str = SecurityType.ORDINARY
    trading_method: str = TradingMethod.CONTINUOUS
    icb: str = ""
    listed_on: date | None = None  # the first price's date
    free_float_pct: Decimal | None = None
    segment: str = ""
    status: str = Status.TRADING
    primary_listing: bool = True
    unpaid_calls: Decimal = Decimal(0)  # known calls a share, in the quote currency
    name_el: str = ""  # its name in Greek


class Update(NamedTuple):
    """A field of `Facts`, or `shares` (an int), true from the opening of `day`."""

    day: date
    field: str
    value: Any


@dataclass(frozen=True)
class Listing:
    """All that is recorded of one security. `id` never changes, though its code may."""

    id: str
    facts: Facts
    updates: Sequence[Update] = ()
    prices: Prices = field(default_factory=lambda: NO_PRICES)


class ListEntry(NamedTuple):
    """Membership of an outside list. `end` is the first day out."""

    list: str
    security: str
    start: date
    end: date | None = None


@dataclass(frozen=True)
class Exchange:
    mic: str
    country: str
    days: Sequence[date]

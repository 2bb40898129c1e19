"""How terms, live series and a hold's breaches are stored. `trail.stored` has the rules."""

import sys
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import AfterValidator

from indexadmin.live.hours import Window
from indexadmin.live.series import Return, SeriesTerms, SeriesValue
from indexadmin.live.valuation import Breach, Line, Terms
from indexadmin.trail.stored import Schema

# Many indices name the same things, and a cycle is quicker with one copy of each name.
_Name = Annotated[str, AfterValidator(sys.intern)]


class StoredSeriesTerms(Schema):
    previous: Decimal
    repriced: Decimal | None
    at_close: bool
    returns: list[tuple[_Name, Decimal, Decimal]]
    base_rates: Mapping[_Name, tuple[Decimal, ...]]

    @classmethod
    def of(cls, it: SeriesTerms) -> Self:
        return cls(
            previous=it.previous, repriced=it.repriced, at_close=it.at_close,
            returns=list(it.returns), base_rates=it.base_rates,
        )  # fmt: skip

    def for_engine(self) -> SeriesTerms:
        return SeriesTerms(
            previous=self.previous, repriced=self.repriced, at_close=self.at_close,
            returns=tuple(Return(*it) for it in self.returns), base_rates=self.base_rates,
        )  # fmt: skip


class StoredTerms(Schema):
    day: date
    currency: str
    divisor: Decimal
    level: Decimal
    lines: list[tuple[_Name, _Name, _Name, Decimal, Decimal, Decimal, bool]]
    markets: Mapping[str, tuple[datetime, datetime, datetime]]
    per_eur: Mapping[str, Decimal]
    firm_pct: Decimal
    hold_index_move_pct: Decimal
    hold_price_move_pct: Decimal
    series: StoredSeriesTerms | None = None

    @classmethod
    def of(cls, it: Terms) -> Self:
        return cls(
            day=it.day, currency=it.currency, divisor=it.divisor, level=it.level,
            lines=list(it.lines), markets=it.markets, per_eur=it.per_eur, firm_pct=it.firm_pct,
            hold_index_move_pct=it.hold_index_move_pct, hold_price_move_pct=it.hold_price_move_pct,
            series=StoredSeriesTerms.of(it.series) if it.series else None,
        )  # fmt: skip

    def for_engine(self) -> Terms:
        return Terms(
            day=self.day, currency=self.currency, divisor=self.divisor, level=self.level,
            lines=tuple(Line(*it) for it in self.lines), per_eur=self.per_eur,
            markets={mic: Window(*it) for mic, it in self.markets.items()}, firm_pct=self.firm_pct,
            hold_index_move_pct=self.hold_index_move_pct,
            hold_price_move_pct=self.hold_price_move_pct,
            series=self.series.for_engine() if self.series else None,
        )  # fmt: skip


def series_to_json(values: Iterable[SeriesValue]) -> list[Any]:
    return [[it.currency, it.variant, f"{it.level:f}", it.has_firm_rate] for it in values]


def series_from_json(stored: list[Any] | None) -> list[SeriesValue]:
    return [
        SeriesValue(currency=currency, variant=variant, level=Decimal(level), has_firm_rate=is_firm)
        for currency, variant, level, is_firm in stored or ()
    ]


def breaches_to_json(breaches: Iterable[Breach]) -> list[Any]:
    return [[it.instrument, str(it.reference), str(it.price), it.tick] for it in breaches]


def breaches_from_json(stored: list[Any]) -> list[Breach]:
    return [
        Breach(instrument=name, reference=Decimal(reference), price=Decimal(price), tick=tick)
        for name, reference, price, tick in stored
    ]

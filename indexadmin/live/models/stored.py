"""How a day's terms and a hold's breaches are stored. `trail.stored` has the rules."""

import sys
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import AfterValidator

from indexadmin.live.hours import Window
from indexadmin.live.valuation import Breach, Line, Terms
from indexadmin.trail.stored import Schema

# Many indices name the same things, and a cycle is quicker with one copy of each name.
_Name = Annotated[str, AfterValidator(sys.intern)]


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

    @classmethod
    def of(cls, it: Terms) -> Self:
        return cls(
            day=it.day, currency=it.currency, divisor=it.divisor, level=it.level,
            lines=list(it.lines), markets=it.markets, per_eur=it.per_eur, firm_pct=it.firm_pct,
            hold_index_move_pct=it.hold_index_move_pct, hold_price_move_pct=it.hold_price_move_pct,
        )  # fmt: skip

    def for_engine(self) -> Terms:
        return Terms(
            day=self.day, currency=self.currency, divisor=self.divisor, level=self.level,
            lines=tuple(Line(*it) for it in self.lines), per_eur=self.per_eur,
            markets={mic: Window(*it) for mic, it in self.markets.items()}, firm_pct=self.firm_pct,
            hold_index_move_pct=self.hold_index_move_pct,
            hold_price_move_pct=self.hold_price_move_pct,
        )  # fmt: skip


def breaches_to_json(breaches: Iterable[Breach]) -> list[Any]:
    return [[it.instrument, str(it.reference), str(it.price), it.tick] for it in breaches]


def breaches_from_json(stored: list[Any]) -> list[Breach]:
    return [
        Breach(instrument=name, reference=Decimal(reference), price=Decimal(price), tick=tick)
        for name, reference, price, tick in stored
    ]

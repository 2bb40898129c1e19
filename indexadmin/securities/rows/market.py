"""What the market and its securities did: prices, rates, facts and corporate actions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.utils.translation import gettext as _

from indexadmin.engine import actions
from indexadmin.engine.currencies import MINOR_UNITS, Rate
from indexadmin.engine.withholding import TaxRate
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import check_year
from indexadmin.securities import facts, fields
from indexadmin.securities.rows.base import Model, Row
from indexadmin.tables.text import quoted


@dataclass(frozen=True)
class PriceRow(Row):
    name, model, definitions = "price", Model("Price"), fields.PRICE
    key_fields = subject_fields = ("security", "day")
    value_fields = ("close", "volume", "traded_value")

    security: int
    day: date
    close: Decimal
    volume: Decimal | int | None = None
    traded_value: Decimal | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.security, self.day, self.close, self.volume, self.row, self.traded_value))


@dataclass(frozen=True)
class RateRow(Row):
    name, model, definitions = "rate", Model("Rate"), fields.RATE
    key_fields = subject_fields = ("currency", "fixing", "day")
    value_fields = ("per_eur",)

    day: date
    currency: str
    per_eur: Decimal
    fixing: str = ""

    def for_engine(self) -> Rate:
        return Rate(self.day, self.currency, self.per_eur, self.fixing)

    def check_together(self) -> None:
        if self.currency in MINOR_UNITS:
            major = MINOR_UNITS[self.currency][0]
            raise Refused(
                _("Give the rate of %s, not of its minor unit.") % major, field="currency"
            )
        if self.currency == "EUR" and self.per_eur != 1:
            message = _("Rates are for one euro, so the euro's own is always 1.")
            raise Refused(message, field="per_eur")


@dataclass(frozen=True)
class WithholdingRow(Row):
    name, model, definitions = "withholding", Model("Withholding"), fields.WITHHOLDING
    key_fields = subject_fields = ("country", "day")
    value_fields = ("tax_pct",)

    day: date
    country: str
    tax_pct: Decimal

    def for_engine(self) -> TaxRate:
        return TaxRate(self.day, self.country, self.tax_pct)


@dataclass(frozen=True)
class FactRow(Row):
    """`day` is `facts.BASE` for a base fact. A negative `security` is one yet to be added."""

    name, model = "fact", Model("Fact")
    key_fields = ("security", "field", "day")
    value_fields = ("value",)
    subject_fields = ("security", "field")

    security: int
    day: date
    field: str
    value: Any
    source: str = ""

    def defined(self) -> fields.Fields:
        return {} if self.void else {"value": fields.FACTS[self.field]}

    def checked(self) -> Self:
        if self.field not in facts.LABELS:
            raise Refused(_("A security has no field %s.") % quoted(self.field))
        if self.day != facts.BASE:
            check_year(self.day)
        elif self.field == "shares":
            raise Refused(_("A share count needs a date, since corporate actions move it."))
        elif self.void and self.field in facts.REQUIRED:
            raise Refused(_("A security cannot be left without a code, a name or a currency."))
        return replace(self, value=facts.as_text(super().checked().value))

    def unrecorded(self) -> Row | None:
        if self.day == facts.BASE and self.field in facts.DEFAULTS and not self.void:
            return replace(self, value=facts.DEFAULTS[self.field])
        return None


@dataclass(frozen=True)
class ActionRow(Row):
    """`supersedes` is the id of the revision that it amends or, if void, cancels."""

    name, model, definitions = "action", Model("Action"), fields.ACTION
    key_fields = ("security", "ex_date", "type")
    value_fields = ("ex_date", "type", "new", "old", "amount", "other", "reverses")
    subject_fields = ("security", "type")
    day_field = "ex_date"

    security: int
    ex_date: date
    type: str
    new: Decimal | None = None
    old: Decimal | None = None
    amount: Decimal | None = None
    other: int | None = None
    reverses: date | None = None
    distinct: bool = False
    source: str = ""
    supersedes: int | None = None

    def for_engine(self) -> actions.Action:
        return actions.Action(
            str(self.security),
            self.ex_date,
            actions.ActionType(self.type),
            self.new,
            self.old,
            self.amount,
            str(self.other or ""),
            self.reverses,
        )

    def check_together(self) -> None:
        try:
            self.for_engine()
        except Refused as error:
            raise Refused(str(error), field="type") from None


@dataclass(frozen=True)
class ClosureRow(Row):
    name, model, definitions = "closure", Model("Closure"), fields.CLOSURE
    key_fields = subject_fields = ("exchange", "day")
    value_fields = ("trades",)

    exchange: str
    day: date
    trades: bool = False
    note: str = ""

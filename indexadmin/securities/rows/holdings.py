"""Who holds a security, and the sizes at which a holding is restricted."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Self

from django.utils.translation import gettext as _

from indexadmin.engine import shareholdings
from indexadmin.errors import Refused
from indexadmin.securities import fields
from indexadmin.securities.rows.base import Model, Row
from indexadmin.tables.text import NO_VALUE


@dataclass(frozen=True)
class ShareholdingRow(Row):
    name, model, definitions = "holding", Model("Shareholding"), fields.HOLDING
    key_fields = ("security", "holder", "day")
    value_fields = ("category", "held_pct", "held_shares", "group", "until")
    subject_fields = ("security",)  # and the holder, however the name is spelled

    security: int
    day: date
    holder: str
    category: str
    held_pct: Decimal | None = None
    held_shares: Decimal | None = None
    group: str = ""
    until: date | None = None
    source: str = ""

    def for_engine(self) -> shareholdings.Shareholding:
        who = str(self.security), self.day, self.holder, shareholdings.Category(self.category)
        terms = self.held_pct, self.held_shares, self.group, self.until
        return shareholdings.Shareholding(*who, *terms)

    def checked(self) -> Self:
        """A dash for "no group" must not put everyone who has it in concert."""
        row = super().checked()
        is_none = row.group.strip().casefold() in (*NO_VALUE, "none", "no")
        return replace(row, group="") if row.group and is_none else row

    @property
    def subject(self) -> str:
        return f"{self.name}:{self.security}:{shareholdings.name_key(self.holder)}"

    def check_together(self) -> None:
        if (self.held_pct is None) == (self.held_shares is None):
            message = _("Give the holding either as a percentage or in shares.")
            raise Refused(message, field="held_pct")
        if self.until and self.until <= self.day and (self.held_pct or self.held_shares):
            message = _("The lock-in must end after %s, the date of the holding.") % self.day
            raise Refused(message, field="until")


@dataclass(frozen=True)
class ThresholdRow(Row):
    name, model, definitions = "threshold", Model("HoldingThreshold"), fields.THRESHOLD
    key_fields = subject_fields = ("mic", "category", "day")
    value_fields = ("restricted", "from_pct", "below_pct")

    day: date
    category: str
    restricted: bool
    from_pct: Decimal | None = None
    below_pct: Decimal | None = None
    mic: str = ""

    def for_engine(self) -> shareholdings.PolicyRule:
        start = self.from_pct or Decimal(0)
        sizes = shareholdings.Threshold(start, start if self.below_pct is None else self.below_pct)
        category, threshold = shareholdings.Category(self.category), self.restricted and sizes
        return shareholdings.PolicyRule(self.day, category, threshold or None, self.mic)

    def check_together(self) -> None:
        if not self.restricted and (self.from_pct, self.below_pct) != (None, None):
            message = _("A category that is never restricted takes no sizes.")
            raise Refused(message, field="restricted")
        if (self.below_pct or 0) > (self.from_pct or 0):
            message = _("A holding cannot be released above the size from which it is restricted.")
            raise Refused(message, field="below_pct")

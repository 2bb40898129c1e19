"""A change that the rules propose, with the clause and the figures behind each decision."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from indexadmin.engine.changes import Change
from indexadmin.engine.words import Words


class Decision(StrEnum):
    ADD = "add"
    KEEP = "keep"
    DELETE = "delete"
    NONE = "none"


_MEMBERS = (Decision.ADD, Decision.KEEP)


@dataclass(slots=True)
class Line:
    """One security in a draft. A figure that played no part is None."""

    security: str
    code: str
    name: str
    decision: Decision = Decision.NONE
    clause: str = ""
    reason: Words = ""
    rank: int | None = None  # none when ineligible
    reserve_rank: int | None = None
    group: str = ""  # the country, where ranks are by country
    currency: str = ""
    price: Decimal | None = None
    shares: int | None = None
    full_value: Decimal | None = None  # in the index's currency
    days_traded: int | None = None
    trading_days: int | None = None
    free_float_pct: Decimal | None = None  # the actual figure
    free_float_before: Decimal | None = None
    free_float: Decimal | None = None
    free_float_reason: Words = ""
    capping_factor: Decimal | None = None
    weight_before: Decimal | None = None  # in a capping draft, the uncapped weight
    weight_after: Decimal | None = None
    measure: Decimal | None = None  # what it is ranked by, where that is not its full value
    traded_value: Decimal | None = None  # a day's average, in the index's currency

    @property
    def ranked_on(self) -> Decimal | None:
        return self.full_value if self.measure is None else self.measure

    @property
    def is_member(self) -> bool:
        """In the index after the change."""
        return self.decision in _MEMBERS


@dataclass(frozen=True)
class Draft:
    """`priced_on` is the close that the draft rests on: it is final only once that has passed."""

    change: Change
    title: Words
    clause: str
    lines: list[Line]
    priced_on: date | None = None
    warnings: list[Words] = field(default_factory=list)
    needs_exception: Words = ""  # why the rules cannot be met as they stand

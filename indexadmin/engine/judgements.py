"""What an administrator or a committee has judged, where a rule book leaves it to them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum


class JudgementKind(StrEnum):
    RESTRUCTURING_EXEMPTION = "restructuring_exemption"
    UNRELIABLE_PRICE = "unreliable_price"
    DEFERRED_NEW_ISSUE = "deferred_new_issue"
    SUSPENSION_EXTENSION = "suspension_extension"
    # `value` is the price; without one, the last close.
    REMOVAL_PRICE = "removal_price"
    # `value` is the percentage. It names no security: it holds for all of them at once.
    LIQUIDITY_THRESHOLD = "liquidity_threshold"


@dataclass(frozen=True)
class Judgement:
    """Holds from `start` until the day before `end`, for one index or, if blank, for all."""

    kind: JudgementKind
    start: date
    end: date | None = None
    security: str = ""
    index: str = ""
    value: Decimal | None = None

    def holds(self, index: str, day: date) -> bool:
        in_force = self.start <= day and (self.end is None or day < self.end)
        return in_force and self.index in ("", index)

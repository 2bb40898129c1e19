"""A doubt, its kinds, and the limits beyond which one is raised."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from django.conf import settings
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from indexadmin.engine.arithmetic import ZERO, divide, fraction_as_percent, rounded
from indexadmin.engine.rulebook.running import Calculation
from indexadmin.securities.rows import ActionRow, FactRow, PriceRow, RateRow, Row


class Kind(TextChoices):
    """The worst first. Only the first refuses a file."""

    IMPOSSIBLE = "impossible", _("Actions that the prices make impossible")
    CONTRADICTED = "contradicted_action", _("Actions that the prices contradict")
    TWICE = "action_twice", _("Payments that seem to be given twice")
    REPEATED_DAY = "repeated_day", _("Days that repeat the day before")
    UNFINISHED_DAY = "unfinished_day", _("Closes of a market that has not yet shut")
    RATE_JUMP = "rate_jump", _("Jumps in an exchange rate")
    SHARES_JUMP = "shares_jump", _("Jumps in a share count")
    BIG_MOVE = "big_move", _("Large moves in a price")
    CLOSED_DAY = "closed_day", _("Prices on a day when the exchange was closed")


class Input(NamedTuple):
    """`of` is price, action, shares, basket or rate. `subject` is a security's id or a series."""

    of: str
    subject: str
    day: date


def series_of(currency: str, fixing: str) -> str:
    return f"{currency} {fixing}".strip()


def input_of(row: Row) -> Input | None:
    """None for a row on which no doubt rests."""
    if isinstance(row, RateRow):
        return Input(row.name, series_of(row.currency, row.fixing), row.day)
    if isinstance(row, PriceRow | ActionRow):
        return Input(row.name, str(row.security), row.effective)
    if isinstance(row, FactRow) and row.field == "shares":
        return Input(row.field, str(row.security), row.day)
    return None


class Doubt(NamedTuple):
    """The likeliest culprit is first among `inputs`. `size` ranks the doubts of one kind."""

    kind: Kind
    message: str
    inputs: list[Input]
    size: Decimal = ZERO


def worst_first(doubts: Iterable[Doubt]) -> list[Doubt]:
    ranks = {kind: rank for rank, kind in enumerate(Kind)}
    return sorted(doubts, key=lambda it: (ranks[it.kind], -it.size, it.inputs[0].day, it.message))


@dataclass(frozen=True)
class Limits:
    """Each is a fraction: 0.3 is 30%."""

    price_move: Decimal
    action_gap: Decimal  # between the close that an action implies and the one that follows it
    rate_move: Decimal
    shares_move: Decimal
    repeated_day: Decimal  # the share of a day's trades that are the same as before

    @classmethod
    def of(cls, calculations: Iterable[Calculation] = ()) -> Self:
        """From the settings. A price's limit is by default the one at which an index is held."""
        held_at = min((it.hold_price_move_pct for it in calculations), default=None)
        given = {"price_move": held_at or Calculation().hold_price_move_pct, **settings.DATA_LIMITS}
        return cls(**{name: percent.scaleb(-2) for name, percent in given.items()})


def times(one: Decimal, other: Decimal) -> Decimal:
    """How many times the larger is the smaller, so that a halving weighs as much as a doubling."""
    return divide(max(one, other), min(one, other))


def move(before: Decimal, after: Decimal) -> str:
    return fraction_as_percent(rounded(divide(after, before) - 1, 3))

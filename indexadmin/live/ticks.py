"""Reading a vendor's ticks. One that is wrong is named by its place, with what is expected."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from indexadmin.errors import Refused
from indexadmin.live.hours import AHEAD
from indexadmin.tables.text import quoted

MAX_BATCH = 20_000
OLDEST = timedelta(days=31)

_PROBLEMS_SHOWN = 10
_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]{1,15})?")
_LARGEST = 10**15


class Received(NamedTuple):
    instrument: str
    at: datetime
    sequence: int
    price: str
    volume: int | None
    traded_value: str | None


class InTheFuture(Refused):
    """Nothing is wrong but a time, and the fault may be our own clock's."""


class Layout(NamedTuple):
    """What a kind of tick is called, and the names of its fields."""

    noun: str
    instrument: str
    price: str
    optional: tuple[str, ...]


TRADE = Layout("Trade", "security", "price", ("volume", "traded_value", "sequence"))
RATE = Layout("Rate", "currency", "per_eur", ("sequence",))


def read_ticks(
    ticks: Sequence[Any], layout: Layout, identify: Callable[[str], str], now: datetime
) -> list[Received]:
    """All of a batch, or a refusal. `identify` turns a name into an instrument, or refuses it."""
    if len(ticks) > MAX_BATCH:
        raise Refused(f"A batch takes at most {MAX_BATCH:,} ticks, and this has {len(ticks):,}.")
    allowed = {layout.instrument, "at", layout.price, *layout.optional}
    found, problems, early = [], [], 0
    for place, tick in enumerate(ticks, 1):
        try:
            if not isinstance(tick, Mapping) or not allowed.issuperset(tick):
                raise Refused(f"It must be an object with only {', '.join(sorted(allowed))}.")
            if not isinstance(name := tick.get(layout.instrument), str):
                raise Refused(f"{layout.instrument} must be given, as text.")
            value = tick.get("traded_value")
            found.append(
                Received(
                    identify(name),
                    read_time(tick.get("at"), "at", now),
                    _whole(tick.get("sequence"), "sequence", 0) or 0,
                    _price(tick.get(layout.price), layout.price),
                    _whole(tick.get("volume"), "volume", 1),
                    None if value is None else _price(value, "traded_value"),
                )
            )
        except Refused as problem:
            problems.append(f"{layout.noun} {place}: {problem}")
            early += isinstance(problem, InTheFuture)
    if problems:
        more = len(problems) - _PROBLEMS_SHOWN
        shown = problems[:_PROBLEMS_SHOWN] + ([f"And {more:,} more."] if more > 0 else [])
        refusal = InTheFuture if early == len(problems) else Refused
        raise refusal("\n".join(["Nothing in this batch was stored.", *shown]))
    return found


def read_time(given: Any, field: str, now: datetime) -> datetime:
    try:
        at = given if isinstance(given, datetime) else datetime.fromisoformat(given)
    except (TypeError, ValueError):
        at = None
    if at is None or at.tzinfo is None:
        raise Refused(
            f"{field} must be a time with its offset, such as 2026-06-19T11:30:05+03:00, "
            f"not {_shown(given)}."
        )
    if at - now > AHEAD:
        clock = now.astimezone(UTC).isoformat(timespec="seconds")
        raise InTheFuture(f"{field} is in the future: {at.isoformat()}, and it is now {clock}.")
    if now - at > OLDEST:
        raise Refused(f"{field} is more than {OLDEST.days} days ago: {at.isoformat()}.")
    return at.astimezone(UTC)


def _price(given: Any, field: str) -> str:
    is_modest = isinstance(given, Decimal) and abs(given.adjusted()) < 30
    text = f"{given:f}" if is_modest else str(given) if type(given) in (str, int) else ""
    if not (_NUMBER.fullmatch(text) and text.strip("0.")):
        raise Refused(
            f"{field} must be a number above 0, such as 12.05, with at most 15 digits each side "
            f"of the point, not {_shown(given)}."
        )
    return text


def _whole(given: Any, field: str, least: int) -> int | None:
    if given is None:
        return None
    if type(given) is not int or not least <= given < _LARGEST:
        raise Refused(f"{field} must be a whole number from {least}, not {_shown(given)}.")
    return given


def _shown(given: Any) -> str:
    return "nothing" if given is None else quoted(str(given))

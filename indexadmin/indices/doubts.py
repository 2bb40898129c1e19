"""The checks on market data, at the limits and the hours that the indices' rules set."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime

from indexadmin.engine.index import Definition
from indexadmin.indices.queries import calculated, definition
from indexadmin.securities.checks import Doubt, Hours, Limits
from indexadmin.securities.queries import Origin, doubts_about
from indexadmin.securities.rows import Row


def limits_and_hours(definitions: Iterable[Definition]) -> tuple[Limits, Hours | None]:
    """The hours are for securities that name no exchange: those of the first index to close."""
    calculations = [it.rules(date.max).calculation for it in definitions]
    hours = [Hours(it.time_zone, it.closes) for it in calculations]
    return Limits.of(calculations), min(hours, key=lambda it: it.closes, default=None)


def stored_limits_and_hours() -> tuple[Limits, Hours | None]:
    return limits_and_hours(map(definition, calculated()))


def market_doubts(
    proposed: Sequence[Row], *, recorded_after: int, now: datetime
) -> list[tuple[Doubt, Origin]]:
    limits, hours = stored_limits_and_hours()
    return doubts_about(
        proposed, recorded_after=recorded_after, limits=limits, now=now, usual_hours=hours
    )

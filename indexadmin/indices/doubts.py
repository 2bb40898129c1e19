"""The checks on market data, at the limits and the hours that the indices' rules set."""

from collections.abc import Sequence
from datetime import datetime

from indexadmin.indices.queries import calculated, definition
from indexadmin.securities.checks import Doubt, Hours, Limits, limits_and_hours
from indexadmin.securities.queries import Origin, doubts_about
from indexadmin.securities.rows import Row


def stored_limits_and_hours() -> tuple[Limits, Hours | None]:
    return limits_and_hours(map(definition, calculated()))


def market_doubts(
    proposed: Sequence[Row], *, recorded_after: int, now: datetime
) -> list[tuple[Doubt, Origin]]:
    limits, hours = stored_limits_and_hours()
    return doubts_about(
        proposed, recorded_after=recorded_after, limits=limits, now=now, usual_hours=hours
    )

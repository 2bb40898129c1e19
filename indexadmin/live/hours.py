"""The times of a trading day. All are in UTC, where a clock change cannot upset the arithmetic."""

from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from indexadmin.engine.rulebook.running import Calculation

# The feed of exchange rates, which is treated as one more market.
FX = "FX"
# A feed that has been silent for longer is dead.
SILENCE = timedelta(seconds=90)
# How long after a market shuts its closing trades may still be stamped, and sent.
GRACE = timedelta(minutes=5)
# A vendor's clock may run this far ahead of ours.
AHEAD = timedelta(seconds=60)
# How long a value may take to follow its slot.
LAG = timedelta(seconds=30)
# A time that is further behind the last value's is from a clock that was put back. Any less can
# be from a slow worker, or from another machine's clock.
PUT_BACK = timedelta(seconds=60)


def moment(day: date, at: time, zone: str) -> datetime:
    return datetime.combine(day, at, ZoneInfo(zone)).astimezone(UTC)


class Window(NamedTuple):
    """One market's day. Its ticks count from `starts`, which is midnight there, until `ends`."""

    starts: datetime
    opens: datetime
    closes: datetime

    @classmethod
    def on(cls, day: date, opens: time, closes: time, zone: str) -> "Window":
        return cls(*(moment(day, at, zone) for at in (time.min, opens, closes)))

    @property
    def ends(self) -> datetime:
        return self.closes + GRACE

    def is_covered(self, heard: datetime | None, at: datetime) -> bool:
        """Whether a feed that was last heard then is alive, or was when the market shut."""
        return heard is not None and heard >= min(at, self.closes) - SILENCE


class Hours(NamedTuple):
    """An index's official period on one day."""

    opens: datetime
    closes: datetime
    interval: timedelta

    @classmethod
    def on(cls, day: date, rules: Calculation) -> "Hours":
        _starts, opens, closes = Window.on(day, rules.opens, rules.closes, rules.time_zone)
        return cls(opens, closes, timedelta(seconds=rules.interval_seconds))

    def slot(self, now: datetime) -> datetime | None:
        """The time of the value that is due. The closing time always has one."""
        if not self.opens <= now < self.closes + GRACE:
            return None
        if now >= self.closes:
            return self.closes
        return self.opens + (now - self.opens) // self.interval * self.interval

    def slot_due(self, last: datetime | None, now: datetime) -> datetime | None:
        """The present slot, unless the value of `last` has filled it."""
        slot = self.slot(now)
        return slot if slot and (last is None or last < slot) else None

    def is_overdue(self, last: datetime, now: datetime) -> bool:
        """Whether calculation has stopped since the value of `last`."""
        return last < self.closes and now > last + 2 * self.interval + LAG


def rates_window(day: date, rules: Calculation) -> Window:
    """It closes at the index's fixing."""
    return Window.on(day, rules.opens, rules.rates_fixed_at or rules.closes, rules.time_zone)

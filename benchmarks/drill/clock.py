"""The drill's two clocks, each set through a file in the store.

The business clock stands still until the drill moves it. The wall clock can be stepped, but only in
the programs under test: the machine's, the database's and the drill's own are left alone.
"""

import os
import threading
import time
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import time_machine

from indexadmin.config.environment import STORE

_BUSINESS, _STEP = STORE.path / "clock", STORE.path / "clock-step"
_EPOCH = time.time() - time.monotonic()


def now() -> datetime:
    """The business time. It is out by as much as this process's wall clock."""
    step = timedelta(minutes=round((time.time() - _true_time()) / 60))
    return datetime.fromisoformat(_BUSINESS.read_text()) + step


def set_time(moment: datetime) -> None:
    _write(_BUSINESS, moment.isoformat())


def at(day: date, hour: int, minute: int = 0) -> datetime:
    return datetime(day.year, day.month, day.day, hour, minute, tzinfo=ZoneInfo("Asia/Nicosia"))


def step(minutes: int) -> None:
    """Put the programs' wall clocks out by so much. Nought puts them right."""
    _write(_STEP, str(minutes))


def follow_steps() -> None:
    """For a program under test, and for each process that it forks."""
    threading.Thread(target=_follow, daemon=True).start()


def _follow() -> None:
    while True:
        minutes = int(_STEP.read_text())
        if minutes != round((time.time() - _true_time()) / 60):
            time_machine.travel(_true_time() + 60 * minutes).start()
        time.sleep(0.25)


def _true_time() -> float:
    return _EPOCH + time.monotonic()


def _write(file: os.PathLike[str], text: str) -> None:
    draft = STORE.path / "clock.new"
    draft.write_text(text)
    draft.replace(file)

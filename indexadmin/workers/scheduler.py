"""Beat's scheduler. It remembers nothing, since each duty finds what is due in the database."""

import time
from typing import Any

from celery import beat

from indexadmin.trail import broker
from indexadmin.workers.registry import PERIODIC

_SHORTEST_LIFE = 30  # longer than the clocks of two machines may differ


class Scheduler(beat.Scheduler):  # type: ignore[misc]
    """Counts elapsed time. Celery's own reads the wall clock, and stops if that is put back."""

    def setup_schedule(self) -> None:
        self._due: dict[str, float] = {}

    def tick(self, *args: Any, **kwargs: Any) -> float:
        """Send what is due, which at the start is everything. Gives the seconds to sleep."""
        for name, duty in PERIODIC.items():
            if self._due.get(name, 0) <= time.monotonic():
                self._due[name] = time.monotonic() + duty.seconds
                # One that has waited through several periods is dropped: a later one does its work.
                broker.send(name, expires=max(3 * duty.seconds, _SHORTEST_LIFE))
        return max(0, min(self._due.values()) - time.monotonic())

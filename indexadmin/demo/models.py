"""The demo's clock, which every process reads from the database."""

from datetime import datetime

from django.db import models

from indexadmin.trail.models import AppendOnly


class ClockSetting(AppendOnly):
    """At the real time `set_at` the clock read `reading`. It runs on until `runs_until`."""

    reading = models.DateTimeField()
    set_at = models.DateTimeField()
    runs_until = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.reading:%Y-%m-%d %H:%M}"

    def reading_at(self, real: datetime) -> datetime:
        return self.reading + (max(min(real, self.runs_until), self.set_at) - self.set_at)

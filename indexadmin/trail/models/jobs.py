from datetime import timedelta
from typing import NamedTuple

from django.conf import settings
from django.core.cache import cache
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from indexadmin.trail.models.events import ExactJSONEncoder
from indexadmin.trail.models.history import Historied


class Progress(NamedTuple):
    done: int = 0
    total: int = 0
    note: str = ""


class Job(Historied):
    """Work for a worker. This row is the record; the broker's message is only a nudge."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    name = models.TextField()
    title = models.TextField()
    arguments = models.JSONField(default=dict, encoder=ExactJSONEncoder)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )
    requested_at = models.DateTimeField(default=timezone.now)
    state = models.TextField(choices=State, default=State.QUEUED, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    sent_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    result = models.JSONField(null=True, blank=True, encoder=ExactJSONEncoder)
    error = models.TextField(blank=True)

    untracked = ("sent_at",)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("trail:job", args=[self.pk])

    @property
    def is_finished(self) -> bool:
        return self.state in (self.State.DONE, self.State.FAILED)

    @property
    def is_stalled(self) -> bool:
        waited = timezone.now() - self.requested_at
        return self.state == self.State.QUEUED and waited > timedelta(seconds=30)

    @property
    def progress(self) -> Progress:
        return Progress(*cache.get(self._progress_key, ()))

    def report(self, done: int, total: int, note: str = "") -> None:
        """Show progress. It goes by the cache, so it is seen before the work commits."""
        cache.set(self._progress_key, (done, total, str(note)), timeout=24 * 3600)

    @property
    def _progress_key(self) -> str:
        return f"job-progress:{self.pk}:{self.attempts}"

"""How revisions get on the record: in batches, some of them by way of a second approval."""

from typing import ClassVar, Self

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from indexadmin.trail.models import AppendOnly, Event, ExactJSONEncoder, SourceFile


class SubmissionQuerySet(models.QuerySet["Submission"]):
    def waiting(self) -> Self:
        return self.filter(decision=None)


class Submission(AppendOnly):
    """Changes that count for nothing until a second administrator confirms them."""

    event = models.ForeignKey(Event, models.PROTECT, related_name="+")
    title = models.TextField()
    source = models.TextField(blank=True)
    source_file = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="+")
    # The watermark of what its author saw.
    based_on = models.BigIntegerField()
    changes = models.JSONField(encoder=ExactJSONEncoder)
    count = models.PositiveIntegerField()
    first_day = models.DateField(null=True)
    securities = ArrayField(models.BigIntegerField())
    # Two waiting submissions never share a subject.
    subjects = ArrayField(models.TextField())

    objects: ClassVar[SubmissionQuerySet] = SubmissionQuerySet.as_manager()  # type: ignore[assignment]

    def __str__(self) -> str:
        return self.title

    @property
    def state(self) -> str:
        return self.decision.outcome if hasattr(self, "decision") else "waiting"


class Outcome(models.TextChoices):
    CONFIRMED = "confirmed", _("Confirmed")
    REJECTED = "rejected", _("Rejected")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Decision(AppendOnly):
    """The one end of a submission. Its event says who, when and why."""

    submission = models.OneToOneField(Submission, models.PROTECT, related_name="decision")
    outcome = models.TextField(choices=Outcome)
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.submission}: {self.outcome}"


class Batch(AppendOnly):
    """What one operation recorded.

    Batches commit in the order of their ids, so one id, a watermark, names everything that was
    known at a moment.
    """

    event = models.ForeignKey(Event, models.PROTECT, related_name="+")
    source_file = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="+")
    submission = models.OneToOneField(Submission, models.PROTECT, null=True, related_name="batch")
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return f"Batch {self.pk}"

    @property
    def entered(self) -> Event:
        """The event of whoever entered the values, who is not whoever confirmed them."""
        return self.submission.event if self.submission else self.event

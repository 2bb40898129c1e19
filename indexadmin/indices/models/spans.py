"""Past days whose decisions did not go through the workflow here."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q

from indexadmin.indices.models.definitions import Index
from indexadmin.trail.models import AppendOnly, Event


class DecidedSpan(AppendOnly):
    """Days for which the index's changes are all that there are, so the rules demand no more.

    The changes came with a data folder, or were adopted from a back-test in the same event.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="spans")
    first_day = models.DateField()
    last_day = models.DateField()
    is_adopted = models.BooleanField()
    # A data folder said that these days' levels were back-tested where it came from.
    came_back_tested = models.BooleanField(default=False, db_default=False)
    inputs = ArrayField(models.BigIntegerField())  # the watermarks before its changes
    engine_version = models.PositiveSmallIntegerField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="span_runs_forward", condition=Q(first_day__lte=F("last_day"))
            )
        ]

    def __str__(self) -> str:
        return f"{self.index.code} from {self.first_day} to {self.last_day}"

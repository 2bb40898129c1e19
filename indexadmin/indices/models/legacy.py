"""The levels of an index's former calculator."""

from django.db import models
from django.db.models import Q

from indexadmin.indices.models.definitions import Index
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event, SourceFile


class LegacyLevel(AppendOnly):
    """Sealed, and never replayed. Of two rows for one series and day, the later counts.

    Before the start date it is inherited history, and on that day it is where its series continues
    from. After it, it is the other system's answer, which is never public.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="legacy_levels", db_index=False)
    day = models.DateField()
    currency = models.CharField(max_length=3)
    variant = models.TextField()
    level = ExactField()
    source_file = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="+")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    # It is listed beside published levels, and has no close of ours behind it.
    is_inherited, is_back_tested, close, version = True, False, None, 1

    class Meta:
        indexes = [models.Index(fields=["index", "currency", "variant", "day"])]
        constraints = [models.CheckConstraint(name="legacy_is_positive", condition=Q(level__gt=0))]

    def __str__(self) -> str:
        return f"{self.day} {self.currency} {self.variant}"

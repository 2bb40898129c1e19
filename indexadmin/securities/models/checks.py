from django.db import models

from indexadmin.securities.models.listings import Security
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event


class FloatCheck(AppendOnly):
    """Someone looked into a free float and found no change. No calculation reads this."""

    security = models.ForeignKey(Security, models.PROTECT, related_name="float_checks")
    day = models.DateField()
    free_float_pct = ExactField()
    source = models.TextField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.security} checked on {self.day}"

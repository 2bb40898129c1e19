"""The checks that come before a close, and the sign-off of a doubtful one."""

from django.db import models

from indexadmin.indices.models import Close, Index
from indexadmin.live.doubts import Doubt, DoubtKind
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event


class Check(AppendOnly):
    """What the checks found. A doubt can name an unannounced change, so none is ever public."""

    index = models.ForeignKey(Index, models.PROTECT, related_name="checks", db_index=False)
    day = models.DateField()
    level = ExactField(null=True)  # that would be published; None if it cannot be
    body = models.JSONField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["index", "day"])]

    def __str__(self) -> str:
        return f"Checks of {self.index.code} on {self.day}"

    @property
    def doubts(self) -> list[Doubt]:
        return [Doubt(DoubtKind(kind), *rest) for kind, *rest in self.body]


class SignOff(AppendOnly):
    """A close published in spite of one check's doubts. The event says who decided, and why."""

    checked = models.OneToOneField(Check, models.PROTECT, related_name="sign_off")
    close = models.OneToOneField(Close, models.PROTECT, related_name="sign_off")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.close} signed off"

from decimal import Decimal
from functools import cached_property

from django.db import models

from indexadmin.engine.handover import Gap
from indexadmin.indices.models import Index
from indexadmin.lifecycle.attribution import BreakCause, Part
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event, ExactJSONEncoder, SourceFile

_APP = "oversight"  # whose migrations make these tables


class LaunchRequest(AppendOnly):
    """One administrator's word, which a second confirms. Only an index's latest counts.

    It lapses when the index is no longer as `terms` says. One with no terms withdraws the last.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="launch_requests")
    terms = models.TextField(blank=True)
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        app_label = _APP

    def __str__(self) -> str:
        return f"Launch of {self.index.code}"


class Explanation(AppendOnly):
    """Why one series of a close differs from the other calculator's level.

    It holds for these two levels only. Its event has the author, and their account as its reason.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="explanations")
    day = models.DateField()
    currency = models.CharField(max_length=3)
    variant = models.TextField()
    ours = ExactField(null=True)
    theirs = ExactField()
    # Each with cause, bp, security (a code), ours, theirs and detail. Empty with no file.
    body = models.JSONField(default=list, encoder=ExactJSONEncoder)
    source_file = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="+")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        app_label = _APP

    def __str__(self) -> str:
        return f"Break in {self.index.code} on {self.day}"

    @property
    def gap(self) -> Gap:
        return Gap(self.day, self.currency, self.variant, self.ours, self.theirs)

    @cached_property
    def parts(self) -> list[Part]:
        def figure(text: str | None) -> Decimal | None:
            return None if text is None else Decimal(text)

        return [
            Part(
                BreakCause(it["cause"]),
                Decimal(it["bp"]),
                it["security"],
                figure(it["ours"]),
                figure(it["theirs"]),
                it["detail"],
            )
            for it in self.body
        ]

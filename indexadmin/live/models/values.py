"""Live values, what they start from, and the spells in which they were not firm."""

from datetime import timedelta
from functools import cached_property

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from indexadmin.indices.models import Close, ForwardCorrection, Index, Opening, Watermarks
from indexadmin.live.hours import Hours
from indexadmin.live.models.stored import StoredTerms, breaches_from_json, series_from_json
from indexadmin.live.series import SeriesValue
from indexadmin.live.valuation import Breach, Terms
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event, Historied


class Status(models.TextChoices):
    FIRM = "FIRM", _("Firm")
    PART = "PART", "PART"
    HELD = "HELD", "HELD"
    IND = "IND", "IND"
    CLOSED = "CLOSED", "CLOSED"


class StartOfDay(AppendOnly):
    """What a day's live values rest on. An input recorded after the open makes a new revision."""

    index = models.ForeignKey(Index, models.PROTECT, related_name="starts", db_index=False)
    day = models.DateField(db_index=True)
    revision = models.PositiveSmallIntegerField(default=1)
    opening = models.ForeignKey(Opening, models.PROTECT, related_name="+")
    close = models.ForeignKey(Close, models.PROTECT, related_name="+")  # the day before's
    forward_correction = models.ForeignKey(
        ForwardCorrection, models.PROTECT, null=True, related_name="+", db_column="rebasing_id"
    )
    inputs = ArrayField(models.BigIntegerField())
    opens_at = models.DateTimeField()
    closes_at = models.DateTimeField(db_index=True)
    interval_seconds = models.PositiveSmallIntegerField()
    level = ExactField()
    proof = models.TextField()  # how the level follows from the last close
    body = models.JSONField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        verbose_name_plural = "starts of day"
        constraints = [
            models.UniqueConstraint(name="one_start", fields=["index", "day", "revision"])
        ]

    def __str__(self) -> str:
        return f"Start of {self.day}"

    @property
    def watermarks(self) -> Watermarks:
        return Watermarks(*self.inputs)

    @property
    def hours(self) -> Hours:
        return Hours(self.opens_at, self.closes_at, timedelta(seconds=self.interval_seconds))

    @cached_property
    def terms(self) -> Terms:
        return StoredTerms.from_json(self.body).for_engine()


class Spell(Historied):
    """A time for which an index was PART, HELD or IND, kept for its committee."""

    index = models.ForeignKey(Index, models.PROTECT, related_name="spells")
    day = models.DateField(db_index=True)
    status = models.TextField(choices=Status)
    started_at = models.DateTimeField()
    started_by = models.TextField()
    cause = models.TextField()
    body = models.JSONField(default=list)  # a hold's breaches
    ended_at = models.DateTimeField(null=True)
    ended_by = models.TextField(blank=True)
    outcome = models.TextField(blank=True)
    is_released = models.BooleanField(default=False)  # its breaches were accepted as true

    class Meta(Historied.Meta):
        constraints = [
            models.UniqueConstraint(
                name="one_open_spell", fields=["index", "status"], condition=Q(ended_at=None)
            )
        ]

    def __str__(self) -> str:
        return f"{self.index.code} {self.status} on {self.day}"

    @property
    def breaches(self) -> list[Breach]:
        return breaches_from_json(self.body)


class Value(AppendOnly):
    """An index at one slot. A held value repeats the levels that were calculated `as_of`.

    `level`, `status` and `firm_pct` are those of the price index in its own currency.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="live_values", db_index=False)
    start = models.ForeignKey(StartOfDay, models.PROTECT, related_name="live_values")
    at = models.DateTimeField()
    level = ExactField()
    as_of = models.DateTimeField()
    status = models.TextField(choices=Status)
    firm_pct = ExactField()
    feed = models.BigIntegerField()  # the last feed batch that it saw
    # Batches up to this one were timed by a clock that has since been put back. It rises with each
    # such step, which lets a slot be filled again, so the latest value has the highest.
    feed_after = models.BigIntegerField(default=0, db_default=0)
    other_series = models.JSONField(null=True)  # null in the first release's rows

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_value_a_slot", fields=["index", "feed_after", "at"])
        ]

    def __str__(self) -> str:
        return f"{self.index.code} at {self.at}"

    @property
    def series(self) -> list[SeriesValue]:
        return series_from_json(self.other_series)

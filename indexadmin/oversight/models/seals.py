"""The chain of seals, and the results of checking the record against it."""

from typing import NamedTuple

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from indexadmin.trail.models import AppendOnly, Event


class Seal(AppendOnly):
    """A hash of the seal before and of every record made since.

    Only `day` and `digest` of a day's seal are public. A seal that a command makes in between has
    no `day`. The secret `salt` stops anyone from testing guesses at what was sealed.
    """

    number = models.PositiveIntegerField(unique=True)
    day = models.DateField(null=True, unique=True)
    sealed_at = models.DateTimeField()
    salt = models.CharField(max_length=64)
    digest = models.CharField(max_length=64, db_index=True)

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        return f"the seal of {self.day}" if self.day else f"seal {self.number}"


class Block(AppendOnly):
    """The rows of one table with ids above `after` and up to `through`, as they were sealed.

    `digest` proves them. `runs` of ids and the short `marks` only serve to name one that differs.
    """

    seal = models.ForeignKey(Seal, models.PROTECT, related_name="blocks")
    table = models.TextField(db_index=True)
    columns = ArrayField(models.TextField())  # the primary key first
    after = models.BigIntegerField()
    through = models.BigIntegerField()
    runs = models.JSONField()
    marks = models.BinaryField()
    digest = models.CharField(max_length=64)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.table} to {self.through}"


class Difference(NamedTuple):
    table: str
    row: int | str | None
    text: str

    def __str__(self) -> str:
        place = self.table if self.row is None else f"{self.table} row {self.row}"
        return f"{place}: {self.text}"


class KnownFault(NamedTuple):
    """A record that is as its engine made it, where today's engine gives something else."""

    name: str
    text: str

    def __str__(self) -> str:
        return f"{self.name}: {self.text}"


class Verification(AppendOnly):
    """One run of `verify`. A difference can name an unannounced proposal, so none is public."""

    passed = models.BooleanField()
    checked = models.JSONField()  # pairs of what was checked and how many
    found = models.JSONField()
    faults = models.JSONField(default=list, db_default=[])
    seal = models.CharField(max_length=64, blank=True)  # the newest, at the time
    outside_seals = ArrayField(models.TextField(), default=list)
    live_from = models.DateField(null=True)  # where earlier live values were not replayed
    # Set if this run, with those that it builds on, has checked the whole record.
    engine_version = models.PositiveIntegerField(null=True)
    # By number, the seals that a night checked: the new ones, and a run of old ones. Null for all.
    new_from = models.PositiveIntegerField(null=True)
    rechecked_from = models.PositiveIntegerField(null=True)
    rechecked_to = models.PositiveIntegerField(null=True)
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Verification {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("oversight:verification", args=[self.pk])

    @property
    def differences(self) -> list[Difference]:
        return [Difference(*it) for it in self.found]

    @property
    def known_faults(self) -> list[KnownFault]:
        return [KnownFault(*it) for it in self.faults]

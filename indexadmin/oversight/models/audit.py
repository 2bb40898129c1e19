"""The auditor's report on a period, and the evidence handed over for it."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.indices.models import Index
from indexadmin.oversight.models.seals import Verification
from indexadmin.trail.models import AppendOnly, Event, Historied, SourceFile


class Report(AppendOnly):
    """On the whole store for a period, or with an `index`, on that index's parallel run."""

    index = models.ForeignKey(Index, models.PROTECT, null=True, related_name="reports")
    first = models.DateField()
    last = models.DateField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-last", "-pk"]
        constraints = [
            models.UniqueConstraint(
                name="one_report_a_period", fields=["first", "last", "index"], nulls_distinct=False
            ),
            models.CheckConstraint(name="period_runs_forward", condition=Q(first__lte=F("last"))),
        ]

    def __str__(self) -> str:
        return f"{self.title}, {self.first} to {self.last}"

    @property
    def title(self) -> str:
        if self.index is None:
            return str(_("Audit report"))
        if self.index.is_discarded:
            return _("Report on an abandoned run of %s") % self.index.code
        return _("Report on the parallel run of %s") % self.index.code

    def get_absolute_url(self) -> str:
        return reverse("oversight:report", args=[self.pk])

    @property
    def is_signed(self) -> bool:
        return hasattr(self, "signature")

    @property
    def edition(self) -> "Edition | None":
        """The latest. None can be added once the report is signed."""
        return self.editions.select_related("verification__event", "event").order_by("pk").last()


class Edition(AppendOnly):
    """What the record showed when the report was compiled, as text that no later change alters."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="editions")
    verification = models.ForeignKey(Verification, models.PROTECT, related_name="+")
    sections = models.JSONField()  # each with key, title, note, head and rows
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.report}, edition {self.pk}"


class Finding(Historied):
    class Severity(models.TextChoices):
        OBSERVATION = "observation", _("Observation")
        MINOR = "minor", _("Minor")
        MAJOR = "major", _("Major")

    report = models.ForeignKey(Report, models.PROTECT, related_name="findings")
    severity = models.TextField(_("severity"), choices=Severity)
    title = models.CharField(_("title"), max_length=200)
    text = models.TextField(_("finding"))
    is_withdrawn = models.BooleanField(_("withdrawn"), default=False)

    class Meta(Historied.Meta):
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.title


class Answer(AppendOnly):
    """An administrator's reply. It is no part of what is signed, and can come later."""

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="answers")
    text = models.TextField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Answer to {self.finding}"


class Signature(AppendOnly):
    """`digest` is that of the edition and the findings, as the auditor saw them."""

    report = models.OneToOneField(Report, models.PROTECT, related_name="signature")
    edition = models.OneToOneField(Edition, models.PROTECT, related_name="+")
    signed_by = models.TextField()
    opinion = models.TextField()
    digest = models.CharField(max_length=64)
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.report}, signed"


class Pack(AppendOnly):
    """An evidence pack. `differing` counts the period's levels that its back-test does not give."""

    first = models.DateField()
    last = models.DateField()
    file = models.ForeignKey(SourceFile, models.PROTECT, related_name="+")
    sha256 = models.CharField(max_length=64)
    levels = models.PositiveIntegerField()
    differing = models.PositiveIntegerField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Evidence, {self.first} to {self.last}"

from typing import ClassVar, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.indices.models import Close, Index
from indexadmin.trail.models import AppendOnly, Event


class IssuedFileQuerySet(models.QuerySet["IssuedFile"]):
    def current(self) -> Self:
        later = IssuedFile.objects.filter(
            Q(index=OuterRef("index")) | Q(index=None),
            kind=OuterRef("kind"),
            day=OuterRef("day"),
            version__gt=OuterRef("version"),
        )
        return self.filter(~Exists(later))


class IssuedFile(AppendOnly):
    """A file, byte for byte as it went out. Public, in every field but `close` and `event`."""

    class Kind(models.TextChoices):
        CLOSING = "closing", _("Closing constituents")
        OPENING = "opening", _("Opening constituents")
        VALUES = "values", _("Index values")
        CHANGES = "changes", _("Five-day changes")
        PRO_FORMA = "proforma", _("Pro-forma constituents")
        REPORT = "report", _("Daily report")

    class Reason(models.TextChoices):
        FIRST = "first", _("First issue")
        RESTATED = "restated", _("Restated")
        UPDATED = "updated", _("Updated")

    index = models.ForeignKey(Index, models.PROTECT, null=True, related_name="files")
    close = models.ForeignKey(Close, models.PROTECT, null=True, related_name="+")
    kind = models.TextField(choices=Kind)
    day = models.DateField()
    version = models.PositiveSmallIntegerField()
    reason = models.TextField(choices=Reason)
    issued_at = models.DateTimeField()  # by the business clock
    content = models.BinaryField()  # CSV, or for the report a PDF
    workbook = models.BinaryField(null=True)
    sha256 = models.CharField(max_length=64)  # of `content`
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    objects: ClassVar[IssuedFileQuerySet] = IssuedFileQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_issue", fields=["index", "kind", "day", "version"], nulls_distinct=False
            ),
            models.CheckConstraint(
                name="only_the_report_has_no_index",
                condition=Q(kind="report", index=None) | (~Q(kind="report") & ~Q(index=None)),
            ),
        ]

    def __str__(self) -> str:
        owner = f"{self.index.code}-" if self.index else ""
        return f"{owner}{self.kind}-{self.day}-v{self.version}"

    @property
    def urls(self) -> dict[str, str]:
        """This version's lasting address, by format."""
        if self.index is None:
            return {"pdf": reverse("publications:report", args=[self.day, self.version])}
        place = [self.index.code, self.day, self.kind, self.version]
        return {it: reverse("publications:file", args=[*place, it]) for it in ("csv", "xlsx")}

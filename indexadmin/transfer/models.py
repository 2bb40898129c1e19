from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.trail.models import Historied, Job, SourceFile


class Upload(Historied):
    """A file on its way from the browser or the API to the record."""

    class State(models.TextChoices):
        COLUMNS = "columns", _("Columns to confirm")
        CHECKING = "checking", _("Being checked")
        QUESTIONS = "questions", _("Questions to answer")
        REFUSED = "refused", _("Refused")
        READY = "ready", _("Ready to load")
        LOADING = "loading", _("Being loaded")
        LOADED = "loaded", _("Loaded")
        DISCARDED = "discarded", _("Discarded")

    source_file = models.ForeignKey(SourceFile, models.PROTECT, related_name="+")
    # Copied from the file's record, so that a list of uploads never fetches their bytes.
    name = models.TextField()
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField()
    kind = models.TextField()
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    uploaded_at = models.DateTimeField()
    state = models.TextField(choices=State, default=State.COLUMNS)
    options = models.JSONField(default=dict)
    outline = models.JSONField(null=True)
    report = models.JSONField(null=True)
    # The one job whose result still counts.
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")

    class Meta(Historied.Meta):
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("transfer:detail", args=[self.pk])

    @property
    def is_closed(self) -> bool:
        return self.state in (self.State.LOADED, self.State.DISCARDED)

    @property
    def is_busy(self) -> bool:
        return not self.is_closed and self.job is not None and not self.job.is_finished


class Mapping(Historied):
    """How one vendor's files are read. It offers itself to a file with the same headings."""

    name = models.TextField()
    kind = models.TextField()
    headings = models.JSONField(default=list)
    options = models.JSONField(default=dict)

    class Meta(Historied.Meta):
        ordering = ["kind", "name"]
        constraints = [models.UniqueConstraint(name="one_mapping_a_name", fields=["kind", "name"])]

    def __str__(self) -> str:
        return self.name

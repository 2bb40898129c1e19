"""An index, its rules through time, and the changes that have been decided for it."""

from functools import cached_property

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import Committee
from indexadmin.engine import changes
from indexadmin.engine.rulebook import Rulebook, parse_rulebook
from indexadmin.indices.models.stored import StoredChange
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event, Historied, SourceFile


class Index(Historied):
    """Once a value is published, only the name and the committee can be edited."""

    code = models.CharField(
        _("code"),
        max_length=40,
        unique=True,
        validators=[
            RegexValidator(
                r"^[A-Za-z0-9][A-Za-z0-9_-]*\Z",
                _("A code takes Latin letters, digits, hyphens and underscores."),
            )
        ],
    )
    name = models.CharField(_("name"), max_length=200)
    currency = models.CharField(
        _("currency"),
        max_length=3,
        validators=[RegexValidator(r"^[A-Z]{3}\Z", _("A currency is an ISO code, such as EUR."))],
    )
    base_date = models.DateField(_("base date"))
    base_value = ExactField(_("base value"))
    source = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="dependants"
    )
    committee = models.ForeignKey(
        Committee, models.PROTECT, null=True, blank=True, related_name="indices"
    )
    # Until it is launched, an index can be back-tested, and is neither calculated nor public.
    is_launched = models.BooleanField(_("launched"), default=False)

    class Meta(Historied.Meta):
        ordering = ["pk"]
        verbose_name_plural = "indices"
        constraints = [
            models.CheckConstraint(
                name="base_value_is_positive",
                condition=Q(base_value__gt=0),
                violation_error_message=_("The base value must be above 0."),
            )
        ]

    def __str__(self) -> str:
        return self.name


class RulebookVersion(AppendOnly):
    """The whole text is kept, so that an upgrade of a shipped rulebook changes no index.

    Of two rows with one effective date, the later counts.
    """

    index = models.ForeignKey(Index, models.PROTECT, related_name="rulebooks")
    effective_date = models.DateField()
    origin = models.TextField(blank=True)  # the shipped rulebook or the file that it came from
    text = models.TextField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.rulebook.name}, from {self.effective_date}"

    @property
    def rulebook(self) -> Rulebook:
        return parse_rulebook(self.text)


class DecidedChange(AppendOnly):
    """A supplied basket or an implemented proposal. The highest revision of a key counts."""

    index = models.ForeignKey(Index, models.PROTECT, related_name="changes")
    key = models.TextField()
    revision = models.PositiveIntegerField(default=1)
    kind = models.TextField()
    effective_date = models.DateField()
    body = models.JSONField()
    source_file = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="+")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        db_table = "indices_change"  # the seals name it
        constraints = [
            models.UniqueConstraint(name="one_application", fields=["index", "key", "revision"])
        ]
        indexes = [models.Index(fields=["index", "effective_date"])]

    def __str__(self) -> str:
        return self.key

    @cached_property
    def for_engine(self) -> changes.Change:
        return StoredChange.from_json(self.body).for_engine()

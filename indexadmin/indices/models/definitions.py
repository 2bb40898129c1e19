"""An index, its rules through time, and the changes that have been decided for it."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Max, Min, Q
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.models import Committee
from indexadmin.engine import changes
from indexadmin.engine.rulebook import Rulebook, parse_rulebook
from indexadmin.indices import fields
from indexadmin.indices.models.stored import StoredChange
from indexadmin.language import local
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event, Historied, SourceFile
from indexadmin.trail.models.history import HistoriedManager, HistoriedQuerySet


class Span(NamedTuple):
    first: date
    last: date


class IndexQuerySet(HistoriedQuerySet["Index"]):
    def calculated(self) -> Self:
        """Those that have closes, or are to have them: in parallel, launched or ceased."""
        return self.filter(Q(is_launched=True) | Q(is_parallel=True))

    def running(self) -> Self:
        """Those of which another day is due."""
        return self.calculated().filter(last_day=None)


class IndexManager(models.Manager["Index"]):
    """Leaves out the discarded, so that a code names one index."""

    def get_queryset(self) -> IndexQuerySet:
        return IndexQuerySet(self.model, using=self._db).filter(is_discarded=False)

    def calculated(self) -> IndexQuerySet:
        return self.get_queryset().calculated()

    def running(self) -> IndexQuerySet:
        return self.get_queryset().running()


class Index(Historied):
    """Once it has a close, only the name, the committee and the tolerance can be edited."""

    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")  # can be back-tested, and is not calculated
        PARALLEL = "parallel", _("In parallel")  # does everything, and none of it is public
        LAUNCHED = "launched", _("Launched")
        CEASED = "ceased", _("Ceased")
        DISCARDED = "discarded", _("Discarded")  # kept for the trail and the seals alone

    code = models.CharField(
        _("code"), max_length=fields.CODE_LENGTH, db_index=True, validators=[fields.CODE_LETTERS]
    )
    name = models.CharField(_("name"), max_length=fields.NAME_LENGTH)
    name_el = models.CharField(
        _("name in Greek"), max_length=fields.NAME_LENGTH, blank=True, default="", db_default=""
    )
    currency = models.CharField(
        _("currency"),
        max_length=3,
        validators=[RegexValidator(r"^[A-Z]{3}\Z", _("A currency is an ISO code, such as EUR."))],
    )
    base_date = models.DateField(_("base date"))
    base_value = ExactField(_("base value"))
    # Of an index taken over from another calculator: our first close, and their divisor at it.
    start_date = models.DateField(_("start date"), null=True, blank=True)
    divisor = ExactField(_("divisor"), null=True, blank=True)
    source = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="dependants"
    )
    committee = models.ForeignKey(
        Committee, models.PROTECT, null=True, blank=True, related_name="indices"
    )
    # These four make up its `state`.
    is_launched = models.BooleanField(_("launched"), default=False)  # public, even once ceased
    is_parallel = models.BooleanField(_("in parallel"), default=False)
    last_day = models.DateField(_("last day"), null=True, blank=True)  # of one that has ceased
    is_discarded = models.BooleanField(_("discarded"), default=False)
    # Closes cannot be deleted, so wiping a parallel run discards its index and makes a copy.
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="replacement"
    )
    # How far a close may lie from the other calculator's before it counts as a break.
    tolerance_bp = ExactField(_("tolerance"), default=Decimal(1))

    objects: ClassVar[IndexManager] = IndexManager()
    with_discarded: ClassVar[models.Manager[Self]] = HistoriedManager()

    class Meta(Historied.Meta):
        ordering = ["pk"]
        verbose_name_plural = "indices"
        base_manager_name = "with_discarded"
        default_manager_name = "objects"
        constraints = [
            models.UniqueConstraint(
                name="one_index_a_code", fields=["code"], condition=Q(is_discarded=False)
            ),
            models.CheckConstraint(
                name="index_has_one_state",
                condition=Q(is_launched=True, is_parallel=False, is_discarded=False)
                | Q(is_launched=False, last_day=None) & ~Q(is_parallel=True, is_discarded=True),
            ),
            models.CheckConstraint(
                name="tolerance_is_not_negative",
                condition=Q(tolerance_bp__gte=0),
                violation_error_message=_("The tolerance cannot be below 0."),
            ),
            models.CheckConstraint(
                name="starts_from_its_base",
                condition=Q(start_date=None) | Q(start_date__gte=F("base_date")),
                violation_error_message=_("The start date cannot be before the base date."),
            ),
            models.CheckConstraint(
                name="divisor_is_positive",
                condition=Q(divisor=None) | Q(divisor__gt=0),
                violation_error_message=_("The divisor must be above 0."),
            ),
            models.CheckConstraint(
                name="base_value_is_positive",
                condition=Q(base_value__gt=0),
                violation_error_message=_("The base value must be above 0."),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def local_name(self) -> str:
        return local(self.name, self.name_el)

    @property
    def state(self) -> "Index.State":
        if self.is_launched:
            return Index.State.CEASED if self.last_day else Index.State.LAUNCHED
        if self.is_discarded:
            return Index.State.DISCARDED
        return Index.State.PARALLEL if self.is_parallel else Index.State.DRAFT

    @property
    def first_day(self) -> date:
        """The day of the first close that is calculated here."""
        return self.start_date or self.base_date

    @property
    def is_taken_over(self) -> bool:
        return self.start_date is not None or self.divisor is not None

    @cached_property
    def back_tested(self) -> Span | None:
        """The days whose levels were adopted from a back-test, which the public is told."""
        adopted = self.spans.filter(Q(is_adopted=True) | Q(came_back_tested=True))
        days = adopted.aggregate(first=Min("first_day"), last=Max("last_day"))
        return Span(**days) if days["first"] else None

    @property
    def is_calculated(self) -> bool:
        return self.is_launched or self.is_parallel

    @property
    def is_running(self) -> bool:
        return self.is_calculated and self.last_day is None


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

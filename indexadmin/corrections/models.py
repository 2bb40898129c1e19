"""What a corrected input does to published values, and what was decided about it."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from pydantic import TypeAdapter

from indexadmin.engine.variants import PRICE, TOTAL_RETURN
from indexadmin.indices.models import DecidedChange, Index
from indexadmin.reviews.models import Announcement
from indexadmin.securities.models import Security
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import AppendOnly, Event

# The app whose migrations made these tables. The seals name them, so they stay there.
_APP = "oversight"
# Begins the `what` of a revision that is no input. It is stored, so it is not translated.
FAULT = "Engine fault"


class DayEffect(NamedTuple):
    """Basis points are the corrected value against the published one. None is no value that day.

    This, `Revision` and `Effect` are stored as lists, so a new field goes last, with a default.
    """

    day: date
    published: Decimal | None
    corrected: Decimal | None
    price_bp: Decimal | None
    total_return_bp: Decimal | None
    largest_bp: Decimal | None  # of any series, in any currency
    moves_basket: bool
    other_bp: dict[str, Decimal | None] = {}

    @property
    def bp(self) -> dict[str, Decimal | None]:
        """By variant, in the index's own currency."""
        return {PRICE: self.price_bp, TOTAL_RETURN: self.total_return_bp, **self.other_bp}


class Revision(NamedTuple):
    """One input that was recorded after the close that it belongs to."""

    subject: str
    what: str
    day: date | None
    before: str
    after: str
    people: str
    reason: str
    event: int | None


class Effect(NamedTuple):
    """`revisions` lists the first few of `revision_count`. `entered_by` covers them all."""

    days: tuple[DayEffect, ...] = ()
    revisions: tuple[Revision, ...] = ()
    revision_count: int = 0
    entered_by: tuple[int, ...] = ()
    stops_publication: bool = False

    @property
    def largest_bp(self) -> Decimal | None:
        return max((it.largest_bp for it in self.days if it.largest_bp), key=abs, default=None)

    @property
    def faults(self) -> list[Revision]:
        return [it for it in self.revisions if it.what.startswith(FAULT)]

    def to_json(self) -> Any:
        return _EFFECT.dump_python(self, mode="json")


_EFFECT = TypeAdapter(Effect)


class AssessmentQuerySet(models.QuerySet["Assessment"]):
    def waiting(self) -> Self:
        """Each index's latest, if it shows an effect on which nobody has ruled."""
        later = Assessment.objects.filter(index=OuterRef("index"), pk__gt=OuterRef("pk")).filter(
            Q(parent=None) | Q(ruling__isnull=False)
        )
        latest = self.filter(~Exists(later), parent=None, index__is_discarded=False)
        return latest.filter(ruling=None, first_day__isnull=False)


class Assessment(AppendOnly):
    """The effect on one index. With a `parent`, it is the effect once that source is restated."""

    index = models.ForeignKey(Index, models.PROTECT, related_name="assessments")
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="followers")
    first_day = models.DateField(null=True)  # none when the effect has gone
    body = models.JSONField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    objects: ClassVar[AssessmentQuerySet] = AssessmentQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        app_label = _APP
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Effect {self.pk} on {self.index.code}"

    def get_absolute_url(self) -> str:
        return reverse("oversight:correction", args=[self.parent_id or self.pk])

    @cached_property
    def effect(self) -> Effect:
        return _EFFECT.validate_python(self.body)

    @cached_property
    def with_followers(self) -> list["Assessment"]:
        return [self, *self.followers.select_related("index")]

    @property
    def state(self) -> str:
        if hasattr(self, "ruling"):
            return self.ruling.choice
        return "waiting" if Assessment.objects.waiting().filter(pk=self.pk) else "superseded"


class Ruling(AppendOnly):
    """Its event names the approver and the reason."""

    class Choice(models.TextChoices):
        RESTATE = "restated", _("Restated")
        FORWARD = "going_forward", _("Corrected going forward")

    assessment = models.OneToOneField(Assessment, models.PROTECT, related_name="ruling")
    choice = models.TextField(choices=Choice)
    notice = models.ForeignKey(Announcement, models.PROTECT, related_name="+")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        app_label = _APP

    def __str__(self) -> str:
        return f"{self.assessment}: {self.get_choice_display()}"


class FloatCorrection(AppendOnly):
    """A request to mend one free float in a decision. No `change` means the base date's basket."""

    index = models.ForeignKey(Index, models.PROTECT, related_name="float_corrections")
    change = models.ForeignKey(DecidedChange, models.PROTECT, null=True, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    before = ExactField()
    after = ExactField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        app_label = _APP

    def __str__(self) -> str:
        return f"Free float of {self.security} in {self.index.code}"

    def get_absolute_url(self) -> str:
        return reverse("oversight:float_correction", args=[self.pk])

    @property
    def effective_date(self) -> date:
        return self.change.effective_date if self.change else self.index.first_day

    @property
    def state(self) -> str:
        if not hasattr(self, "decision"):
            return "waiting"
        return "approved" if self.decision.revised_id else "rejected"


class FloatDecision(AppendOnly):
    """`revised` is the decision's new revision, or none if the request was turned down."""

    correction = models.OneToOneField(FloatCorrection, models.PROTECT, related_name="decision")
    revised = models.OneToOneField(
        DecidedChange, models.PROTECT, null=True, related_name="float_decision"
    )
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        app_label = _APP

    def __str__(self) -> str:
        return f"{self.correction}: {self.correction.state}"

"""The registers that people keep by hand."""

from typing import NamedTuple

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.indices.models import Index
from indexadmin.trail.models import Historied, SourceFile


class Interest(Historied):
    """A declared conflict of interest, from `starts_on` to `ends_on`, both days included."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="interests")
    nature = models.TextField(_("the interest"))
    handling = models.TextField(_("how it is managed"))
    starts_on = models.DateField(_("first day"))
    ends_on = models.DateField(_("last day"), null=True, blank=True)

    class Meta(Historied.Meta):
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                name="interest_ends_after_it_starts",
                condition=Q(ends_on=None) | Q(ends_on__gte=F("starts_on")),
                violation_error_message=_("The last day cannot be before the first day."),
            )
        ]

    def __str__(self) -> str:
        return f"Interest of {self.user}"


class Document(NamedTuple):
    pk: int  # of a source file
    name: str


class Complaint(Historied):
    received_on = models.DateField(_("received on"))
    complainant = models.CharField(_("complainant"), max_length=200)
    index = models.ForeignKey(
        Index, models.PROTECT, null=True, blank=True, related_name="complaints"
    )
    text = models.TextField(_("complaint"))
    outcome = models.TextField(_("outcome"), blank=True)
    closed_on = models.DateField(null=True, blank=True)
    closed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta(Historied.Meta):
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Complaint {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("oversight:complaint", args=[self.pk])

    @property
    def documents(self) -> list[Document]:
        """Each file that was kept when it was recorded or closed."""
        files = SourceFile.objects.filter(event__in=self.history.values("history_event"))
        return [Document(*it) for it in files.order_by("pk").values_list("pk", "name")]

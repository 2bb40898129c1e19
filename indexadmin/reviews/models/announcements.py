from typing import Any, ClassVar, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext_lazy as _

from indexadmin.indices.models import Index
from indexadmin.language import local
from indexadmin.reviews.models.proposals import Version
from indexadmin.securities.models.listings import local_names
from indexadmin.trail.models import AppendOnly, Event, ExactJSONEncoder

# Those of a parallel run are numbered from here, so that the public's numbers have no gaps.
FIRST_REHEARSAL = 1_000_001
# What an announcement's wording may hold. See `trail.validation`.
WORDING: dict[str, Any] = {
    "title": models.CharField(_("Title"), max_length=300),
    "body": models.TextField(_("Text"), max_length=20_000),
    "note": models.CharField(_("What has changed"), max_length=500),
    "title_el": models.CharField(_("Title in Greek"), max_length=300, blank=True),
    "body_el": models.TextField(
        _("Text in Greek"),
        max_length=20_000,
        blank=True,
        help_text=_("It must say what the English says. If it is blank, the English is shown."),
    ),
    "note_el": models.CharField(_("What has changed, in Greek"), max_length=500, blank=True),
}


def with_local_names(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Rows that may have a `security` and its `name`."""
    names = local_names(it["security"] for it in rows if it.get("security"))
    return [
        it | {"name": name} if (name := names.get(str(it.get("security")))) else it for it in rows
    ]


class AnnouncementQuerySet(models.QuerySet["Announcement"]):
    def current(self) -> Self:
        later = Announcement.objects.filter(
            number=OuterRef("number"), revision__gt=OuterRef("revision")
        )
        # At the launch, those still to take effect are withdrawn and published under new numbers.
        replaced = Q(number__gte=FIRST_REHEARSAL, is_withdrawn=True, index__is_launched=True)
        return self.filter(~Exists(later)).exclude(replaced)


class Announcement(AppendOnly):
    """Public, in every field but `version` and `event`. An amendment is a new revision.

    Each of `changes` has action, security, code and name, and may have price, shares,
    free_float, capping_factor and rank. Its action is add, delete, update or reserve; for a change
    of rules it is rule, with setting, before and after instead.
    """

    class Kind(models.TextChoices):
        REVIEW = "review", _("Periodic review")
        CAPPING = "capping", _("Capping")
        CHANGE = "change", _("Change between reviews")
        RULES = "rules", _("Change of rules")
        CESSATION = "cessation", _("Cessation")
        RECALCULATION = "recalculation", _("Recalculation")
        NOTICE = "notice", _("Notice")

    number = models.PositiveIntegerField()
    revision = models.PositiveSmallIntegerField(default=1)
    index = models.ForeignKey(Index, models.PROTECT, null=True, related_name="announcements")
    version = models.ForeignKey(Version, models.PROTECT, null=True, related_name="announcements")
    kind = models.TextField(choices=Kind)
    title = models.TextField()
    body = models.TextField()
    changes = models.JSONField(default=list, encoder=ExactJSONEncoder)
    effective_date = models.DateField(null=True)
    is_withdrawn = models.BooleanField(default=False)
    # The number of the announcement that took its place. It is then withdrawn too.
    superseded_by = models.PositiveIntegerField(null=True)
    amendment_note = models.TextField(blank=True)
    # In Greek. Where one is blank, the English is shown.
    title_el = models.TextField(blank=True, default="", db_default="")
    body_el = models.TextField(blank=True, default="", db_default="")
    amendment_note_el = models.TextField(blank=True, default="", db_default="")
    published_at = models.DateTimeField()  # of the first revision, by the business clock
    updated_at = models.DateTimeField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    objects: ClassVar[AnnouncementQuerySet] = AnnouncementQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        ordering = ["-number", "-revision"]
        constraints = [models.UniqueConstraint(name="one_revision", fields=["number", "revision"])]

    def __str__(self) -> str:
        return self.title

    @property
    def local_title(self) -> str:
        return local(self.title, self.title_el)

    @property
    def local_body(self) -> str:
        return local(self.body, self.body_el)

    @property
    def local_note(self) -> str:
        return local(self.amendment_note, self.amendment_note_el)

    @property
    def local_changes(self) -> list[dict[str, Any]]:
        return with_local_names(self.changes)

    @property
    def ending(self) -> str:
        """In a word, why it is no longer in force. Blank if it is."""
        if not self.is_withdrawn:
            return ""
        return str(_("Superseded") if self.superseded_by else _("Withdrawn"))

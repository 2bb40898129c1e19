"""A proposal and its versions. All of it is confidential until an announcement says otherwise."""

from dataclasses import replace
from functools import cached_property

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indexadmin.accounts.models import Committee
from indexadmin.engine.changes import Change
from indexadmin.engine.drafts import Draft
from indexadmin.engine.keys import Cause
from indexadmin.engine.overrides import Override
from indexadmin.indices.models import Index
from indexadmin.indices.models.stored_reasons import words_from_json
from indexadmin.language import is_greek
from indexadmin.reviews.models.stored import StoredDraft, StoredOverride
from indexadmin.trail.models import AppendOnly, Event, Historied, SourceFile

RULE_CHANGE = "rule_change"
CESSATION = "cessation"
# The kinds that move no basket, so that the engine drafts nothing for them.
UNDRAFTED = (CESSATION, RULE_CHANGE)


def kind_labels() -> list[tuple[str, StrOrPromise]]:
    """Asked for when needed, so that a new kind takes no migration."""
    from indexadmin.reviews.kinds import KINDS  # which imports the models

    return [(str(name), kind.label) for name, kind in KINDS.items()]


class Meeting(Historied):
    committee = models.ForeignKey(Committee, models.PROTECT, related_name="meetings")
    day = models.DateField(_("date"))
    chair = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    notes = models.TextField(_("notes for the minutes"), blank=True)

    class Meta(Historied.Meta):
        ordering = ["day", "pk"]
        constraints = [
            models.UniqueConstraint(name="one_meeting_a_day", fields=["committee", "day"])
        ]

    def __str__(self) -> str:
        return f"{self.committee}, {self.day}"


class State(models.TextChoices):
    PROPOSED = "proposed", _("Awaiting approval")
    APPROVED = "approved", _("Approved")
    ANNOUNCED = "announced", _("Announced")
    IMPLEMENTED = "implemented", _("Implemented")
    REJECTED = "rejected", _("Rejected")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    LAPSED = "lapsed", _("No longer due")
    SUPERSEDED = "superseded", _("Superseded")


class Proposal(Historied):
    """One cause for a change, such as a review or a delisting. `key` names the cause."""

    OPEN = (State.PROPOSED, State.APPROVED, State.ANNOUNCED)

    index = models.ForeignKey(Index, models.PROTECT, related_name="proposals")
    key = models.TextField()
    kind = models.TextField(choices=kind_labels)
    title = models.TextField()
    # A capping or an amendment belongs to a review, and is implemented with it.
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="children")
    state = models.TextField(choices=State, default=State.PROPOSED)
    effective_date = models.DateField()
    cut_off = models.DateField(null=True)
    meeting = models.ForeignKey(Meeting, models.PROTECT, null=True, related_name="proposals")
    confirming_meeting = models.ForeignKey(
        Meeting, models.PROTECT, null=True, related_name="confirmations"
    )
    stale = models.TextField(blank=True)  # why, as of the last sweep
    mailed = models.TextField(blank=True)  # the last vote whose opening was mailed

    untracked = ("mailed",)

    class Meta(Historied.Meta):
        ordering = ["effective_date", "pk"]
        constraints = [
            models.UniqueConstraint(name="one_proposal_a_cause", fields=["index", "key"]),
            models.CheckConstraint(name="state_is_known", condition=Q(state__in=State.values)),
        ]

    def __str__(self) -> str:
        return f"{self.index.code}: {self.title}"

    @cached_property
    def version(self) -> "Version":
        """The latest, which is the only one that can be voted on or announced."""
        return self.versions.select_related("event__user").latest("number")

    @property
    def local_title(self) -> str:
        """`title` is the English. The latest draft has it as a reason, to be read in Greek."""
        if not is_greek():
            return self.title
        if self.kind in UNDRAFTED:
            return self.get_kind_display()
        stored = self.versions.order_by("number").values_list("result__title", flat=True).last()
        return str(words_from_json(stored or self.title))

    @property
    def heading(self) -> str:
        return f"{self.index.local_name}: {self.local_title}"

    @property
    def is_open(self) -> bool:
        return self.state in self.OPEN

    @property
    def is_public(self) -> bool:
        return self.state in (State.ANNOUNCED, State.IMPLEMENTED, State.SUPERSEDED)

    @property
    def is_by_hand(self) -> bool:
        return Cause.BY_HAND.matches(self.key)

    @property
    def change(self) -> Change:
        """What implementing it does. A change of rules or a cessation has none."""
        return replace(self.version.draft.change, effective=self.effective_date)


class Version(AppendOnly):
    """A result, frozen with the inputs that it came from. Its event names who proposed it."""

    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="versions")
    number = models.PositiveSmallIntegerField()
    result = models.JSONField(null=True)  # the engine's draft
    basis = models.JSONField(null=True)  # see `drafter.Basis`
    request = models.JSONField(null=True)  # what a person asked for, where the rules did not
    rulebook = models.TextField(blank=True)  # of a change of rules
    is_material = models.BooleanField(default=False)
    is_urgent = models.BooleanField(default=False)
    approvers = ArrayField(models.TextField())
    source_file = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="+")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_version", fields=["proposal", "number"])]

    def __str__(self) -> str:
        return f"{self.proposal}, version {self.number}"

    @cached_property
    def draft(self) -> Draft:
        return StoredDraft.from_json(self.result).for_engine()

    @cached_property
    def override(self) -> Override | None:
        return None if self.request is None else StoredOverride.from_json(self.request).for_engine()

    @property
    def departs(self) -> bool:
        """Whether it is an exception, or overrides what the rules drafted."""
        return self.waivers.filter(kind__in=(Waiver.Kind.OVERRIDE, Waiver.Kind.URGENT)).exists()

    @property
    def needs_exception(self) -> str:
        """Why its cap cannot be met, until an exception has been recorded for that."""
        problem = str(self.draft.needs_exception) if self.result else ""
        return "" if problem and self.waivers.filter(kind=Waiver.Kind.CAPPING).exists() else problem


class Waiver(AppendOnly):
    """A recorded exception to the rules. Its event holds the person and the reason."""

    class Kind(models.TextChoices):
        OVERRIDE = "override", _("Departure from the rules")
        URGENT = "urgent", _("Urgent exception")
        CAPPING = "capping", _("Cap cannot be met")
        SHORT_NOTICE = "short_notice", _("Short notice")
        STALE = "stale", _("Inputs corrected since")
        POSTPONED = "postponed", _("Effective date moved")

    version = models.ForeignKey(Version, models.PROTECT, related_name="waivers")
    kind = models.TextField(choices=Kind)
    detail = models.TextField(blank=True)  # what was waived
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.version}: {self.get_kind_display()}"

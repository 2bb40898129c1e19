from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from indexadmin.language import local
from indexadmin.reviews.models.proposals import Meeting, Version
from indexadmin.trail.models import AppendOnly, Event


class Stage(models.TextChoices):
    APPROVAL = "approval", _("Approval")
    CONFIRMATION = "confirmation", _("Confirmation at a second meeting")
    RATIFICATION = "ratification", _("The committee's review of an urgent exception")


class Choice(models.TextChoices):
    APPROVE = "approve", _("Approve")
    REJECT = "reject", _("Reject")
    ABSTAIN = "abstain", _("Abstain for a conflict of interest")


class Vote(AppendOnly):
    class Capacity(models.TextChoices):
        COMMITTEE = "committee", _("The committee")
        ADVISORY = "advisory", _("The committee, as advice")
        ADMINISTRATOR = "administrator", _("A second administrator")
        CHAIR = "chair", _("The chair")
        DEPUTY = "deputy", _("The deputy chair")
        AUDITOR = "auditor", _("The auditor")
        EXCHANGE = "exchange", _("The exchange")
        FTSE = "ftse", _("FTSE")

    version = models.ForeignKey(Version, models.PROTECT, related_name="votes")
    stage = models.TextField(choices=Stage)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    capacity = models.TextField(choices=Capacity)
    choice = models.TextField(choices=Choice)
    comment = models.TextField(blank=True)
    meeting = models.ForeignKey(Meeting, models.PROTECT, null=True, related_name="votes")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(name="one_vote_a_member", fields=["version", "stage", "user"])
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.choice}"


class Resolution(AppendOnly):
    """How a vote ended, with the count, quorum and majority as they then stood."""

    version = models.ForeignKey(Version, models.PROTECT, related_name="resolutions")
    stage = models.TextField(choices=Stage)
    carried = models.BooleanField()
    summary = models.TextField()
    summary_el = models.TextField(blank=True, default="", db_default="")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_resolution", fields=["version", "stage"])]

    def __str__(self) -> str:
        return f"{self.version}: {self.summary}"

    @property
    def local_summary(self) -> str:
        return local(self.summary, self.summary_el)

"""What a committee approved is moved or withdrawn only by two administrators."""

from django.db import models

from indexadmin.accounts.models import User
from indexadmin.reviews.models.proposals import Version
from indexadmin.trail.models import AppendOnly, Event


class StepRequest(AppendOnly):
    """The first administrator's part. Its event holds the person and the reason."""

    version = models.ForeignKey(Version, models.PROTECT, related_name="step_requests")
    effective_date = models.DateField(null=True)  # the date to move to, or none to withdraw
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.version}: {self.step}"

    @property
    def step(self) -> str:
        return "move" if self.effective_date else "withdraw"

    def can_be_confirmed_by(self, user: User | None) -> bool:
        return user is not None and user.is_administrator and user.pk != self.event.user_id


class StepAnswer(AppendOnly):
    request = models.OneToOneField(StepRequest, models.PROTECT, related_name="answer")
    is_confirmed = models.BooleanField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.request}, {'confirmed' if self.is_confirmed else 'declined'}"

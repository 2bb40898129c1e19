from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from indexadmin.trail.models.history import Historied


class Mail(Historied):
    """One message to one recipient, in the outbox."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")

    recipient = models.TextField()
    subject = models.TextField()
    # It may hold a link that sets a password, so it is never shown, and is erased after use.
    body = models.TextField(blank=True)
    # Erased after use too: what was attached is on the record elsewhere.
    attachment = models.BinaryField(null=True)
    attachment_name = models.TextField(blank=True)
    # Names a message that each recipient must get only once.
    key = models.TextField(blank=True)
    queued_at = models.DateTimeField(default=timezone.now)
    state = models.TextField(choices=State, default=State.WAITING, db_index=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    attempts = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True, blank=True)
    error = models.TextField(blank=True)
    is_refused = models.BooleanField(default=False)  # the server works, but not for this address

    untracked = (
        *("body", "attachment", "attachment_name"),
        *("attempts", "retry_at", "error", "is_refused"),
    )

    class Meta(Historied.Meta):
        constraints = [
            models.UniqueConstraint(
                name="one_mail_a_key", fields=["key", "recipient"], condition=~models.Q(key="")
            )
        ]

    def __str__(self) -> str:
        return f"Mail {self.pk} to {self.recipient}"

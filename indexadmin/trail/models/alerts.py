from django.db import models

from indexadmin.trail.models.history import Historied


class Alert(Historied):
    """Something that needs an administrator. Its key names the condition, not the occasion."""

    key = models.TextField()
    message = models.TextField()
    index = models.TextField(blank=True)
    raised_at = models.DateTimeField()
    cleared_at = models.DateTimeField(null=True, blank=True)
    mailed_at = models.DateTimeField(null=True, blank=True)

    untracked = ("mailed_at",)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["key"], condition=models.Q(cleared_at=None), name="one_open_alert_a_key"
            )
        ]

    def __str__(self) -> str:
        return self.message

    @property
    def is_open(self) -> bool:
        return self.cleared_at is None

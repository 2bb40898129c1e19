import builtins
from contextvars import ContextVar
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from indexadmin.trail.actors import SYSTEM_NAME


class ExactJSONEncoder(DjangoJSONEncoder):
    """Writes a Decimal as a plain string, never in exponent form."""

    def default(self, o: Any) -> Any:
        return f"{o:f}" if isinstance(o, Decimal) else super().default(o)


class AppendOnly(models.Model):
    """Rows are only ever added: triggers refuse UPDATE, DELETE and TRUNCATE."""

    class Meta:
        abstract = True


class Event(AppendOnly):
    """One operation. Events can mention unannounced proposals, so none is ever public."""

    recorded_at = models.DateTimeField(default=timezone.now, db_index=True)
    business_time = models.DateTimeField(db_index=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )
    via = models.TextField()
    name = models.TextField(db_index=True)
    reason = models.TextField(blank=True)
    # A code and an id rather than foreign keys: the trail lies below what it records.
    index = models.TextField(blank=True, db_index=True)
    security = models.BigIntegerField(null=True, blank=True, db_index=True)
    details = models.JSONField(default=dict, blank=True, encoder=ExactJSONEncoder)
    parent = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="children"
    )

    def __str__(self) -> str:
        return f"{self.name} by {self.actor_name}"

    def get_absolute_url(self) -> str:
        return reverse("trail:event", args=[self.pk])

    @property
    def actor_name(self) -> str:
        return str(self.user) if self.user_id else gettext(SYSTEM_NAME)

    @property
    def title(self) -> str:
        return gettext(self.name.replace(".", " ").replace("_", " ").capitalize())


current_event: ContextVar[Event | None] = ContextVar("current_event", default=None)


class SourceFile(AppendOnly):
    """A file exactly as it was received."""

    name = models.TextField()
    sha256 = models.CharField(max_length=64, db_index=True)
    bytes = models.BinaryField()
    event = models.ForeignKey(Event, models.PROTECT, related_name="source_files")

    def __str__(self) -> str:
        return self.name

    @property
    def content(self) -> builtins.bytes:
        return builtins.bytes(self.bytes)

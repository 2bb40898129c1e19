from datetime import timedelta
from uuid import uuid4

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from indexadmin.language import ENGLISH, NAMES
from indexadmin.publications.models import IssuedFile
from indexadmin.reviews.models import Announcement
from indexadmin.trail.models import Historied, Mail
from indexadmin.transfer.models import Mapping, Upload

ANNOUNCEMENTS = "announcements"
# What a subscriber can choose.
CONTENTS = [*IssuedFile.Kind.choices, (ANNOUNCEMENTS, _("Announcements"))]


class Channel(models.TextChoices):
    FOLDER = "folder", _("Folder")
    SFTP = "sftp", _("SFTP")
    HTTPS = "https", _("HTTPS")
    MAIL = "mail", _("Mail")

    @classmethod
    def of(cls, address: str) -> "Channel":
        scheme = address.partition("://")[0].lower()
        if scheme in (cls.SFTP, cls.HTTPS):
            return cls(scheme)
        return cls.FOLDER if address.startswith("/") else cls.MAIL


def default_time_zone() -> str:
    return str(settings.TIME_ZONE)


def usual_contents() -> list[str]:
    """All but the daily report, which covers every index."""
    return [name for name, _label in CONTENTS if name != IssuedFile.Kind.REPORT]


class Endpoint(Historied):
    """The far end of a transfer. It is stopped, never deleted, so that its log stays whole."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    address = models.CharField(_("address"), max_length=1000)
    username = models.CharField(_("user name"), max_length=200, blank=True)
    host_key = models.CharField(_("host key"), max_length=2000, blank=True)
    # Encrypted by `vault`, and kept out of history.
    encrypted_secret = models.TextField(blank=True)
    is_active = models.BooleanField(_("active"), default=True)

    class Meta(Historied.Meta):
        abstract = True
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def channel(self) -> Channel:
        return Channel.of(self.address)

    @property
    def has_secret(self) -> bool:
        return bool(self.encrypted_secret)


class Source(Endpoint):
    """A place that is looked at on a schedule for files of one kind."""

    kind = models.CharField(_("kind of file"), max_length=40)
    mapping = models.ForeignKey(Mapping, models.PROTECT, null=True, blank=True, related_name="+")
    pattern = models.CharField(_("file names"), max_length=200, blank=True)
    marker = models.CharField(_("marker"), max_length=20, blank=True)
    every_minutes = models.PositiveIntegerField(
        _("minutes between looks"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(24 * 60)],
    )
    settle_seconds = models.PositiveIntegerField(
        _("seconds for which a file must be unchanged"),
        default=30,
        validators=[MaxValueValidator(3600)],
    )
    # An exchange's MIC, TARGET, or blank for Monday to Friday.
    calendar = models.CharField(_("days on which a file is due"), max_length=10, blank=True)
    due_by = models.TimeField(_("due by"), null=True, blank=True)
    is_due_next_day = models.BooleanField(_("due on the next working day"), default=False)
    time_zone = models.CharField(_("time zone"), max_length=60, default=default_time_zone)
    # No file that was due before this is late.
    scheduled_at = models.DateTimeField()

    looked_at = models.DateTimeField(null=True, blank=True)
    next_look_at = models.DateTimeField(null=True, blank=True)
    failing_since = models.DateTimeField(null=True, blank=True)
    error = models.TextField(blank=True)
    # What the last look found, by file name. See `operations.collecting.Sighting`.
    sightings = models.JSONField(default=dict, blank=True)

    untracked = (
        *("encrypted_secret", "looked_at", "next_look_at"),
        *("failing_since", "error", "sightings"),
    )

    def get_absolute_url(self) -> str:
        return reverse("gateway:source", args=[self.pk])

    @property
    def interval(self) -> timedelta:
        return timedelta(minutes=self.every_minutes)


class Arrival(Historied):
    """A file that a source brought. From here on it is an upload like any other."""

    source = models.ForeignKey(Source, models.PROTECT, related_name="arrivals")
    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+")
    # Of the content. For a zip that is its members, so that zipping it again makes no new file.
    digest = models.CharField(max_length=64)
    last_day = models.DateField(null=True)  # of its prices or rates, if they could be read
    doubt = models.TextField(blank=True)  # why it did not load by itself

    class Meta(Historied.Meta):
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(name="one_arrival", fields=["source", "digest"])]

    def __str__(self) -> str:
        return f"{self.upload} from {self.source}"


class Subscriber(Endpoint):
    """Someone who is sent what is published about chosen indices."""

    class Format(models.TextChoices):
        CSV = "csv", "CSV"
        XLSX = "xlsx", "Excel"

    # Codes, since wiping a parallel run replaces an index's row and keeps its code.
    indices = ArrayField(models.CharField(max_length=40), verbose_name=_("indices"))
    contents = ArrayField(
        models.CharField(max_length=20, choices=CONTENTS),
        default=usual_contents,
        verbose_name=_("contents"),
    )
    file_format = models.CharField(_("format"), max_length=4, choices=Format, default=Format.CSV)
    language = models.CharField(_("language of mail"), max_length=5, choices=NAMES, default=ENGLISH)
    # The last id that has been considered in each stream. See `queries.stream_heads`.
    reached = models.JSONField(default=dict, blank=True)

    untracked = ("encrypted_secret", "reached")

    def get_absolute_url(self) -> str:
        return reverse("gateway:subscriber", args=[self.pk])


class Delivery(Historied):
    """One version of a file, or one revision of an announcement, for one subscriber."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    subscriber = models.ForeignKey(Subscriber, models.PROTECT, related_name="deliveries")
    file = models.ForeignKey(IssuedFile, models.PROTECT, null=True, related_name="+")
    announcement = models.ForeignKey(Announcement, models.PROTECT, null=True, related_name="+")
    name = models.TextField()  # of the file as the subscriber gets it
    # The same in every attempt, so that a receiver can drop a copy.
    message_id = models.UUIDField(default=uuid4)
    is_requested = models.BooleanField(default=False)  # by a person
    queued_at = models.DateTimeField()
    state = models.TextField(choices=State, default=State.WAITING, db_index=True)
    finished_at = models.DateTimeField(null=True)
    # Where it went, and the hash of what went.
    address = models.TextField(blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    mail = models.ForeignKey(Mail, models.PROTECT, null=True, related_name="+")

    attempts = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    is_refused = models.BooleanField(default=False)  # the server works, but not for this file

    untracked = ("attempts", "retry_at", "error", "is_refused")

    class Meta(Historied.Meta):
        ordering = ["-pk"]
        verbose_name_plural = "deliveries"
        constraints = [
            models.CheckConstraint(
                name="delivery_of_one_thing",
                condition=Q(file__isnull=True) ^ Q(announcement__isnull=True),
            ),
            models.UniqueConstraint(
                name="one_delivery",
                fields=["subscriber", "file", "announcement"],
                condition=Q(is_requested=False),
                nulls_distinct=False,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} to {self.subscriber}"

    @property
    def item(self) -> IssuedFile | Announcement:
        item = self.file or self.announcement
        assert item is not None
        return item

    @property
    def index_code(self) -> str:
        return self.item.index.code if self.item.index else ""

    @property
    def version(self) -> int:
        return self.item.version if isinstance(self.item, IssuedFile) else self.item.revision

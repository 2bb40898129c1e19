from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import ASCIIUsernameValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from indexadmin.language import NAMES, local
from indexadmin.trail.fields import ExactField
from indexadmin.trail.models import Historied, HistoriedManager


class UserManager(HistoriedManager["User"], BaseUserManager["User"]):
    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user


class User(Historied, AbstractBaseUser):
    """A member of staff. Users are deactivated, never deleted: the trail names them."""

    class Organisation(models.TextChoices):
        EXCHANGE = "exchange", _("The exchange")
        FTSE = "ftse", _("FTSE")

    username = models.CharField(
        _("username"), max_length=150, unique=True, validators=[ASCIIUsernameValidator()]
    )
    name = models.CharField(_("full name"), max_length=200, blank=True)
    email = models.EmailField(_("email address"), blank=True)
    organisation = models.CharField(
        _("organisation"), max_length=20, choices=Organisation, blank=True
    )
    is_administrator = models.BooleanField(_("administrator"), default=False)
    is_auditor = models.BooleanField(_("auditor"), default=False)
    is_active = models.BooleanField(_("can sign in"), default=True)

    # Of their mail: the one that they last switched to, or else first signed in with.
    language = models.CharField(
        _("language of mail"), max_length=5, choices=NAMES, blank=True, default="", db_default=""
    )

    untracked = ("password", "last_login", "language")
    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    class Meta:
        ordering = ["name", "username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="one_user_a_username",
                violation_error_message=_("Another user has this username."),
            ),
            models.UniqueConstraint(
                Lower("email"),
                condition=~Q(email=""),
                name="one_user_an_email",
                violation_error_message=_("Another user has this email address."),
            ),
        ]

    def __str__(self) -> str:
        return self.name or self.username

    def get_absolute_url(self) -> str:
        return reverse("accounts:user", args=[self.pk])

    def get_full_name(self) -> str:
        return str(self)


class Committee(Historied):
    code = models.SlugField(_("code"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=200)
    quorum = models.PositiveSmallIntegerField(_("quorum"), default=3)
    # The percentage of approving and rejecting votes that approvals must exceed.
    majority = ExactField(_("majority"), default=Decimal(50))

    class Meta:
        ordering = ["name"]
        constraints = [
            models.CheckConstraint(
                condition=Q(quorum__gte=1),
                name="quorum_is_at_least_one",
                violation_error_message=_("The quorum must be at least 1."),
            ),
            models.CheckConstraint(
                condition=Q(majority__gte=50, majority__lt=100),
                name="majority_is_a_majority",
                violation_error_message=_(
                    "The majority must be at least 50 and under 100 per cent."
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("accounts:committee", args=[self.code])


class Seat(Historied):
    """A place on a committee from `starts_on` to `ends_on`, both days included."""

    class Role(models.TextChoices):
        MEMBER = "member", _("Member")
        CHAIR = "chair", _("Chair")
        DEPUTY = "deputy", _("Deputy chair")

    committee = models.ForeignKey(Committee, models.PROTECT, related_name="seats")
    user = models.ForeignKey(User, models.PROTECT, related_name="seats")
    role = models.CharField(_("role"), max_length=10, choices=Role, default=Role.MEMBER)
    starts_on = models.DateField(_("first day"))
    ends_on = models.DateField(_("last day"), null=True, blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(ends_on=None) | Q(ends_on__gte=F("starts_on")),
                name="seat_ends_after_it_starts",
                violation_error_message=_("The last day cannot be before the first day."),
            ),
            models.UniqueConstraint(
                fields=["committee", "user"],
                condition=Q(ends_on=None),
                name="one_open_seat_a_member",
                violation_error_message=_("This person already has a seat on the committee."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.user}, {self.committee}"

    def is_held_on(self, day: date) -> bool:
        return self.starts_on <= day and (self.ends_on is None or day <= self.ends_on)


class Token(Historied):
    """An API token. Only its hash is kept, and it has no more than its user's roles."""

    class Scope(models.TextChoices):
        READ = "read", _("Read only")
        FEED = "feed", _("Market data feed only")
        METRICS = "metrics", _("Metrics only")
        FULL = "full", _("Read and write")

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(_("name"), max_length=100)
    scope = models.CharField(_("scope"), max_length=10, choices=Scope, default=Scope.FULL)
    prefix = models.CharField(max_length=12)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True)

    untracked = ("digest", "last_used_at")

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at and self.expires_at <= timezone.now() else "active"


class Identity(Historied):
    """The exchange whose service this is. There is one row at most, and all of it is public."""

    name = models.CharField(_("name"), max_length=100, blank=True)
    name_el = models.CharField(_("name in Greek"), max_length=100, blank=True)
    contact = models.TextField(_("contact details"), max_length=500, blank=True)
    contact_el = models.TextField(_("contact details in Greek"), max_length=500, blank=True)
    legal_notice = models.TextField(_("legal notice"), max_length=2000, blank=True)
    legal_notice_el = models.TextField(_("legal notice in Greek"), max_length=2000, blank=True)
    colour = models.CharField(_("colour"), max_length=7, blank=True)
    logo = models.BinaryField(_("logo"), blank=True, default=b"")  # a PNG
    logo_sha256 = models.CharField(_("logo's SHA-256"), max_length=64, blank=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_identity")]

    def __str__(self) -> str:
        return self.local_name or "indexadmin"

    @property
    def local_name(self) -> str:
        return local(self.name, self.name_el)

    @property
    def local_contact(self) -> str:
        return local(self.contact, self.contact_el)

    @property
    def local_legal_notice(self) -> str:
        return local(self.legal_notice, self.legal_notice_el)

    @property
    def small_print(self) -> list[str]:
        """What stands at the foot of a document or a mail."""
        return list(filter(None, [self.local_name, self.local_contact, self.local_legal_notice]))

    # Each address changes with its content, so a browser can keep what it finds there.
    @property
    def logo_url(self) -> str:
        return self.logo_sha256 and f"{reverse('accounts:logo')}?v={self.logo_sha256[:16]}"

    @property
    def style_url(self) -> str:
        return self.colour and f"{reverse('accounts:style')}?v={self.colour[1:]}"

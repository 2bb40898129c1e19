from datetime import date

from allauth.mfa.models import Authenticator
from django.db.models import Exists, OuterRef, Q, QuerySet

from indexadmin.accounts.models import Committee, Seat, Token, User
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Job


def seats_held(*, on: date) -> QuerySet[Seat]:
    """The seats in force on a day. A deactivated user holds none."""
    return Seat.objects.filter(
        Q(ends_on=None) | Q(ends_on__gte=on), starts_on__lte=on, user__is_active=True
    )


def seats(committee: Committee, *, on: date) -> QuerySet[Seat]:
    held = seats_held(on=on).filter(committee=committee)
    return held.select_related("user", "committee").order_by("role", "user__name", "pk")


def committees_of(user: User, *, on: date) -> QuerySet[Committee]:
    return Committee.objects.filter(pk__in=seats_held(on=on).filter(user=user).values("committee"))


def administrators() -> QuerySet[User]:
    return User.objects.filter(is_administrator=True, is_active=True)


def is_sole_administrator(user: User) -> bool:
    return not administrators().exclude(pk=user.pk).exists()


def sees_all(actor: Actor) -> bool:
    """Administrators and the auditor do. A committee member sees only what is their own."""
    user = actor.user
    return user is None or (user.is_active and (user.is_administrator or user.is_auditor))


def jobs_for(actor: Actor) -> QuerySet[Job]:
    """A job's title can name a proposal, so a committee member sees only their own."""
    jobs = Job.objects.select_related("requested_by").order_by("-pk")
    return jobs if sees_all(actor) else jobs.filter(requested_by=actor.user)


def tokens_for(actor: Actor) -> QuerySet[Token]:
    """One's own; an administrator or the auditor sees everyone's."""
    tokens = Token.objects.select_related("user").order_by("-pk")
    return tokens if sees_all(actor) else tokens.filter(user=actor.user)


def committees_for(actor: Actor) -> QuerySet[Committee]:
    """One's own; an administrator or the auditor sees them all."""
    if actor.user is None or sees_all(actor):
        return Committee.objects.all()
    return committees_of(actor.user, on=actor.today)


def users() -> QuerySet[User]:
    second_factor = Authenticator.objects.filter(user=OuterRef("pk"), type=Authenticator.Type.TOTP)
    return User.objects.annotate(has_two_factor=Exists(second_factor))

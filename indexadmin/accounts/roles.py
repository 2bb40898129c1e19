"""The one check of roles, for pages, API and operations alike."""

from collections.abc import Iterable

from django.db.models import TextChoices
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indexadmin.accounts.queries import committees_of
from indexadmin.errors import NotAllowed
from indexadmin.trail.actors import Actor


class Role(TextChoices):
    ADMINISTRATOR = "administrator", _("Administrator")
    COMMITTEE_MEMBER = "committee_member", _("Committee member")
    AUDITOR = "auditor", _("Auditor")


STAFF = (Role.ADMINISTRATOR, Role.COMMITTEE_MEMBER, Role.AUDITOR)


def _holds(actor: Actor, role: Role) -> bool:
    user = actor.user
    if user is None:
        return role == Role.ADMINISTRATOR
    if not user.is_active:
        return False
    if role == Role.COMMITTEE_MEMBER:
        return committees_of(user, on=actor.today).exists()
    return user.is_administrator if role == Role.ADMINISTRATOR else user.is_auditor


def roles_of(actor: Actor) -> frozenset[Role]:
    return frozenset(role for role in Role if _holds(actor, role))


def has_role(actor: Actor, *roles: Role) -> bool:
    return any(_holds(actor, role) for role in roles)


def require(actor: Actor, *roles: Role) -> None:
    """Refuse an actor who holds none of the roles. The system counts as an administrator."""
    if not has_role(actor, *roles):
        raise NotAllowed(_needs(roles))


def _needs(roles: Iterable[Role]) -> str:
    names = gettext(" or ").join(str(role.label).lower() for role in roles)
    return gettext("This needs the role of %(roles)s.") % {"roles": names}

from typing import Any

from allauth.mfa.models import Authenticator
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from indexadmin.accounts.models import User
from indexadmin.accounts.queries import administrators
from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import operation
from indexadmin.trail.saving import amend, save_valid

EDITABLE = ("name", "email", "organisation", "is_administrator", "is_auditor", "is_active")


def create_user(
    actor: Actor,
    *,
    username: str,
    name: str = "",
    email: str = "",
    organisation: str = "",
    language: str = "",
    is_administrator: bool = False,
    is_auditor: bool = False,
    password: str | None = None,
    reason: str = "",
) -> User:
    """Without a password, the user chooses one through an invitation or a reset link."""
    require(actor, Role.ADMINISTRATOR)
    user = User(
        username=username.lower(),
        name=name,
        email=email.lower(),
        organisation=organisation,
        language=language,
        is_administrator=is_administrator,
        is_auditor=is_auditor,
    )
    _give_password(user, password)
    with operation(actor, "user.created", reason=reason, details={"user": user.username}):
        lock("users")
        if "@" in username:
            raise Refused(_("A username cannot contain @, or it could pass for an address."))
        save_valid(user)
    return user


def change_user(
    actor: Actor, *, user: User, reason: str, version: int | None = None, **changes: Any
) -> User:
    """Change any of the `EDITABLE` fields."""
    require(actor, Role.ADMINISTRATOR)
    if unknown := set(changes) - set(EDITABLE):
        raise TypeError(f"A user's {', '.join(sorted(unknown))} cannot be changed.")
    if "email" in changes:
        changes["email"] = changes["email"].lower()
    with operation(actor, "user.changed", reason=reason, details={"user": user.username}):
        # One lock for all users: two administrators could otherwise each remove the other.
        lock("users")
        user = User.objects.select_for_update(no_key=True).get(pk=user.pk)
        was_administrator = user.is_administrator and user.is_active
        amend(user, changes, version=version)
        if was_administrator and not administrators().exists():
            raise Refused(_("This is the last administrator. Appoint another one first."))
    return user


def set_password(actor: Actor, *, user: User, password: str, reason: str = "") -> None:
    """For the command line, when nobody can sign in. It ends the user's sessions."""
    require(actor, Role.ADMINISTRATOR)
    _give_password(user, password)
    with operation(actor, "user.password_set", reason=reason, details={"user": user.username}):
        user.save(update_fields=["password"])


def remove_second_factor(actor: Actor, *, user: User, reason: str) -> None:
    """For someone who has lost both their phone and their recovery codes."""
    require(actor, Role.ADMINISTRATOR)
    if user == actor.user:
        raise Refused(_("Ask another administrator, or use your own two-factor page."))
    with operation(actor, "user.two_factor_reset", reason=reason, details={"user": user.username}):
        removed, _by_model = Authenticator.objects.filter(user=user).delete()
        if not removed:
            raise Refused(_("%s has not set up two-factor sign-in.") % user)


def _give_password(user: User, password: str | None) -> None:
    if password is not None:
        try:
            validate_password(password, user)
        except ValidationError as error:
            raise Refused(" ".join(error.messages)) from error
    user.set_password(password)

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts import identity
from indexadmin.accounts.mail import mail_users
from indexadmin.accounts.models import User
from indexadmin.accounts.operations.users import create_user
from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import all_or_none, operation


class Invitation(NamedTuple):
    link: str
    mailed: bool  # it is in the outbox, and there is a mail server to send it to


def invite(actor: Actor, *, user: User) -> Invitation:
    """A link with which a new user chooses a password. It is mailed, and can be handed over too."""
    require(actor, Role.ADMINISTRATOR)
    # Otherwise an administrator could take over an account, and vote in its name.
    if user.has_usable_password():
        raise Refused(_("%s has a password, and can reset it from the sign-in page.") % user)
    if user.last_login:  # through the exchange's provider
        raise Refused(_("%s has signed in, and can set a password from the sign-in page.") % user)
    if not user.is_active:
        raise Refused(_("%s cannot sign in.") % user)
    with operation(actor, "user.invited", details={"user": user.username}):
        key = [user_pk_to_url_str(user), default_token_generator.make_token(user)]
        path = reverse("account_reset_password_from_key", args=key)

    def body() -> str:
        return _(
            "%(inviter)s has made you an account, with the username %(username)s. "
            "Choose your password within three days, at this address:"
        ) % {"inviter": actor.name, "username": user.username}

    def subject() -> str:
        return _("Your %(exchange)s account") % {"exchange": identity.current()}

    mailed = mail_users([user], subject=subject, body=body, path=path)
    to_a_folder = "filebased" in settings.EMAIL_BACKEND
    return Invitation(settings.SITE_URL + path, mailed=bool(mailed) and not to_a_folder)


def invite_new_users(
    actor: Actor, *, people: Iterable[Mapping[str, Any]], reason: str = ""
) -> list[tuple[User, Invitation]]:
    """Create and invite all of them, or none. Each is described as for `create_user`."""

    def add(person: Mapping[str, Any]) -> tuple[User, Invitation]:
        user = create_user(actor, reason=reason, **person)
        return user, invite(actor, user=user)

    return all_or_none((person["username"], partial(add, person)) for person in people)

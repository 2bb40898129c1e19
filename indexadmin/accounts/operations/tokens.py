import hashlib
import secrets
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.accounts.models import Token
from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation
from indexadmin.trail.saving import save_valid

MAX_DAYS = 3650
_STAMP_EVERY = timedelta(minutes=1)


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


def create_token(
    actor: Actor, *, name: str, scope: str = Token.Scope.FULL, days: int | None = None
) -> tuple[Token, str]:
    """A token for the actor and nobody else, with its secret, which is never shown again."""
    if actor.user is None:
        raise Refused(_("A token belongs to a user."))
    if scope == Token.Scope.FEED:
        require(actor, Role.ADMINISTRATOR)
    if days is not None and not 1 <= days <= MAX_DAYS:
        raise Refused(_("A token can last from 1 to %(days)d days.") % {"days": MAX_DAYS})
    secret = f"ixa_{secrets.token_urlsafe(32)}"
    token = Token(
        user=actor.user,
        name=name,
        scope=scope,
        prefix=secret[:10],
        digest=_digest(secret),
        expires_at=timezone.now() + timedelta(days=days) if days else None,
    )
    with operation(actor, "token.created", details={"token": str(token), "scope": scope}):
        save_valid(token)
    return token, secret


def revoke_token(actor: Actor, *, token: Token, reason: str = "") -> Token:
    if token.user != actor.user:
        require(actor, Role.ADMINISTRATOR)
    details = {"token": str(token), "user": token.user.username}
    with operation(actor, "token.revoked", reason=reason, details=details):
        token = Token.objects.select_for_update().get(pk=token.pk)
        if token.revoked_at:
            raise Refused(_("This token has been revoked already."))
        token.revoked_at = timezone.now()
        token.save(update_fields=["revoked_at"])
    return token


def use_token(secret: str) -> Token | None:
    """The token with this secret, if it and its user are still in force."""
    token = Token.objects.select_related("user").filter(digest=_digest(secret)).first()
    if token is None or token.state != "active" or not token.user.is_active:
        return None
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > _STAMP_EVERY:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token

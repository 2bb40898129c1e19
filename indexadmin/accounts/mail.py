from collections.abc import Iterable

from django.conf import settings

from indexadmin.accounts import identity
from indexadmin.accounts.models import User
from indexadmin.trail.outbox import Letterhead, queue_mail


def mail_users(users: Iterable[User], *, subject: str, body: str, path: str = "") -> int:
    """Queue for each user a plain-text mail that ends with a link to `path` on this site."""
    text = f"{body}\n\n{settings.SITE_URL}{path}\n" if path else f"{body}\n"
    return queue_mail((user.email for user in users), subject=subject, body=text)


def letterhead() -> Letterhead:
    exchange = identity.current()
    return Letterhead(sender=exchange.name, signature="\n".join(exchange.small_print))

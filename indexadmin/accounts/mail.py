from collections.abc import Iterable

from django.conf import settings

from indexadmin.accounts.models import User
from indexadmin.trail.outbox import queue_mail


def mail_users(users: Iterable[User], *, subject: str, body: str, path: str = "") -> int:
    """Queue for each user a plain-text mail that ends with a link to `path` on this site."""
    text = f"{body}\n\n{settings.SITE_URL}{path}\n" if path else f"{body}\n"
    return queue_mail((user.email for user in users), subject=subject, body=text)

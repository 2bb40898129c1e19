from collections.abc import Callable, Iterable

from django.conf import settings
from django.utils import translation

from indexadmin.accounts import identity
from indexadmin.accounts.models import User
from indexadmin.language import ENGLISH, NAMES
from indexadmin.trail.outbox import Letterhead, queue_mail

Text = str | Callable[[], str]  # a function writes it in the active language


def mail_users(users: Iterable[User], *, subject: Text, body: Text, path: str = "") -> int:
    """Queue for each user, in their language, a plain-text mail that ends with a link to `path`."""
    users, count = list(users), 0
    for language in NAMES:
        if addresses := [it.email for it in users if (it.language or ENGLISH) == language]:
            with translation.override(language):
                heading, text = (it() if callable(it) else it for it in (subject, body))
                link = f"\n{settings.SITE_URL}{path}\n" if path else ""
                count += queue_mail(addresses, subject=heading, body=f"{text}\n{link}")
    return count


def letterhead() -> Letterhead:
    exchange = identity.current()
    return Letterhead(sender=exchange.name, signature="\n".join(exchange.small_print))

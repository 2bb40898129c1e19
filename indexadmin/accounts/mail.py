from collections.abc import Iterable

from django.conf import settings
from django.core.mail import send_mass_mail

from indexadmin.accounts.models import User


def mail_users(users: Iterable[User], *, subject: str, body: str, path: str = "") -> int:
    """Send each user a plain-text mail that ends with a link to `path` on this site."""
    subject = " ".join(str(subject).split())
    text = f"{body}\n\n{settings.SITE_URL}{path}\n" if path else f"{body}\n"
    return send_mass_mail([(subject, text, None, [user.email]) for user in users if user.email])

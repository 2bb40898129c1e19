"""Giving each day's seal to people outside, since only a seal that they hold proves anything."""

from django.conf import settings
from django.utils.translation import gettext as _

from indexadmin.oversight.models import Seal
from indexadmin.trail.outbox import queue_mail


def mail_seal() -> None:
    """The newest day's, once to each address. It covers all the seals before it."""
    seal = Seal.objects.exclude(day=None).last() if settings.SEAL_RECIPIENTS else None
    if seal is None:
        return
    body = _(
        "The seal of %(day)s for the records of %(site)s is:\n\n%(digest)s\n\n"
        "Keep this mail. If anything recorded before the seal is ever altered, this check fails:"
        "\n\nindexadmin verify --seal %(digest)s\n"
    ) % {"day": seal.day, "site": settings.SITE_URL, "digest": seal.digest}
    subject = _("The seal of %s") % seal.day
    queue_mail(settings.SEAL_RECIPIENTS, subject=subject, body=body, key=f"seal:{seal.day}")

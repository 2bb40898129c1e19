"""The one way out for mail: a row for each recipient, which a worker sends until it is taken."""

import smtplib
import time
from collections.abc import Iterable
from contextlib import suppress
from datetime import timedelta
from email.utils import parseaddr, quote
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from indexadmin.trail import broker
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Mail

FIRST_WAIT, LONGEST_WAIT = timedelta(seconds=30), timedelta(minutes=30)
MOST_ATTEMPTS = 150  # about three days
MOST_REFUSALS = 8  # about an hour, in case the fault is in the server's own set-up
_ROUND_SECONDS = 30
_LATE = timedelta(minutes=10)
_FAILURES_SHOWN_FOR = timedelta(days=3)


class Letterhead(NamedTuple):
    sender: str
    signature: str


def _letterhead() -> Letterhead:
    """Through a setting, since the exchange's identity is kept in a package above this one."""
    letterhead: Letterhead = import_string(settings.MAIL_LETTERHEAD)()
    return letterhead


@transaction.atomic
def queue_mail(
    addresses: Iterable[str],
    *,
    subject: str,
    body: str,
    key: str = "",
    attachment: tuple[str, bytes] | None = None,
) -> int:
    """Queue a plain-text mail, which goes only if the caller's transaction commits.

    An address that has had a mail with this `key` gets no second one. Gives the number queued.
    An attachment is a file's name and its bytes.
    """
    recipients = set(filter(None, addresses))
    if key:
        lock(f"mail:{key}")
        recipients -= set(Mail.objects.filter(key=key).values_list("recipient", flat=True))
    if recipients:
        subject = " ".join(str(subject).split())
        if signature := _letterhead().signature:
            body = f"{body.rstrip()}\n\n-- \n{signature}\n"
        name, content = attachment or ("", None)
        attached = {"attachment_name": name, "attachment": content}
        Mail.objects.bulk_create(
            Mail(recipient=it, subject=subject, body=body, key=key, **attached)
            for it in sorted(recipients)
        )
        broker.send_after_commit(broker.SEND_MAIL)
    return len(recipients)


def send_due() -> None:
    """One round of sending, for one runner at a time. No transaction waits on the mail server."""
    ends = time.monotonic() + _ROUND_SECONDS
    while time.monotonic() < ends and (mail := _due().first()):
        server = get_connection()
        try:
            server.open()
        except OSError as error:  # no mail can go, so do not wait for the server once for each
            for waiting in _due():
                _put_off(waiting, error)
        else:
            _send(mail, EmailMessage(mail.subject, mail.body, connection=server))
        finally:
            with suppress(OSError):
                server.close()


def late() -> QuerySet[Mail]:
    """Mail that has waited too long for the server or for a worker."""
    return _waiting().filter(is_refused=False, queued_at__lt=timezone.now() - _LATE)


def failing() -> QuerySet[Mail]:
    """Mail whose last attempt failed, and mail that was lately given up."""
    given_up = Q(state=Mail.State.FAILED, finished_at__gt=timezone.now() - _FAILURES_SHOWN_FOR)
    return Mail.objects.filter(Q(state=Mail.State.WAITING, attempts__gt=0) | given_up)


def _waiting() -> QuerySet[Mail]:
    return Mail.objects.filter(state=Mail.State.WAITING)


def _due() -> QuerySet[Mail]:
    """New mail first. A retry that lies too far ahead was set by a wrong clock."""
    now = timezone.now()
    resting = Q(retry_at__gt=now, retry_at__lte=now + LONGEST_WAIT)
    return _waiting().exclude(resting).order_by("attempts", "pk")


def _send(mail: Mail, message: EmailMessage) -> None:
    message.to = [mail.recipient]
    if mail.attachment is not None:  # as bytes, since a text's line endings may be changed
        message.attach(mail.attachment_name, bytes(mail.attachment), "application/octet-stream")
    given_name, address = parseaddr(message.from_email)
    if not given_name and (sender := _letterhead().sender):
        message.from_email = f'"{quote(sender)}" <{address}>'
    # If the server's answer is lost, the mail goes again, and this lets a mailbox drop the copy.
    host = urlsplit(settings.SITE_URL).hostname
    message.extra_headers["Message-ID"] = f"<{mail.pk}.{mail.queued_at:%Y%m%d%H%M%S%f}@{host}>"
    try:
        message.send()
    except (OSError, ValueError) as error:  # a ValueError is an address that cannot be written
        _put_off(mail, error)
    else:
        mail.attempts, mail.error, mail.is_refused = mail.attempts + 1, "", False
        _finish(mail, Mail.State.SENT)


def _put_off(mail: Mail, error: Exception) -> None:
    is_final = isinstance(error, ValueError)
    cause = str(error) or type(error).__name__
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        ((code, reply),) = error.recipients.values()
        is_final, cause = code >= 500, f"{code} {reply.decode(errors='replace')}"
    mail.is_refused = isinstance(error, smtplib.SMTPRecipientsRefused | ValueError)
    mail.attempts, mail.error = mail.attempts + 1, cause.replace("\0", "")[:500]
    if mail.attempts >= (MOST_REFUSALS if is_final else MOST_ATTEMPTS):
        _finish(mail, Mail.State.FAILED)
        return
    wait = FIRST_WAIT * 2 ** min(mail.attempts - 1, 10)
    mail.retry_at = timezone.now() + min(wait, LONGEST_WAIT)
    mail.save(update_fields=["attempts", "retry_at", "error", "is_refused"])


def _finish(mail: Mail, state: Mail.State) -> None:
    mail.state, mail.finished_at, mail.retry_at, mail.body = state, timezone.now(), None, ""
    mail.attachment = None
    mail.save()

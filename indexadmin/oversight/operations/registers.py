"""Declaring interests, and handling complaints."""

from datetime import date

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from indexadmin.accounts.models import User
from indexadmin.accounts.roles import STAFF, Role, require
from indexadmin.errors import Conflict, Refused
from indexadmin.indices.models import Index
from indexadmin.oversight.models import Complaint, Interest
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event
from indexadmin.trail.operations import keep_document, operation
from indexadmin.trail.saving import save_valid


def _require_own(actor: Actor, user: User) -> None:
    """Staff declare for themselves, and an administrator for anyone."""
    require(actor, *(STAFF if actor.user == user else [Role.ADMINISTRATOR]))


def declare_interest(
    actor: Actor, *, nature: str, handling: str, starts_on: date, user: User | None = None
) -> Interest:
    if (user := user or actor.user) is None:
        raise Refused(_("Say whose interest it is."))
    _require_own(actor, user)
    interest = Interest(
        user=user, nature=nature.strip(), handling=handling.strip(), starts_on=starts_on
    )
    with operation(actor, "interest.declared"):
        save_valid(interest)
    return interest


def end_interest(actor: Actor, *, interest: Interest, ends_on: date, reason: str) -> Interest:
    _require_own(actor, interest.user)
    with operation(actor, "interest.ended", reason=reason):
        interest = Interest.objects.select_for_update().get(pk=interest.pk)
        if interest.ends_on:
            raise Conflict(_("This interest ended on %s.") % interest.ends_on)
        interest.ends_on = ends_on
        save_valid(interest)
    return interest


def _keep(event: Event, document: "UploadedFile[bytes] | None") -> None:
    if document is not None:
        keep_document(event, document)


def record_complaint(
    actor: Actor,
    *,
    received_on: date,
    complainant: str,
    text: str,
    index: Index | None = None,
    document: "UploadedFile[bytes] | None" = None,
) -> Complaint:
    require(actor, Role.ADMINISTRATOR)
    if received_on > actor.today:
        raise Refused(_("A complaint cannot be received after today, %s.") % actor.today)
    complaint = Complaint(
        received_on=received_on, complainant=complainant.strip(), text=text.strip(), index=index
    )
    with operation(actor, "complaint.received", index=index.code if index else "") as event:
        _keep(event, document)
        save_valid(complaint)
    return complaint


def close_complaint(
    actor: Actor,
    *,
    complaint: Complaint,
    outcome: str,
    document: "UploadedFile[bytes] | None" = None,
) -> Complaint:
    require(actor, Role.ADMINISTRATOR)
    if not outcome.strip():
        raise Refused(_("Say what was found, and what the complainant was told."))
    code = complaint.index.code if complaint.index else ""
    with operation(actor, "complaint.closed", reason=outcome, index=code) as event:
        complaint = Complaint.objects.select_for_update().get(pk=complaint.pk)
        if complaint.closed_on:
            raise Conflict(_("This complaint was closed on %s.") % complaint.closed_on)
        complaint.outcome, complaint.closed_on = outcome.strip(), actor.today
        complaint.closed_by = actor.user
        save_valid(complaint)
        _keep(event, document)
    return complaint

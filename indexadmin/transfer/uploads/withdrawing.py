"""Withdrawing a loaded upload as a whole."""

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict, Refused
from indexadmin.securities import operations as market
from indexadmin.securities.models import Batch, Outcome, Submission
from indexadmin.securities.operations.batches import LOCK
from indexadmin.securities.operations.undoing import submit_undoing, undoing_rows
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation, require_reason
from indexadmin.transfer.models import Upload
from indexadmin.transfer.report import Report

_REQUESTED = "upload.withdrawal_requested"


def _requests() -> QuerySet[Event]:
    """The withdrawals that have taken effect or are waiting to."""
    failed = Submission.objects.filter(decision__outcome__in=(Outcome.REJECTED, Outcome.WITHDRAWN))
    return Event.objects.filter(name=_REQUESTED).exclude(pk__in=failed.values("event"))


def withdrawal_of(upload: Upload) -> tuple[str, Submission | None]:
    """`waiting`, `withdrawn` or blank, with the submission if one was needed."""
    if (request := _requests().filter(details__upload=upload.pk).first()) is None:
        return "", None
    submission = Submission.objects.filter(event=request).defer("changes").first()
    return "waiting" if submission and submission.state == "waiting" else "withdrawn", submission


def withdraw(actor: Actor, *, upload: Upload, reason: str) -> Submission | None:
    """Put the undoing of an upload to a second administrator.

    What the upload left waiting for approval is turned down at once. If that is all of it, there
    is nothing to confirm, and no submission.
    """
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with transaction.atomic():
        lock(LOCK)
        load = _load_of(upload)
        details = {"file": upload.name, "upload": upload.pk, "load": load}
        # Earlier withdrawals, and what they withdrew, are never what a value goes back to.
        pending = Submission.objects.filter(event__name=_REQUESTED, decision=None).values("event")
        earlier = list(_requests().exclude(pk__in=pending))
        disregarded = {
            *_batches([request.details["load"] for request in earlier]),
            *Batch.objects.filter(submission__event__in=earlier).values_list("pk", flat=True),
        }
        rows = undoing_rows(_batches([load]), disregarded)
        waiting = list(Submission.objects.waiting().filter(event__parent=load).defer("changes"))
        if not rows and not waiting:
            raise Refused(
                _(
                    "Nothing of this upload is left to withdraw. Values that were corrected since "
                    "stay as they are, and so do the securities that it added."
                )
            )
        with operation(actor, _REQUESTED, reason=reason, details=details) as event:
            for held in waiting:
                end = market.withdraw if held.event.user == actor.user else market.reject
                end(actor, submission=held.pk, reason=reason)
            title = _("Withdrawal of %s") % upload.name
            return submit_undoing(actor, event, rows, title=title) if rows else None


def _batches(loads: list[int]) -> list[int]:
    """What some loads recorded, at once or when it was confirmed."""
    own = Q(event__parent__in=loads) | Q(submission__event__parent__in=loads)
    return list(Batch.objects.filter(own).values_list("pk", flat=True))


def _load_of(upload: Upload) -> int:
    """The id of the event of an upload's load, if that can be withdrawn."""
    report = Report.from_json(upload.report or {})
    if upload.state != Upload.State.LOADED or not report.stored:
        raise Refused(_("Nothing was loaded from this upload."))
    if withdrawal_of(upload)[0]:
        raise Conflict(_("This upload has been withdrawn, or its withdrawal is waiting."))
    # Both events are of one transaction, which held the lock that every load needs.
    ended = Event.objects.filter(name="upload.read", details__upload=upload.pk).latest("pk")
    load = Event.objects.filter(name="file.loaded", pk__lt=ended.pk).latest("pk")
    if report.proposals or load.children.exclude(index="").exists():
        raise Refused(
            _(
                "This upload changed an index, its rules or its basket, so it cannot be withdrawn "
                "as a whole. Upload the right file, or withdraw its proposal."
            )
        )
    return load.pk

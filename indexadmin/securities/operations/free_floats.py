"""Work on free floats that changes no figure: keeping a source document, and recording a check."""

from collections.abc import Collection

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict, Refused
from indexadmin.securities.fields import SOURCE
from indexadmin.securities.models import FloatCheck
from indexadmin.securities.operations.batches import LOCK, require_securities
from indexadmin.securities.queries.free_floats import float_market
from indexadmin.securities.queries.revisions import watermark
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import SourceFile
from indexadmin.trail.operations import keep_document, operation
from indexadmin.trail.validation import REASON, require_entry


def receive_document(actor: Actor, *, document: "UploadedFile[bytes]") -> SourceFile:
    """Keep a document, for a submission to name as its source."""
    require(actor, Role.ADMINISTRATOR)
    if not document.size:
        raise Refused(_("The file is empty."), field="document")
    with operation(actor, "document.received", details={"name": document.name}) as event:
        return keep_document(event, document)


@transaction.atomic
def record_checks(
    actor: Actor,
    *,
    securities: Collection[int],
    source: str,
    reason: str = "",
    based_on: int | None = None,
) -> list[FloatCheck]:
    """Record that today's free floats were checked and stand. `based_on` is what was looked at."""
    require(actor, Role.ADMINISTRATOR)
    if not securities:
        raise Refused(_("Name at least one security."))
    if not source.strip():
        raise Refused(_("Say what the free floats were checked against."), field="source")
    require_entry(SOURCE, source)
    require_entry(REASON, reason)
    lock(LOCK)
    ids, today = sorted(set(securities)), actor.today
    require_securities(set(ids))
    seen = now = float_market(today, securities=ids)
    if based_on is not None and based_on < watermark():
        seen = float_market(today, securities=ids, watermark=based_on)
    figures = {}
    for pk in ids:
        facts = now[str(pk)].facts(today)
        if facts.free_float_pct is None:
            raise Refused(_("%s has no free float to check. Enter one.") % facts.code)
        if str(pk) not in seen or seen[str(pk)].facts(today).free_float_pct != facts.free_float_pct:
            text = _("The free float of %s has changed in the meantime. Look at it as it is now.")
            raise Conflict(text % facts.code)
        figures[pk] = facts.free_float_pct
    with operation(
        actor,
        "free_float.checked",
        reason=reason,
        security=ids[0] if len(ids) == 1 else None,
        details={"source": source, "count": len(ids)},
    ) as event:
        return FloatCheck.objects.bulk_create(
            FloatCheck(security_id=pk, day=today, free_float_pct=pct, source=source, event=event)
            for pk, pct in figures.items()
        )

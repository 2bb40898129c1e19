"""An upload that nobody is watching. It takes the steps that a person would, or stops for one."""

from collections.abc import Callable
from contextlib import suppress

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.errors import Conflict
from indexadmin.securities.operations.batches import LOCK
from indexadmin.tables.findings import BadFile, Remark
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import operation
from indexadmin.transfer.loading.state import kept_file
from indexadmin.transfer.models import Mapping, Upload
from indexadmin.transfer.report import Report
from indexadmin.transfer.uploads import work

_PATIENCE_SECONDS = 600  # for another load to end, since nobody is there to try again


def receive(
    actor: Actor, *, kind: str, source: Source, mapping: Mapping | None, job: str
) -> Upload:
    """Keep the file, and ask for the job that will call `load_unless` on it."""
    options = Options()
    with suppress(BadFile):  # its check will say what is wrong with it
        options = work.options_of(mapping, source) if mapping else options
    with operation(actor, "file.uploaded", details={"file": source.name, "kind": kind}) as event:
        kept = kept_file(event, source)
        upload = Upload.objects.create(
            source_file=kept,
            name=source.name,
            sha256=kept.sha256,
            size=len(source.data),
            kind=kind,
            uploaded_at=actor.now,
            state=Upload.State.CHECKING,
            options=options.given(),
        )
        title = _("Load %s") % upload.name
        upload.job = request_job(actor, name=job, title=title, arguments={"upload": upload.pk})
        upload.save()
    return upload


@transaction.atomic
def load_unless(
    actor: Actor, *, upload: Upload, reason: str, doubt_of: Callable[[Report], str]
) -> str:
    """Check it, and load it if `doubt_of` its preview is blank. Gives the doubt."""
    assert upload.job is not None
    lock(LOCK, timeout=_PATIENCE_SECONDS)  # so that the record stays as it was in the preview
    details = {"file": upload.name, "upload": upload.pk}
    try:
        work.check_upload(actor, pk=upload.pk, job=upload.job)
    except Conflict as error:  # with an entry that waits for confirmation
        upload.state = Upload.State.REFUSED
        upload.report = Report(problems=[Remark(upload.name, str(error))]).model_dump(mode="json")
        with operation(actor, "upload.read", details={**details, "outcome": upload.state}):
            upload.save()
    upload.refresh_from_db()
    if doubt := doubt_of(Report.from_json(upload.report)):
        return doubt
    with operation(actor, "upload.committed", reason=reason, details=details):
        upload.state = Upload.State.LOADING
        upload.save()
    work.commit_upload(actor, pk=upload.pk, job=upload.job, reason=reason)
    upload.refresh_from_db()
    return "" if upload.is_closed else _("It passed its check, but could not then be loaded.")

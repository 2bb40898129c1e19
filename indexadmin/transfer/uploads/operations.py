"""What an administrator does with an upload. The long steps are handed to a worker."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict, Refused
from indexadmin.tables import limits
from indexadmin.tables.confinement import Exhausted, confined
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source, check_size
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.operations import operation, require_reason
from indexadmin.transfer.folders import FOLDER, Files
from indexadmin.transfer.loading.state import kept_file
from indexadmin.transfer.models import Mapping, Upload
from indexadmin.transfer.uploads.work import CHECK, COMMIT, OPEN, look_at, options_of

# A spreadsheet has to be read whole to see its first rows.
_OPENED_AT_ONCE = 4 * limits.MEGABYTE


def receive(
    actor: Actor,
    *,
    kind: str,
    name: str,
    stream: IO[bytes],
    size: int,
    mapping: Mapping | None = None,
    options: Options | None = None,
) -> Upload:
    """Keep the file. With `options`, which add to the mapping's, its check starts at once."""
    require(actor, Role.ADMINISTRATOR)
    name = "".join(c for c in name if c.isprintable())
    check_size(name, size)
    source = Source(name, stream.read())
    with suppress(Exhausted):  # then a worker will say what is wrong with it
        confined(
            lambda: Files.of(source, kind).kind,
            memory=limits.GLANCE_BYTES,
            seconds=limits.GLANCE_SECONDS,
        )
    if mapping and mapping.kind != kind:
        raise Refused(_("The mapping %(name)s is for a file of %(kind)s.") % vars(mapping))
    with operation(actor, "file.uploaded", details={"file": name, "kind": kind}) as event:
        kept = kept_file(event, source)
        saved = options_of(mapping, source) if mapping else Options()
        upload = Upload.objects.create(
            source_file=kept,
            name=name,
            sha256=kept.sha256,
            size=len(source.data),
            kind=kind,
            uploaded_by=actor.user,
            uploaded_at=actor.now,
            options=saved.given(),
        )
        if options is not None or kind == FOLDER:
            return check(actor, upload=upload, options=saved.plus(options or Options()))
        _open(actor, upload, source)
    return upload


@contextmanager
def _editing(actor: Actor, upload: Upload, name: str, reason: str = "") -> Iterator[Upload]:
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, name, reason=reason, details={"file": upload.name, "upload": upload.pk}):
        upload = Upload.objects.select_for_update(no_key=True).get(pk=upload.pk)
        if upload.is_closed or (upload.state == Upload.State.LOADING and upload.is_busy):
            state = upload.get_state_display().lower()
            raise Conflict(_("This upload is %s, and can no longer be changed.") % state)
        yield upload
        upload.save()


def _start(actor: Actor, upload: Upload, job: str, title: str, **arguments: str) -> None:
    given = {"upload": upload.pk, **arguments}
    upload.job = request_job(actor, name=job, title=title % upload.name, arguments=given)


def _open(actor: Actor, upload: Upload, source: Source) -> None:
    upload.state, upload.report, upload.job = Upload.State.COLUMNS, None, None
    upload.outline = None
    # Parquet takes a program of its own to open, which is a worker's job.
    if source.form in ("text", "ecb_xml") or (
        source.form != "parquet" and _unpacked_size(source) <= _OPENED_AT_ONCE
    ):
        with suppress(Exhausted):
            look_at(upload, source, at_once=True)
    if upload.outline is None:
        _start(actor, upload, OPEN, _("Open %s"))
    upload.save()


def _unpacked_size(source: Source) -> int:
    if source.form == "xls":
        return len(source.data)
    return sum(member.file_size for member in source.archive().infolist())


def reopen(actor: Actor, *, upload: Upload, options: Options) -> Upload:
    """Go back to the columns, perhaps on another sheet or from another row of headings."""
    if upload.kind == FOLDER:
        raise Refused(_("The files of a data folder are known by their own names and headings."))
    with _editing(actor, upload, "upload.reopened") as upload:
        upload.options = options.given()
        _open(actor, upload, Source(upload.name, upload.source_file.content))
    return upload


def check(actor: Actor, *, upload: Upload, options: Options) -> Upload:
    """Ask for a preview: everything that a load does, taken back at the end."""
    with _editing(actor, upload, "upload.checked") as upload:
        upload.state, upload.options, upload.report = Upload.State.CHECKING, options.given(), None
        _start(actor, upload, CHECK, _("Check %s"))
    return upload


def commit(
    actor: Actor, *, upload: Upload, reason: str, version: int | None = None, save_as: str = ""
) -> Upload:
    """`version` is the `history_version` of the preview that was seen."""
    require_reason(reason)
    with _editing(actor, upload, "upload.committed", reason) as upload:
        if upload.state != Upload.State.READY:
            raise Refused(_("Only an upload that has passed its check can be loaded."))
        if version is not None and version != upload.history_version:
            raise Conflict(_("The upload has been checked again since. Look at the new preview."))
        if save_as.strip():
            _save_mapping(upload, save_as.strip())
        upload.state = Upload.State.LOADING
        _start(actor, upload, COMMIT, _("Load %s"), reason=reason)
    return upload


def discard(actor: Actor, *, upload: Upload) -> Upload:
    with _editing(actor, upload, "upload.discarded") as upload:
        upload.state, upload.job = Upload.State.DISCARDED, None
    return upload


def _save_mapping(upload: Upload, name: str) -> None:
    """Without what is true of this one file alone: its security, its date and its scale."""
    options = {k: v for k, v in upload.options.items() if k not in ("values", "free_float")}
    if options.get("cancelled") == "keep":  # the next file's marked rows must be looked at too
        del options["cancelled"]
    # The direction of a bank's rates means nothing without their base.
    values = upload.options.get("values", {})
    if terms := {name: values[name] for name in ("base", "quantity") if name in values}:
        options["values"] = terms
    headings = (upload.outline or {}).get("headings", [])
    Mapping.objects.update_or_create(
        kind=upload.kind, name=name, defaults={"options": options, "headings": headings}
    )


def delete_mapping(actor: Actor, *, mapping: Mapping) -> None:
    require(actor, Role.ADMINISTRATOR)
    with operation(actor, "mapping.deleted", details={"name": mapping.name, "kind": mapping.kind}):
        try:
            mapping.delete()
        except ProtectedError as error:
            users = ", ".join(sorted(map(str, error.protected_objects)))
            raise Refused(_("This mapping is in use by a source: %s.") % users) from None

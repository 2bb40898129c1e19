"""Putting files on the record, whole or not at all."""

from datetime import date

from django.db import transaction

from indexadmin.accounts.models import User
from indexadmin.accounts.roles import Role, require
from indexadmin.securities.models import Price
from indexadmin.securities.operations.batches import LOCK
from indexadmin.securities.queries import load_market, watermark
from indexadmin.tables.options import Options
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import operation
from indexadmin.transfer.folders import FOLDER, Files
from indexadmin.transfer.loading import indices, market
from indexadmin.transfer.loading.doubts import look_over
from indexadmin.transfer.loading.state import Load
from indexadmin.transfer.reading import read_files
from indexadmin.transfer.report import Report


def load(
    actor: Actor,
    *,
    files: Files,
    options: Options,
    reason: str = "",
    preview: bool = False,
    launch: bool = True,
    progress: Progress = no_progress,
) -> Report:
    """Raises BadFile with everything that is wrong. A preview does it all, then takes it back.

    So does a load that changes nothing, which therefore leaves no trace. Without `launch`, each
    new index is a draft, whatever its `launched` column says.
    """
    require(actor, Role.ADMINISTRATOR)
    reason = reason or f"Loaded from {files.name}"
    details = {"file": files.name, "kind": files.kind, **options.given()}
    with transaction.atomic():
        lock(LOCK)
        listings = [security.listing for security in load_market(since=date.max)]
        codes = indices.stored_codes()
        on_record = {"indices": codes, "securities": listings, "prices": Price.objects.exists()}
        files.require(kind for kind, held in on_record.items() if files.kind == FOLDER and not held)
        contents = read_files(files, options, listings=listings, indices=codes, progress=progress)
        with operation(actor, "file.loaded", reason=reason, details=details) as event:
            state = Load(
                actor,
                event,
                contents,
                progress,
                unattended=actor.user is None and not _has_administrator(),
                moving_in=files.kind == FOLDER and not indices.anything_published(),
                launches=launch,
                is_folder=files.kind == FOLDER,
                is_export=files.is_export,
            )
            before = watermark()
            market.store(state)
            indices.store(state)
            contents.findings.check()
            look_over(state, recorded_after=before)
            contents.findings.check()
            if state.report.stored:
                for source in (*files.archives, *files.rulebooks.values()):
                    state.keep(source)
        transaction.set_rollback(preview or not state.report.stored)
    return state.finished()


def _has_administrator() -> bool:
    return User.objects.filter(is_administrator=True, is_active=True).exists()

"""A worker's part in an upload. Each step does nothing if its job is no longer the upload's."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.errors import Conflict, Refused
from indexadmin.securities.names import Names
from indexadmin.securities.queries import load_market
from indexadmin.tables import limits
from indexadmin.tables.confinement import Exhausted, confined, memory_cap
from indexadmin.tables.encoding import declared
from indexadmin.tables.findings import BadFile, Remark, too_demanding
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source
from indexadmin.tables.splitting import start_threads
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation
from indexadmin.transfer.folders import FOLDER, Files
from indexadmin.transfer.loading import load
from indexadmin.transfer.models import Mapping, Upload
from indexadmin.transfer.report import Report
from indexadmin.transfer.uploads.outline import Outline, outline_of

OPEN, CHECK, COMMIT = "upload.open", "upload.check", "upload.commit"

State = Upload.State


def look_at(upload: Upload, source: Source, *, at_once: bool = False) -> None:
    """Fill in the outline, by a saved mapping if one has these headings and nothing is chosen.

    `at_once` is for a web process, which raises Exhausted sooner than spend much on a file.
    """
    outline = _outline(upload, source, at_once)
    fitting = Mapping.objects.filter(kind=upload.kind, headings=outline.headings)
    if outline.headings and not upload.options and (mapping := fitting.order_by("pk").last()):
        upload.options = options_of(mapping, source).given()
        outline = _outline(upload, source, at_once)
        outline.mapping = mapping.name
    upload.outline = outline.model_dump(mode="json")


def _outline(upload: Upload, source: Source, at_once: bool = False) -> Outline:
    names = Names(security.listing for security in load_market(since=date.max))
    kind, options = upload.kind, Options.of(upload.options)

    def work() -> Outline:
        return outline_of(Files.of(source, kind), options, names)

    if at_once:
        return confined(work, memory=limits.GLANCE_BYTES, seconds=limits.GLANCE_SECONDS)
    try:
        return confined(work, memory=limits.READING_BYTES, seconds=limits.OPENING_SECONDS)
    except Exhausted:
        return Outline(problems=too_demanding(upload.name).findings.problems)
    except BadFile as error:
        return Outline(problems=error.findings.problems)


def options_of(mapping: Mapping, source: Source) -> Options:
    """A mapping is a habit, not a flag: what this file has no use for is left out, not refused."""
    saved = dict(mapping.options)
    if source.form in ("text", "parquet", "ecb_xml"):
        saved.pop("sheet", None)
        if declared(source.data):
            saved.pop("encoding", None)
    return Options.of(saved)


def _source(upload: Upload) -> Source:
    return Source(upload.name, upload.source_file.content)


def _own(pk: int, job: Job, state: str) -> Upload | None:
    return Upload.objects.select_for_update(no_key=True).filter(pk=pk, job=job, state=state).first()


def open_upload(actor: Actor, *, pk: int, job: Job) -> None:
    with transaction.atomic():
        if upload := _own(pk, job, State.COLUMNS):
            with operation(actor, "upload.opened", details={"file": upload.name, "upload": pk}):
                look_at(upload, _source(upload))
                upload.save()


def check_upload(actor: Actor, *, pk: int, job: Job) -> None:
    with transaction.atomic():
        if upload := _own(pk, job, State.CHECKING):
            source = _source(upload)
            if upload.outline is None and upload.kind != FOLDER:
                upload.outline = _outline(upload, source).model_dump(mode="json")
            _conclude(actor, upload, _load(actor, upload, source, job, preview=True), State.READY)


def commit_upload(actor: Actor, *, pk: int, job: Job, reason: str) -> None:
    """Stores what was previewed. If the record has moved since, there is a new preview instead."""
    with transaction.atomic():
        if not (upload := _own(pk, job, State.LOADING)):
            return
        seen = Report.model_validate(upload.report)
        with transaction.atomic():
            report = _load(actor, upload, _source(upload), job, reason=reason)
            is_as_seen = (report.counts, report.differences) == (seen.counts, seen.differences)
            transaction.set_rollback(not is_as_seen)
        if not is_as_seen:
            message = _("Nothing was loaded: the record changed after the preview. Look again.")
            report.warnings.insert(0, Remark("", message))
        _conclude(actor, upload, report, State.LOADED if is_as_seen else State.READY)


def _may_launch(upload: Upload) -> bool:
    """Never from the browser. A program's upload launches as `load` does."""
    steps = upload.history.filter(history_event__name__in=("file.uploaded", "upload.committed"))
    return not steps.exclude(history_event__via="api").exists()


def _load(
    actor: Actor, upload: Upload, source: Source, job: Job, reason: str = "", preview: bool = False
) -> Report:
    start_threads()  # they reserve memory for each core, which should not count against the cap
    try:
        with memory_cap(limits.READING_BYTES):
            return load(
                actor,
                files=Files.of(source, upload.kind),
                options=Options.of(upload.options),
                reason=reason,
                preview=preview,
                launch=_may_launch(upload),
                progress=lambda step, done, total: job.report(done, total, step),
            )
    except MemoryError:
        return Report().take(too_demanding(upload.name).findings)
    except BadFile as error:
        return Report().take(error.findings)
    except Conflict:
        raise  # it will pass, so the job fails and can be run again
    except Refused as error:
        return Report(problems=[Remark(upload.name, str(error))])


def _conclude(actor: Actor, upload: Upload, report: Report, if_clear: str) -> None:
    upload.state = (
        State.QUESTIONS if report.questions else State.REFUSED if report.problems else if_clear
    )
    upload.report = report.model_dump(mode="json")
    details = {"file": upload.name, "upload": upload.pk, "outcome": upload.state}
    with operation(actor, "upload.read", details=details):
        upload.save()

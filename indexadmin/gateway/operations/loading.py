"""Deciding whether a file that has arrived loads by itself, or waits for an administrator."""

import re
from datetime import date
from functools import partial

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.accounts.mail import mail_users
from indexadmin.accounts.queries import administrators
from indexadmin.errors import Refused
from indexadmin.gateway.models import Arrival
from indexadmin.securities.queries import load_market
from indexadmin.tables import sources as files
from indexadmin.tables.findings import BadFile
from indexadmin.tables.options import Options
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation
from indexadmin.transfer.folders import Files
from indexadmin.transfer.models import Upload
from indexadmin.transfer.reading import read_files
from indexadmin.transfer.report import Report
from indexadmin.transfer.uploads.outline import Outline
from indexadmin.transfer.uploads.unattended import load_unless

LOAD = "source.load"
_LINE_END = re.compile(rb"[\r\n]\x00{0,3}\x1a?\Z")
_LOAD_BY_THEMSELVES = ("prices", "fx")
# A source's habit is that of its last five files, once it has sent three.
_HABIT, _SHORTEST_HABIT = 5, 3


def load_arrival(actor: Actor, *, upload: int) -> None:
    """Its source's earlier files go first, since each day's prices are judged by the last day's."""
    source = Arrival.objects.get(upload=upload).source_id
    unjudged = Arrival.objects.filter(
        source=source,
        doubt="",
        upload__pk__lte=upload,
        upload__state=Upload.State.CHECKING,
        upload__job__name=LOAD,
        upload__job__state__in=(Job.State.QUEUED, Job.State.RUNNING),
    )
    for arrival in unjudged.select_related("source__mapping", "upload").order_by("pk"):
        with transaction.atomic():
            own = Upload.objects.select_for_update(no_key=True).filter(
                pk=arrival.upload_id, state=Upload.State.CHECKING, job=arrival.upload.job_id
            )
            if locked := own.first():  # unless a person or another worker has got to it
                _judge(actor, arrival, locked)


def _judge(actor: Actor, arrival: Arrival, upload: Upload) -> None:
    file = _file_of(upload)
    arrival.last_day = _last_day(upload, file)
    reason = _("It came from the source %s.") % arrival.source
    doubt_of = partial(_doubt, arrival, upload, file)
    arrival.doubt = load_unless(actor, upload=upload, reason=reason, doubt_of=doubt_of)
    name = "arrival.held" if arrival.doubt else "arrival.loaded"
    details = {"source": arrival.source.name, "file": upload.name, "upload": upload.pk}
    with operation(actor, name, reason=arrival.doubt, details=details):
        arrival.save()
        if arrival.doubt:
            subject = _("%(file)s from %(source)s waits for an administrator") % details
            path = upload.get_absolute_url()
            mail_users(administrators(), subject=subject, body=arrival.doubt, path=path)


def _file_of(upload: Upload) -> files.Source:
    return files.Source(upload.name, upload.source_file.content)


def _last_day(upload: Upload, file: files.Source) -> date | None:
    if upload.kind not in _LOAD_BY_THEMSELVES:
        return None
    listings = [security.listing for security in load_market(since=date.max)]
    try:
        read = read_files(
            Files.of(file, upload.kind), Options.of(upload.options), listings=listings
        )
    except (BadFile, Refused):
        return None
    return max((day for table in read.tables for day in table.column("date")), default=None)


def ends_mid_line(file: files.Source) -> bool:
    """Whether it is a text that may have been cut short.

    A copy can set a file's size first, and leave zeros where it has yet to write. A line's end
    has three zeros at most, in UTF-32.
    """
    try:
        return file.form == "text" and not _LINE_END.search(file.data[-8:])
    except BadFile:
        return False


def _doubt(arrival: Arrival, upload: Upload, file: files.Source, report: Report) -> str:
    """Why the file may not load by itself. Blank if it may. It is mailed, so it names no figure."""
    if report.questions:
        return _("It raises questions that its mapping does not answer.")
    if report.problems:
        return _("It has problems that stop it from being loaded.")
    if upload.kind not in _LOAD_BY_THEMSELVES:
        return _("Only prices and rates load by themselves.")
    if count := report.total.changed or report.total.held:
        text = ngettext(
            "It changes %d value that is on the record.",
            "It changes %d values that are on the record.",
            count,
        )
        return text % count
    if count := report.warning_count:
        return ngettext("Its check gave %d warning.", "Its check gave %d warnings.", count) % count
    mapping, outline = arrival.source.mapping, Outline.from_json(upload.outline or {})
    # A wide file has a heading for each security or currency, and those come and go.
    if mapping and not outline.wide and mapping.headings not in ([], outline.headings):
        return _("Its headings are not those of its mapping.")
    return "" if arrival.source.marker else _cut_short(arrival, file, report)


def _cut_short(arrival: Arrival, file: files.Source, report: Report) -> str:
    """A sender that has stalled leaves a file that no longer changes, and is not whole."""
    loaded = arrival.source.arrivals.filter(upload__state=Upload.State.LOADED)
    earlier = [it.upload for it in loaded.select_related("upload")[:_HABIT]]
    if ends_mid_line(file) and not (earlier and ends_mid_line(_file_of(earlier[0]))):
        return _("It ends in the middle of a line, so it may be cut short.")
    if len(earlier) >= _SHORTEST_HABIT:
        sizes = {_size(Report.from_json(it.report)) for it in earlier}
        if _size(report) < (min(sizes) if len(sizes) == 1 else min(sizes) / 2):
            return _("It has fewer values than this source usually sends, so it may be cut short.")
    return ""


def _size(report: Report) -> int:
    total = report.total
    return total.new + total.changed + total.unchanged

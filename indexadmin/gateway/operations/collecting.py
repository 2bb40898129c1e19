"""One look at a source: each file that is whole and new becomes an upload."""

import hashlib
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from django.utils.translation import gettext as _

from indexadmin.errors import UserError
from indexadmin.gateway import queries, vault
from indexadmin.gateway.models import Arrival, Channel, Source
from indexadmin.gateway.operations.loading import LOAD, ends_mid_line
from indexadmin.gateway.transports import (
    FILE_BYTES,
    MOST_ENTRIES,
    Entry,
    FileRefused,
    Inbox,
    TransferFailed,
    folder,
    https,
)
from indexadmin.tables import sources as files
from indexadmin.tables.findings import BadFile
from indexadmin.tables.limits import MEGABYTE
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import sole_runner
from indexadmin.trail.operations import operation
from indexadmin.trail.stored import Schema
from indexadmin.transfer.uploads import unattended

_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", "~")
# A text that stops in the middle of a line must stay unchanged this many times as long.
_MID_LINE_PATIENCE = 10
_MOST_A_LOOK = 20
_LOOK_SECONDS = 60

logger = logging.getLogger(__name__)


class Sighting(Schema):
    """A file as it has been since some look. `problem` says why it cannot be taken."""

    stamp: str
    since: datetime
    is_taken: bool = False
    problem: str = ""


def sightings_of(source: Source) -> dict[str, Sighting]:
    return {name: Sighting.from_json(it) for name, it in source.sightings.items()}


def collect(actor: Actor, *, pk: int) -> None:
    """Look, if a look is due. A second one at the same time does nothing."""
    with sole_runner(f"source:{pk}") as alone:
        if not alone or pk not in (it.pk for it in queries.sources_due(actor.now)):
            return
        source = Source.objects.get(pk=pk)
        look, error = _Look(actor, source), ""
        try:
            with _inbox(source) as inbox:
                look.through(inbox)
        except UserError as failure:
            error = str(failure)
        except Exception as failure:
            logger.exception("The look at source %s failed", pk)
            error = _("The program met a fault (%s). The worker's log has the details.")
            error %= type(failure).__name__
        Source.objects.filter(pk=pk, address=source.address).update(
            looked_at=actor.now,
            next_look_at=actor.now + look.wait,
            failing_since=(source.failing_since or actor.now) if error else None,
            error=error,
            sightings={name: it.to_json() for name, it in look.sightings.items()},
        )


class _Look:
    def __init__(self, actor: Actor, source: Source) -> None:
        self.actor, self.source = actor, source
        self.sightings = sightings_of(source)
        self.wait = source.interval  # until the next look
        self.settle = timedelta(seconds=source.settle_seconds)

    def through(self, inbox: Inbox) -> None:
        ends, listed, read = time.monotonic() + _LOOK_SECONDS, inbox.entries(), 0
        if len(listed) > MOST_ENTRIES:
            raise TransferFailed(_("It holds over %s files. Clear out old ones.") % MOST_ENTRIES)
        entries = sorted(self._wanted(listed), key=lambda it: (it.modified, it.name))
        self.sightings = {entry.name: self._sighting(entry) for entry in entries}
        for entry in entries:
            sighting = self.sightings[entry.name]
            if sighting.is_taken or not self._has_lain(sighting, self.settle):
                continue
            if read == _MOST_A_LOOK or time.monotonic() > ends:
                self.wait = timedelta(0)
                return
            try:
                self._take(inbox, entry, sighting)
            except FileRefused as error:
                sighting.problem = str(error)
            read += sighting.is_taken

    def _wanted(self, listed: list[Entry]) -> Iterator[Entry]:
        source, written = self.source, {entry.name: entry.modified for entry in listed}
        for entry in listed:
            name, folded = entry.name, entry.name.lower()
            if source.channel == Channel.HTTPS:
                fits = True
            elif files.is_hidden(name) or folded.endswith(_UNFINISHED) or "/" in name:
                fits = False
            elif source.pattern:
                fits = fnmatchcase(folded, source.pattern.lower())
            else:
                fits = folded.endswith((*files.TABLE_SUFFIXES, ".zip"))
            if fits and source.marker:
                # A marker that is older than its file was left by an earlier file of that name.
                markers = (it + source.marker for it in (name, PurePosixPath(name).stem))
                is_marked = any(written[it] >= entry.modified for it in markers if it in written)
                fits = is_marked and not name.endswith(source.marker)
            if fits and entry.size and name.isprintable():
                yield entry

    def _sighting(self, entry: Entry) -> Sighting:
        last = self.sightings.get(entry.name)
        if last and last.stamp == entry.stamp and last.since <= self.actor.now:
            return last
        return Sighting(stamp=entry.stamp, since=self.actor.now)

    def _has_lain(self, sighting: Sighting, period: timedelta) -> bool:
        """By our own looks, since the far end's clock may be wrong. If not, look again in time."""
        left = sighting.since + period - self.actor.now
        if left > timedelta(0):
            self.wait = min(self.wait, left)
        return left <= timedelta(0)

    def _take(self, inbox: Inbox, entry: Entry, sighting: Sighting) -> None:
        _check_size(entry.name, entry.size)
        if (content := inbox.read(entry)) is None:
            return
        file, sighting.problem = files.Source(entry.name, content), ""
        is_suspect = ends_mid_line(file) and not self.source.marker
        if is_suspect and not self._has_lain(sighting, _MID_LINE_PATIENCE * self.settle):
            return
        digest = _digest(file)
        if not self.source.arrivals.filter(digest=digest).exists():
            _receive(self.actor, self.source, file, digest)
        sighting.is_taken = True


def _check_size(name: str, size: int) -> None:
    if size > FILE_BYTES:
        text = _("%(name)s is larger than a source's limit of %(limit)s MB. Upload it by hand.")
        raise FileRefused(text % {"name": name, "limit": FILE_BYTES // MEGABYTE})


def _digest(file: files.Source) -> str:
    parts = [file.data]
    with suppress(BadFile):  # its upload will say what is wrong with it
        if file.form in ("zip", "xlsx", "ods"):
            _check_size(file.name, sum(it.file_size for it in file.archive().infolist()))
        if file.form == "zip":
            parts = [member.data for member in file.members()]
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def _receive(actor: Actor, source: Source, file: files.Source, digest: str) -> None:
    with operation(actor, "file.arrived", details={"source": source.name, "file": file.name}):
        upload = unattended.receive(
            actor, kind=source.kind, source=file, mapping=source.mapping, job=LOAD
        )
        Arrival.objects.create(source=source, upload=upload, digest=digest)


class _Download:
    """An HTTPS address, as a listing of one file."""

    def __init__(self, address: str, content: bytes) -> None:
        name = PurePosixPath(unquote(urlsplit(address).path)).name
        self._file = files.Source(name if name and name.isprintable() else "download", content)

    def entries(self) -> list[Entry]:
        return [Entry(self._file.name, len(self._file.data), _digest(self._file))]

    def read(self, entry: Entry) -> bytes:
        return self._file.data


@contextmanager
def _inbox(source: Source) -> Iterator[Inbox]:
    address, username, secret = source.address, source.username, vault.secret_of(source)
    if source.channel == Channel.FOLDER:
        with folder.opened(address) as local:
            yield local
    elif source.channel == Channel.HTTPS:
        yield _Download(address, https.fetch(address, username=username, secret=secret))
    else:
        from indexadmin.gateway.transports import sftp  # paramiko is slow to import

        with sftp.opened(address, host_key=source.host_key, username=username, secret=secret) as it:
            yield it

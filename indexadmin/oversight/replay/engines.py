"""The engine version that each record names, and where an earlier version had a known fault.

Each record is replayed under its own version, so a fault is no difference. It is told apart.
"""

from collections.abc import Iterator
from functools import cache
from itertools import groupby

from django.db import models
from django.db.models import Min
from django.utils.translation import gettext as _

from indexadmin.corrections.faults import faulty_changes, faulty_values, mended
from indexadmin.engine import VERSION
from indexadmin.engine.faults import Fault, faults_of, to_blame
from indexadmin.indices.models import (
    Close,
    DecidedChange,
    ForwardCorrection,
    Index,
    Opening,
    StoredPosition,
)
from indexadmin.indices.queries import bind, last_position
from indexadmin.oversight.models.seals import KnownFault
from indexadmin.oversight.replay.results import Results
from indexadmin.reviews.basis import Basis
from indexadmin.reviews.models import UNDRAFTED, Proposal, State, Version
from indexadmin.reviews.staleness import replayer

_POSITIONS = (Close, Opening, ForwardCorrection)
# The events under which a ruling revises the changes that an earlier engine got wrong.
RULINGS = ("close.restated", "close.rebased")


def check_engines(results: Results, index: Index) -> None:
    with results.replaying(index):
        _check_versions(results, index)
        _check_mended(results, index)
    if not results.replays_all:  # known faults are all in old records
        return
    with results.replaying(index):
        results.faults += _in_values(index)
    drafted = index.proposals.filter(state__in=(*Proposal.OPEN, State.IMPLEMENTED))
    for proposal in drafted.exclude(kind__in=UNDRAFTED):
        with results.replaying(proposal.version):
            results.faults += _in_draft(proposal)


def _check_versions(results: Results, index: Index) -> None:
    """A record that claimed an earlier engine than the store then had could pass off a fault."""

    @cache
    def began() -> dict[int, int]:
        """By version, its first event. It reads every close, so only an earlier version asks."""
        events: dict[int, int] = {}
        for model in _POSITIONS:
            known = model.objects.filter(engine_version__lte=VERSION)
            for version, event in known.values_list("engine_version").annotate(Min("event")):
                events[version] = min(event, events.get(version, event))
        return events

    def check(record: models.Model, event: int, version: int) -> None:
        if version == VERSION:
            return
        later = max((it for it, first in began().items() if first < event), default=0)
        if not 1 <= version <= VERSION:
            text = _("It names engine version %(named)s, and this is version %(version)s.")
            results.differs(record, text % {"named": version, "version": VERSION})
        elif version < later:
            text = _("It names engine version %(named)s, after the store had gone on to %(later)s.")
            results.differs(record, text % {"named": version, "later": later})

    for model in _POSITIONS:
        positions = results.new(model.objects.filter(index=index))
        for it in positions.only("event", "inputs", "engine_version"):
            check(it, it.event_id, it.engine_version)
            if it.engine_version != it.watermarks.engine:
                results.differs(it, _("Its engine version is not the one among its inputs."))
    for start in results.new(index.starts.only("index", "event", "inputs")):
        check(start, start.event_id, start.watermarks.engine)
    versions = Version.objects.filter(proposal__index=index).exclude(proposal__kind__in=UNDRAFTED)
    for version in results.new(versions).only("event", "basis"):
        check(version, version.event_id, Basis.from_json(version.basis).watermarks.engine)


def _check_mended(results: Results, index: Index) -> None:
    """A ruling may revise an implemented change only as its engine would."""
    rows = results.new(index.changes.filter(event__name__in=RULINGS).order_by("pk"))
    for event, group in groupby(rows, key=lambda row: row.event_id):
        revisions: list[DecidedChange] = list(group)
        ruled: StoredPosition | None = (
            index.closes.filter(event=event).first()
            or index.forward_corrections.filter(event=event).first()
        )
        due = []
        if ruled:
            before = ruled.watermarks._replace(changes=revisions[0].pk - 1)
            due = mended(index, bind(index, watermarks=before), before)
        for row in revisions:
            if row.for_engine not in due:
                text = _("%(index)s %(key)s: mending a known fault does not give this revision.")
                results.differs(row, text % {"index": index.code, "key": row.key})


def _told(faults: list[Fault], text: str) -> Iterator[KnownFault]:
    return (KnownFault(str(fault), f"{text} {fault.wrong}") for fault in faults)


def _in_values(index: Index) -> Iterator[KnownFault]:
    if found := faulty_values(index):
        forward = index.forward_corrections.filter(
            engine_version__gt=found.last.engine_version, corrects_from__lte=found.first
        )
        text = _(
            "%(index)s: from %(day)s, this engine gives other values than version %(version)s "
            "published."
        ) % {"index": index.code, "day": found.first, "version": found.last.engine_version}
        if forward.exists():
            yield from _told(found.faults, text + " " + _("They were corrected going forward."))
        else:
            yield from _told(found.faults, text + " " + _("Rule on them under Corrections."))
    if start := last_position(index):
        text = _("%s: a change for its next day has a fault. Rule on it under Corrections.")
        yield from _told(faulty_changes(index, start.day), text % index.code)


def _in_draft(proposal: Proposal) -> Iterator[KnownFault]:
    version = Basis.from_json(proposal.version.basis).watermarks.engine
    if version < VERSION:
        again = replayer(proposal.version)
        blamed = to_blame(faults_of(version), lambda faults: (it := again(faults)) and it.change)
        text = _("%(proposal)s, effective %(day)s: this engine would have drafted it otherwise.")
        yield from _told(blamed, text % {"proposal": proposal, "day": proposal.effective_date})

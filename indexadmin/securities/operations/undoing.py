"""Taking whole batches off the record, and putting back what they replaced."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.securities.facts import BASE
from indexadmin.securities.models import Submission
from indexadmin.securities.operations import holding
from indexadmin.securities.operations.recording import record_rows, recording
from indexadmin.securities.queries.revisions import rows_of, watermark
from indexadmin.securities.rows import KINDS, ActionRow, FactRow, Row
from indexadmin.tables import limits
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event


class _Link(NamedTuple):
    batch: int
    supersedes: int | None
    row: Row


def undoing_rows(batches: Collection[int], disregarded: Collection[int]) -> list[Row]:
    """The changes that leave the record as if these batches had never been recorded.

    Each value goes back to its last revision that is in neither set of batches, so one that
    someone has corrected since stays as it is. A security cannot be removed, and keeps the facts
    that it was added with.
    """
    own: dict[type[Row], Any] = {
        kind: kind.model.objects.filter(batch_id__in=batches) for kind in KINDS.values()
    }
    own[FactRow] = own[FactRow].exclude(day=BASE, security__batch=F("batch"))
    if sum(revisions.count() for revisions in own.values()) > limits.HELD_VALUES:
        message = _("More than the limit of %s values would wait for approval.")
        raise Refused(message % f"{limits.HELD_VALUES:,}")
    gone = {*batches, *disregarded}
    return [row for kind, revisions in own.items() for row in _undone(kind, revisions, gone)]


def _undone(kind: type[Row], revisions: QuerySet[Any], gone: set[int]) -> Iterator[Row]:
    links = _whole_chains(kind, revisions)
    for pk in sorted(links.keys() - {link.supersedes for link in links.values()}):
        last = links[pk].row
        kept: _Link | None = links[pk]
        while kept and kept.batch in gone:
            kept = links[kept.supersedes] if kept.supersedes else None
        row = replace(kept.row, row=None) if kept else replace(last, void=True, row=None)
        if row.values != last.values:
            yield replace(row, supersedes=pk) if isinstance(row, ActionRow) else row


def _whole_chains(kind: type[Row], revisions: QuerySet[Any]) -> dict[int, _Link]:
    """Some revisions by id, with every earlier and later revision of the same values."""
    links: dict[int, _Link] = {}
    while rows := {pk: row for pk, row in rows_of(kind, revisions) if pk not in links}:
        for pk, batch, supersedes in revisions.values_list("pk", "batch", "supersedes"):
            if pk in rows:
                links[pk] = _Link(batch, supersedes, rows[pk])
        every: Any = kind.model.objects
        later = every.filter(supersedes__in=list(rows)).values_list("pk", flat=True)
        earlier = filter(None, (links[pk].supersedes for pk in rows))
        revisions = every.filter(pk__in={*earlier, *later} - links.keys())
    return links


def submit_undoing(actor: Actor, event: Event, rows: list[Row], *, title: str) -> Submission:
    """For an operation that holds the lock. What could not be confirmed is refused now."""
    if twin := holding.waiting_twin(rows):
        raise Refused(_("“%s” makes the same changes, and is waiting.") % twin.title)
    with transaction.atomic():
        with recording(actor, "market.rehearsed") as batch:
            record_rows(batch, rows)
        transaction.set_rollback(True)
    return holding.hold(event, rows, title=title, based_on=watermark(), source=title)

"""Starting a parallel run, wiping it, and discarding an index that was never public.

Nothing is deleted. A discarded index keeps its rows, which stay sealed and are still replayed.
"""

from copy import copy
from datetime import date
from typing import Any

from django.db.models import Min, QuerySet
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.levels import base_close
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations import holding
from indexadmin.indices.queries import bind
from indexadmin.live.operations.spells import end_with_close
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.operations import withdraw
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert
from indexadmin.trail.models import Alert, Event
from indexadmin.trail.operations import operation, require_reason


def start_parallel_run(actor: Actor, *, index: Index, reason: str = "") -> Index:
    """From now on it is calculated like a launched index, and none of it is public."""
    require(actor, Role.ADMINISTRATOR)
    with holding(index) as index:
        if index.state != Index.State.DRAFT:
            text = _("Only a draft can start a parallel run, and %(index)s is %(state)s.")
            raise Refused(text % {"index": index.code, "state": index.state.label.lower()})
        if index.source and not index.source.is_running:
            raise Refused(_("Its source, %s, is not running.") % index.source.code)
        base_close(bind(index))
        with operation(actor, "index.parallel_started", reason=reason, index=index.code):
            index.is_parallel = True
            index.save()
    return index


def discard_index(actor: Actor, *, index: Index, reason: str) -> None:
    """Its code is then free for another index."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(index) as index:
        _require_private(index)
        if fed := index.dependants.first():
            text = _("%(index)s feeds %(other)s. Discard that first, or give it another source.")
            raise Refused(text % {"index": index.code, "other": fed.code})
        with operation(actor, "index.discarded", reason=reason, index=index.code):
            _retire(actor, index, reason)


def wipe_run(actor: Actor, *, index: Index, reason: str) -> Index:
    """Go back to the draft that the run started from, and return it.

    The indices that it feeds go back too, since their closes rest on its own.
    """
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(index) as index:
        _require_private(index)
        if not index.is_parallel:
            raise Refused(_("%s is a draft, so it has no run to wipe.") % index.code)
        fed = list(index.dependants.all())
        draft = _wipe(actor, index, index.source, reason)
        for other in fed:
            with holding(other) as other:
                _require_private(other)
                _wipe(actor, other, draft, reason)
    return draft


def _require_private(index: Index) -> None:
    if index.is_launched:
        raise Refused(
            _("%s has been public, so its record stands. It can cease, through a proposal.")
            % index.code
        )


def _retire(actor: Actor, index: Index, reason: str) -> None:
    for proposal in index.proposals.filter(state__in=Proposal.OPEN).order_by("-pk"):
        withdraw(actor, proposal=proposal, reason=reason)
    end_with_close(actor, index=index, day=date.max, outcome=_("Its run was ended."))
    for alert in Alert.objects.filter(index=index.code, cleared_at=None):
        clear_alert(actor, key=alert.key, reason=reason)
    index.is_parallel, index.is_discarded = False, True
    index.save()


def _wipe(actor: Actor, index: Index, source: Index | None, reason: str) -> Index:
    details = {"closes": index.closes.values("day").distinct().count()}
    with operation(actor, "index.wiped", reason=reason, index=index.code, details=details):
        _retire(actor, index, reason)
        draft = Index(**_fields(index) | {"is_discarded": False, "replaces_id": index.pk})
        draft.source = source
        draft.save()
        first_close = index.closes.aggregate(event=Min("event"))["event"]
        rulebooks = index.rulebooks.all()
        if first_close:  # later ones are the run's own changes of rules
            rulebooks = rulebooks.filter(event__lt=first_close)
        for name, rows in (
            ("rulebook.added", rulebooks),
            ("basket.supplied", index.changes.filter(event__name="basket.supplied")),
            ("decisions.supplied", index.spans.filter(is_adopted=False)),
            ("legacy_levels.supplied", index.legacy_levels.all()),
        ):
            if rows.exists():
                with operation(actor, name, index=index.code) as event:
                    _copy(rows, draft, event)
    return draft


def _fields(index: Index) -> dict[str, Any]:
    return {it.attname: getattr(index, it.attname) for it in Index._meta.fields if it.name != "id"}


def _copy(rows: QuerySet[Any], index: Index, event: Event) -> None:
    copies = [copy(row) for row in rows.order_by("pk")]
    for row in copies:
        row.pk, row.index, row.event = None, index, event
    rows.model.objects.bulk_create(copies, batch_size=2000)

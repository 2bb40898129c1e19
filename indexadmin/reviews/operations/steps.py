"""What every step of the workflow shares."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.overrides import Override
from indexadmin.errors import Conflict, Refused
from indexadmin.indices.operations import locked
from indexadmin.reviews.ballots import approvers
from indexadmin.reviews.drafter import Basis, Drafter
from indexadmin.reviews.models import Meeting, Proposal, State, Version, Vote, Waiver
from indexadmin.reviews.models.stored import StoredDraft, StoredOverride
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation


@contextmanager
def holding(proposal: Proposal, number: int | None = None) -> Iterator[Proposal]:
    """The proposal as it now is, under its index's lock. `number` is the version that was seen."""
    with locked(proposal.index):
        fresh = Proposal.objects.select_related("index__committee", "meeting").get(pk=proposal.pk)
        if number is not None and number != fresh.version.number:
            raise Conflict(
                _("This proposal has been redrafted. Read version %s first.") % fresh.version.number
            )
        yield fresh


def require_state(proposal: Proposal, step: str, *states: State) -> None:
    if proposal.state not in states:
        text = _("This proposal cannot be %(step)s: it is %(state)s.")
        raise Refused(text % {"step": step, "state": proposal.get_state_display().lower()})


def require_still_open(drafter: Drafter, day: date) -> None:
    if day < drafter.first_day:
        raise Refused(
            _("%(day)s has begun, or is past. The first possible effective date is %(first)s.")
            % {"day": day, "first": drafter.first_day}
        )
    if day not in drafter.bound.calendar:
        raise Refused(
            _("%(index)s is not calculated on %(day)s.") % {"index": drafter.index.code, "day": day}
        )


def step(
    actor: Actor, name: str, proposal: Proposal, reason: str = "", **details: Any
) -> AbstractContextManager[Event]:
    details = {"proposal": proposal.pk, "key": proposal.key, "title": proposal.title, **details}
    return operation(
        actor, f"proposal.{name}", reason=reason, index=proposal.index.code, details=details
    )


def add_version(
    actor: Actor, proposal: Proposal, *, reason: str, waivers: tuple[str, ...] = (), **fields: Any
) -> Proposal:
    """Save a proposal with a new version, on which nobody has yet voted."""
    number = proposal.versions.count() + 1 if proposal.pk else 1
    name = "drafted" if number == 1 else "redrafted"
    with step(actor, name, proposal, reason, version=number) as event:
        proposal.state, proposal.stale, proposal.confirming_meeting = State.PROPOSED, "", None
        for_committee = Vote.Capacity.COMMITTEE in fields["approvers"]
        if for_committee or proposal.kind == ChangeKind.REVIEW:
            coming = Meeting.objects.filter(
                committee=proposal.index.committee_id or 0,
                day__gte=actor.today,
                day__lt=proposal.effective_date,
            )
            proposal.meeting = coming.first()
        proposal.save()
        version = Version.objects.create(proposal=proposal, number=number, event=event, **fields)
        proposal.version = version
        for kind in waivers:
            Waiver.objects.create(version=version, kind=kind, event=event)
    return proposal


def freeze(
    actor: Actor,
    drafter: Drafter,
    proposal: Proposal,
    draft: Draft,
    basis: Basis,
    *,
    reason: str,
    override: Override | None = None,
    departs: bool = False,
    urgent: bool = False,
    **fields: Any,
) -> Proposal:
    """Add a version that holds an engine's draft. `departs` marks it as an exception."""
    proposal.title, proposal.effective_date = draft.title, draft.change.effective
    rules = drafter.bound.rules(proposal.cut_off or proposal.effective_date)
    waivers = (Waiver.Kind.URGENT if urgent else Waiver.Kind.OVERRIDE,) if departs else ()
    return add_version(
        actor,
        proposal,
        reason=reason,
        waivers=waivers,
        result=StoredDraft.of(draft).to_json(),
        basis=basis.to_json(),
        request=override and StoredOverride.of(override).to_json(),
        approvers=approvers(rules, proposal.kind, departs=departs, urgent=urgent),
        is_urgent=urgent,
        **fields,
    )


def lapse(actor: Actor, proposal: Proposal, reason: str) -> None:
    with step(actor, "lapsed", proposal, reason):
        proposal.state, proposal.stale = State.LAPSED, ""
        proposal.save()
        clear_not_ready(actor, proposal)


def not_ready_key(index_id: int, key: str) -> str:
    return f"not-ready:{index_id}:{key}"


def clear_not_ready(actor: Actor, proposal: Proposal) -> None:
    clear_alert(actor, key=not_ready_key(proposal.index_id, proposal.key))

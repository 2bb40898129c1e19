"""What every step of the workflow shares."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.overrides import Override
from indexadmin.engine.words import english
from indexadmin.errors import Conflict, Refused
from indexadmin.indices.operations import locked
from indexadmin.indices.queries import is_running
from indexadmin.reviews.allowed import Step, require_allowed
from indexadmin.reviews.basis import Basis
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import approvers, draft
from indexadmin.reviews.models import Meeting, Proposal, State, Version, Vote, Waiver
from indexadmin.reviews.models.stored import StoredDraft, StoredOverride
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation, require_reason

# The titles that `Event.title` gives the steps, marked here since committee members read them.
TITLES = (
    gettext_noop("Proposal drafted"),
    gettext_noop("Proposal redrafted"),
    gettext_noop("Proposal put on agenda"),
    gettext_noop("Proposal voted"),
    gettext_noop("Proposal approved"),
    gettext_noop("Proposal rejected"),
    gettext_noop("Proposal announced"),
    gettext_noop("Proposal implemented"),
    gettext_noop("Proposal withdrawn"),
    gettext_noop("Proposal lapsed"),
    gettext_noop("Proposal superseded"),
    gettext_noop("Proposal partly superseded"),
    gettext_noop("Proposal moved"),
    gettext_noop("Proposal postponed"),
    gettext_noop("Proposal missed"),
    gettext_noop("Proposal found stale"),
    gettext_noop("Proposal found current"),
    gettext_noop("Proposal exception recorded"),
    gettext_noop("Proposal move requested"),
    gettext_noop("Proposal withdrawal requested"),
    gettext_noop("Proposal request confirmed"),
    gettext_noop("Proposal request declined"),
)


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


@contextmanager
def taking(
    actor: Actor, what: Step, it: Proposal, number: int | None = None, reason: str | None = None
) -> Iterator[Proposal]:
    """As `holding`, for an administrator's step, which the proposal must allow."""
    require(actor, Role.ADMINISTRATOR)
    if reason is not None:
        require_reason(reason)
    with holding(it, number) as fresh:
        require_allowed(what, fresh)
        yield fresh


def require_still_open(drafter: Drafter, day: date) -> None:
    if not is_running(drafter.index):
        raise Refused(_("%s is no longer calculated.") % drafter.index.code)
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
    actor: Actor, proposal: Proposal, *, reason: str, waiver: str = "", **fields: Any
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
        if waiver:
            Waiver.objects.create(version=version, kind=waiver, event=event)
    return proposal


def freeze(
    actor: Actor,
    drafter: Drafter,
    proposal: Proposal,
    basis: Basis,
    reason: str,
    override: Override | None = None,
    departs: bool = False,
    urgent: bool = False,
    result: Draft | None = None,
    **fields: Any,
) -> Proposal:
    """Add a version, drafted here unless `result` is given. `departs` marks an exception."""
    # An adopted or a loaded change has no implemented proposal to stand for it.
    if any(
        it.key == proposal.key and it.effective < drafter.first_day for it in drafter.bound.changes
    ):
        raise Refused(_("This change has taken effect already."))
    result = result or draft(drafter.bound, basis, proposal, override)
    if result is None:
        raise Refused(_("The rules no longer call for this change. Withdraw it instead."))
    if not drafter.is_final(result):
        text = _("This can be drawn up only after the close of %s, which decides it.")
        raise Refused(text % result.priced_on)
    proposal.title, proposal.effective_date = english(result.title), result.change.effective
    rules = drafter.bound.rules(proposal.cut_off or proposal.effective_date)
    return add_version(
        actor,
        proposal,
        reason=reason,
        waiver=(Waiver.Kind.URGENT if urgent else Waiver.Kind.OVERRIDE) if departs else "",
        result=StoredDraft.of(result).to_json(),
        basis=basis.to_json(),
        request=override and StoredOverride.of(override).to_json(),
        approvers=approvers(
            rules, proposal.kind, departs=departs, urgent=urgent, change=result.change
        ),
        is_urgent=urgent,
        **fields,
    )


def waive(actor: Actor, it: Proposal, kind: str, detail: str, reason: str) -> Waiver:
    with step(actor, "exception_recorded", it, reason, kind=kind) as event:
        if kind == Waiver.Kind.STALE:
            it.stale = ""
            it.save()
        return Waiver.objects.create(version=it.version, kind=kind, detail=detail, event=event)


def not_ready_key(index_id: int, key: str) -> str:
    return f"not-ready:{index_id}:{key}"


def clear_not_ready(actor: Actor, proposal: Proposal) -> None:
    clear_alert(actor, key=not_ready_key(proposal.index_id, proposal.key))

"""Withdrawing a proposal, moving its date, and recording an exception for it."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine import index as engine
from indexadmin.engine.calendars import DAY
from indexadmin.engine.schedule import next_review
from indexadmin.errors import NotAllowed, Refused
from indexadmin.indices.models import Index
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.models import Proposal, State, Waiver
from indexadmin.reviews.operations.announcing import revise_announcements
from indexadmin.reviews.operations.steps import (
    clear_not_ready,
    holding,
    require_state,
    require_still_open,
    step,
)
from indexadmin.reviews.staleness import staleness
from indexadmin.reviews.wording import long_date
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event
from indexadmin.trail.operations import require_reason


def withdraw(actor: Actor, *, proposal: Proposal, reason: str) -> Proposal:
    """An announcement of it is marked as withdrawn. The reason stays private."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(proposal) as proposal:
        require_state(proposal, _("withdrawn"), *Proposal.OPEN)
        for it in [*proposal.children.filter(state__in=Proposal.OPEN), proposal]:
            with step(actor, "withdrawn", it, reason) as event:
                it.state, it.stale = State.WITHDRAWN if it == proposal else State.LAPSED, ""
                it.save()
                note = _("Withdrawn: this change will not take effect.")
                revise_announcements(event, it, note, is_withdrawn=True)
        clear_not_ready(actor, proposal)
    return proposal


def postpone(actor: Actor, *, proposal: Proposal, effective: date, reason: str) -> Proposal:
    """Move the effective date later, as a recorded exception. The votes stand."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(proposal) as proposal:
        require_state(proposal, _("moved"), *Proposal.OPEN)
        if proposal.parent:
            raise Refused(_("This moves with its review."))
        if effective <= proposal.effective_date:
            raise Refused(_("The new date must be after %s.") % proposal.effective_date)
        drafter = Drafter(proposal.index)
        require_still_open(drafter, effective)
        following = proposal.cut_off and next_review(drafter.bound, proposal.cut_off + DAY)
        if following and following.cut_off < effective:
            raise Refused(
                _("A review must take effect by the next cut-off, %s. Withdraw it instead.")
                % following.cut_off
            )
        moved = _("From %(old)s to %(new)s.") % {"old": proposal.effective_date, "new": effective}
        with step(actor, "postponed", proposal, reason) as event:
            Waiver.objects.create(
                version=proposal.version, kind=Waiver.Kind.POSTPONED, detail=moved, event=event
            )
            _move(event, proposal, effective)
        clear_not_ready(actor, proposal)
    return proposal


def move_off_closures(
    actor: Actor, index: Index, bound: engine.Index, after: date, to: date = date.max
) -> None:
    """Move what is due on a day that has since been closed. The caller holds the index's lock."""
    coming = index.proposals.filter(
        state__in=Proposal.OPEN, parent=None, effective_date__gt=after, effective_date__lte=to
    )
    for proposal in coming:
        if (day := proposal.effective_date) not in bound.calendar:
            with step(actor, "moved", proposal, _("%s is no calculation day.") % day) as event:
                _move(event, proposal, bound.calendar.after(day))


def _move(event: Event, proposal: Proposal, effective: date) -> None:
    note = _("The effective date has moved to %s.") % long_date(effective)
    for it in [proposal, *proposal.children.filter(state__in=Proposal.OPEN)]:
        it.effective_date = effective
        it.save()
        revise_announcements(event, it, note, effective_date=effective)


def record_exception(
    actor: Actor, *, proposal: Proposal, kind: str, reason: str, number: int | None = None
) -> Waiver:
    """Let a proposal go ahead although its cap cannot be met, or although it is stale."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(proposal, number) as proposal:
        require_state(proposal, _("excepted"), *Proposal.OPEN)
        version, detail = proposal.version, ""
        if kind == Waiver.Kind.STALE:
            detail = staleness(proposal)
        elif kind == Waiver.Kind.CAPPING:
            detail = version.needs_exception
        if not detail:
            raise Refused(_("This proposal needs no such exception."))
        if actor.user and actor.user.pk == version.event.user_id and version.votes.exists():
            raise NotAllowed(
                _("You proposed this, and it has been voted on: ask another administrator.")
            )
        with step(actor, "exception_recorded", proposal, reason, kind=kind) as event:
            if kind == Waiver.Kind.STALE:
                proposal.stale = ""
                proposal.save()
            return Waiver.objects.create(version=version, kind=kind, detail=detail, event=event)

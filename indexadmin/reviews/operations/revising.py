"""Withdrawing a proposal, moving its date, and recording an exception for it."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine import index as engine
from indexadmin.engine.calendars import DAY
from indexadmin.engine.schedule import next_review
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.formats import day_in_sentence
from indexadmin.indices.models import Index
from indexadmin.language import Both, in_both
from indexadmin.reviews.allowed import Step, needs_second_administrator, waiting_request
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.models import Proposal, State, StepAnswer, StepRequest, Waiver
from indexadmin.reviews.operations.announcing import revise_announcements, settle_rivals
from indexadmin.reviews.operations.steps import (
    clear_not_ready,
    holding,
    require_still_open,
    step,
    taking,
    waive,
)
from indexadmin.reviews.staleness import staleness
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event
from indexadmin.trail.operations import require_reason


def withdraw(actor: Actor, *, proposal: Proposal, reason: str) -> Proposal:
    """An announcement of it is marked as withdrawn. The reason stays private.

    What a committee approved awaits a second administrator: see `waiting_request`.
    """
    with taking(actor, Step.WITHDRAW, proposal, reason=reason) as proposal:
        _take_or_request(actor, proposal, None, reason)
    return proposal


def postpone(actor: Actor, *, proposal: Proposal, effective: date, reason: str) -> Proposal:
    """Move the effective date later, as a recorded exception. The votes stand.

    What a committee approved awaits a second administrator: see `waiting_request`.
    """
    with taking(actor, Step.MOVE, proposal, reason=reason) as proposal:
        _require_later_day(proposal, effective)
        _take_or_request(actor, proposal, effective, reason)
    return proposal


def _take_or_request(actor: Actor, proposal: Proposal, effective: date | None, reason: str) -> None:
    """A second administrator who asks for just the same has confirmed it."""
    if waiting := waiting_request(proposal):
        if waiting.effective_date != effective:
            raise Conflict(_("Another request awaits a second administrator. Answer it first."))
        _answer(actor, proposal, waiting, True, reason)
    elif needs_second_administrator(proposal):
        name = "move_requested" if effective else "withdrawal_requested"
        with step(actor, name, proposal, reason, effective=effective) as event:
            StepRequest.objects.create(
                version=proposal.version, effective_date=effective, event=event
            )
    else:
        _take(actor, proposal, effective, reason)


def answer_request(
    actor: Actor, *, proposal: Proposal, request: int, confirm: bool, reason: str = ""
) -> Proposal:
    """Confirm or decline the request that was read. Its author can only take it back."""
    require(actor, Role.ADMINISTRATOR)
    with holding(proposal) as proposal:
        waiting = waiting_request(proposal)
        if waiting is None or waiting.pk != request:
            raise Conflict(_("That request no longer awaits an answer."))
        if not confirm:
            require_reason(reason)
        elif waiting.effective_date:
            _require_later_day(proposal, waiting.effective_date)
        _answer(actor, proposal, waiting, confirm, reason)
    return proposal


def _answer(
    actor: Actor, proposal: Proposal, request: StepRequest, confirm: bool, reason: str
) -> None:
    if confirm and not request.can_be_confirmed_by(actor.user):
        raise NotAllowed(_("This has been requested, and another administrator must confirm it."))
    name = "request_confirmed" if confirm else "request_declined"
    with step(actor, name, proposal, reason, request=request.pk) as event:
        StepAnswer.objects.create(request=request, is_confirmed=confirm, event=event)
        if confirm:
            asked = _("Requested by %s.") % request.event.actor_name
            _take(actor, proposal, request.effective_date, request.event.reason, asked)


def _take(
    actor: Actor, proposal: Proposal, effective: date | None, reason: str, asked: str = ""
) -> None:
    """Move a proposal to a date or, with none, withdraw it."""
    if effective is None:
        for part in proposal.children.filter(state__in=Proposal.OPEN):
            end(actor, part, State.LAPSED, reason)
        end(actor, proposal, State.WITHDRAWN, reason)
        return
    moved = _("From %(old)s to %(new)s.") % {"old": proposal.effective_date, "new": effective}
    with step(actor, "postponed", proposal, reason) as event:
        Waiver.objects.create(
            version=proposal.version,
            kind=Waiver.Kind.POSTPONED,
            detail=f"{moved} {asked}".strip(),
            event=event,
        )
        _move(event, proposal, effective)
        settle_rivals(actor, proposal.index)
    clear_not_ready(actor, proposal)


def _require_later_day(proposal: Proposal, effective: date) -> None:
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


def end(
    actor: Actor, proposal: Proposal, state: State, reason: str, note: Both[str] | None = None
) -> None:
    """It will not take effect. `note` tells the public so, if they had been told of it."""
    with step(actor, state, proposal, reason) as event:
        proposal.state, proposal.stale = state, ""
        proposal.save()
        note = note or in_both(lambda: _("Withdrawn: this change will not take effect."))
        revise_announcements(event, proposal, note, is_withdrawn=True)
        clear_not_ready(actor, proposal)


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
    note = in_both(lambda: _("The effective date has moved to %s.") % day_in_sentence(effective))
    for it in [proposal, *proposal.children.filter(state__in=Proposal.OPEN)]:
        it.effective_date = effective
        it.save()
        revise_announcements(event, it, note, effective_date=effective)


def exceptions_needed(proposal: Proposal) -> dict[str, str]:
    """By kind, the problems in spite of which a recorded exception lets a proposal go ahead."""
    stale, uncapped = staleness(proposal), proposal.version.needs_exception
    problems = (Waiver.Kind.STALE, stale), (Waiver.Kind.CAPPING, uncapped)
    return {kind: problem for kind, problem in problems if problem}


def record_exception(
    actor: Actor, *, proposal: Proposal, kind: str, reason: str, number: int | None = None
) -> Waiver:
    """Let a proposal go ahead although its cap cannot be met, or although it is stale."""
    with taking(actor, Step.EXCEPTION, proposal, number, reason) as proposal:
        version = proposal.version
        if not (detail := exceptions_needed(proposal).get(kind)):
            raise Refused(_("This proposal needs no such exception."))
        if actor.user and actor.user.pk == version.event.user_id and version.votes.exists():
            raise NotAllowed(
                _("You proposed this, and it has been voted on: ask another administrator.")
            )
        return waive(actor, proposal, kind, detail, reason)

"""The top of a proposal's page: the four steps, the one next action, and who is awaited."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from indexadmin.accounts.models import User
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.schedule import review_dates
from indexadmin.indices.queries import sharing_markets
from indexadmin.reviews.allowed import Step, allowed_steps
from indexadmin.reviews.ballots import Ballot
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.models import Proposal, State, Vote
from indexadmin.reviews.queries.progress import Progress
from indexadmin.reviews.queries.suspensions import suspensions
from indexadmin.reviews.readiness import why_not_ready
from indexadmin.reviews.staleness import staleness
from indexadmin.web.access import Request
from indexadmin.web.formats import day
from indexadmin.web.reviews.finding import proposal_url
from indexadmin.web.reviews.next_steps import ACTIONS, NextStep, judgement_url, next_steps, step_url


class Stop(NamedTuple):
    label: str
    when: str
    is_done: bool


def header(request: Request, proposal: Proposal) -> dict[str, Any]:
    return _header(Progress(proposal, request.actor.today), request.user)


@sharing_markets()
def _header(progress: Progress, user: User) -> dict[str, Any]:
    proposal, first_day = progress.proposal, progress.timetable.first_day
    drafter = Drafter(proposal.index, since=proposal.cut_off, first_day=first_day)
    stale = staleness(proposal, drafter)
    steps = list(next_steps(progress, user, stale))
    stops = _stops(progress)
    ballot = progress.ballot
    return {
        "progress": progress,
        "stops": stops,
        "current_stop": proposal.is_open and next(it for it in stops if not it.is_done),
        "next": steps[0] if steps else _at_rest(progress),
        "ballot": ballot,
        "awaited": list(_awaited(ballot)) if ballot else [],
        "actions": list(_actions(progress, stale)) if user.is_administrator else [],
    }


def _stops(progress: Progress) -> list[Stop]:
    proposal, approval, told = progress.proposal, progress.approval, progress.announcement
    is_open, is_implemented = proposal.is_open, proposal.state == State.IMPLEMENTED

    def by(deadline: date | None) -> str:
        if deadline is None or not is_open:
            return ""
        return (_("Was due %s") if deadline < progress.today else _("By %s")) % day(deadline)

    approved = by(progress.vote_by)
    if approval:
        text = _("Approved %s") if approval.carried else _("Rejected %s")
        approved = text % day(approval.event.business_time)
    announced = day(told.published_at) if told else by(progress.announce_by)
    implemented = _("After the close of %s") % day(progress.eve)
    return [
        Stop(_("Proposal"), day(proposal.version.event.business_time), True),
        Stop(_("Approval"), approved, bool(approval and approval.carried)),
        Stop(_("Announcement"), announced, bool(told)),
        Stop(_("Implementation"), implemented if is_open or is_implemented else "", is_implemented),
    ]


def _at_rest(progress: Progress) -> NextStep:
    """When nobody has anything to do."""
    proposal, when = progress.proposal, day(progress.eve)
    if proposal.state == State.IMPLEMENTED:
        text = _("It has been implemented, and counts from %s.")
        return NextStep(text % day(proposal.effective_date), tone="good")
    if proposal.state == State.SUPERSEDED and progress.announcement:
        text = _("It will not take effect: announcement %s has superseded it.")
        return NextStep(text % progress.announcement.superseded_by)
    if not proposal.is_open:
        text = _("It will not take effect: it is %s.")
        return NextStep(text % proposal.get_state_display().lower(), tone="warn")
    why = why_not_ready(proposal)
    if progress.awaits_new_factors and (proposal.parent or not why):
        text = _("New capping factors have been drafted. Once announced, they replace the present.")
        return NextStep(text, tone="warn")
    if proposal.parent:
        text = _("It is implemented with its review, after the close of %s.") % when
        held_up = _("The review is not ready yet. %s") % why if why else ""
        return NextStep(f"{text} {held_up}".strip())
    if not why:
        text = _("It is ready, and will be implemented automatically after the close of %s.")
        return NextStep(text % when, tone="good")
    text = _("It is due after the close of %(day)s, and is not ready yet. %(why)s")
    text %= {"day": when, "why": why}
    if proposal.kind == ChangeKind.REVIEW and proposal.cut_off:
        timetable = progress.timetable
        for dates in review_dates(timetable.bound, proposal.cut_off, proposal.cut_off):
            if dates.capping and dates.capping > timetable.close.day:
                text += " " + _("They are drafted after the close of %s.") % day(dates.capping)
    return NextStep(text, tone="warn" if progress.eve <= progress.today else "info")


def _awaited(ballot: Ballot) -> Iterator[tuple[str, str]]:
    """Each name or office whose vote is still to come, with a note."""
    users = list(User.objects.filter(is_active=True)) if ballot.unsigned else []
    for capacity in ballot.unsigned:
        able = ", ".join(str(user) for user in users if ballot.capacity_of(user) == capacity)
        yield str(Vote.Capacity(capacity).label), able or _("Nobody else holds this role.")
    for member in ballot.outstanding:
        capacity = ballot.capacity_of(member) or ""
        if capacity == Vote.Capacity.COMMITTEE:
            yield str(member), _("Chair") if ballot.is_chair(member) else ""
        elif capacity == Vote.Capacity.ADVISORY:
            yield str(member), _("Advice only")


def _actions(progress: Progress, stale: str) -> Iterator[tuple[str, str]]:
    """What else an administrator can do."""
    proposal = progress.proposal
    for step in allowed_steps(proposal):
        is_needed = step != Step.EXCEPTION or stale or progress.needs_exception
        if is_needed and step not in (Step.ANNOUNCE, Step.IMPLEMENT):  # those are the next step
            yield str(ACTIONS[step]), step_url(proposal, step)
    if progress.request:
        yield _("Answer or take back the request"), proposal_url(proposal, "answer_request")
    if proposal.kind == ChangeKind.SUSPENSION and proposal.is_open:
        for it in suspensions(progress.timetable):
            if str(it.security) in proposal.change.remove:
                if it.may_extend:
                    extend = judgement_url(it.security, JudgementKind.SUSPENSION_EXTENSION)
                    yield _("Allow the suspension longer"), extend
                yield (
                    _("Set a removal price"),
                    judgement_url(it.security, JudgementKind.REMOVAL_PRICE),
                )
    if progress.ballot and proposal.index.committee:
        yield _("Choose its meeting"), proposal_url(proposal, "put_on_agenda")

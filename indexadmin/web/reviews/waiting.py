"""The reviews' entries in the task list."""

from collections import defaultdict
from collections.abc import Iterator

from django.utils.translation import gettext as _

from indexadmin.accounts.models import User
from indexadmin.engine.calendars import DAY
from indexadmin.engine.judgements import JudgementKind
from indexadmin.indices.models import Index
from indexadmin.indices.queries import running
from indexadmin.reviews import queries
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import Meeting, Proposal, State
from indexadmin.reviews.queries.progress import Progress, Timetable, timetables
from indexadmin.reviews.queries.summary import ProposalSummary
from indexadmin.reviews.queries.suspensions import Suspension, suspensions
from indexadmin.reviews.readiness import is_owed
from indexadmin.trail.actors import Actor
from indexadmin.web.formats import day
from indexadmin.web.reviews.finding import meeting_url, proposal_url
from indexadmin.web.reviews.next_steps import NextStep, judgement_url, next_steps
from indexadmin.web.tasks import Task

SUSPENSION_WARNING = 14 * DAY


def listed_proposals(actor: Actor) -> list[Proposal]:
    """Those of which there may be something to do."""
    visible = queries.visible_proposals(actor)
    scheduled = [name for name, kind in KINDS.items() if kind.is_scheduled]
    listed = {
        *visible.filter(state__in=Proposal.OPEN),
        *visible.filter(state=State.REJECTED, kind__in=scheduled),
        *filter(is_owed, visible.filter(parent__state=State.ANNOUNCED)),
        *(ballot.proposal for ballot in queries.open_ballots(actor)),
    }
    return sorted(listed, key=lambda it: it.pk)


def awaiting(actor: Actor) -> Iterator[Task]:
    if (user := actor.user) is None:
        return
    waiting = listed_proposals(actor)
    watched = running() if user.is_administrator else {it.index for it in waiting}
    tables: dict[Index, Timetable] = {it.index: it for it in timetables(watched)}
    yield from _proposals(user, [Progress(it, actor.today, tables[it.index]) for it in waiting])
    if user.is_administrator:
        yield from _suspensions(actor, list(tables.values()))


def _proposals(user: User, waiting: list[Progress]) -> Iterator[Task]:
    """The votes that share a meeting, and are all mine or all with others, make one task."""
    by_meeting: dict[tuple[Meeting, str], list[tuple[Proposal, Task]]] = defaultdict(list)
    for progress in waiting:
        proposal, ballot = progress.proposal, progress.ballot
        for step in next_steps(progress, user, proposal.stale):
            takes_part = ballot and (ballot.vote_of(user) or ballot.capacity_of(user))
            if not (step.url or user.is_administrator or takes_part):
                continue
            task = _task(progress, step)
            if step.is_ballot and ballot and ballot.meeting and not task.urgent:
                by_meeting[ballot.meeting, step.waiting_for].append((proposal, task))
            else:
                yield task
    for (meeting, waiting_for), items in by_meeting.items():
        if len(items) == 1:
            yield items[0][1]
            continue
        title = _("%(committee)s: %(count)s items")
        if not waiting_for:
            title = _("Vote on %(count)s items at the %(committee)s")
        names = ", ".join(dict.fromkeys(proposal.index.local_name for proposal, _entry in items))
        yield Task(
            title % {"count": len(items), "committee": meeting.committee},
            meeting_url(meeting),
            _("The agenda of %(day)s: %(names)s.") % {"day": day(meeting.day), "names": names},
            min(task.due or meeting.day for _proposal, task in items),
            waiting_for=waiting_for,
        )


def _task(progress: Progress, step: NextStep) -> Task:
    proposal = progress.proposal
    name, url = proposal.heading, proposal_url(proposal)
    if not step.url:
        return Task(name, url, step.text, step.due, waiting_for=step.waiting_for)
    is_urgent = progress.is_missed or _is_urgent(proposal)
    if not step.is_ballot:
        return Task(f"{step.action} – {name}", url, step.text, step.due, is_urgent)
    detail = f"{ProposalSummary(proposal.version).headline} {step.text}"
    return Task(_("Vote on %s") % name, url, detail, step.due, is_urgent)


def _is_urgent(proposal: Proposal) -> bool:
    return proposal.version.is_urgent and not proposal.is_public


def _suspensions(actor: Actor, tables: list[Timetable]) -> Iterator[Task]:
    """One task for a security, however many indices would drop it on that day."""
    due: dict[tuple[object, ...], list[Suspension]] = defaultdict(list)
    for timetable in tables:
        for it in suspensions(timetable):
            is_near = it.removal - SUSPENSION_WARNING <= actor.today
            if is_near and it.removal >= timetable.first_day and not it.is_priced:
                due[it.security, it.removal, it.at_zero, it.may_extend].append(it)
    for same in due.values():
        it = same[0]
        text = _("Suspended since %(since)s. It leaves %(indices)s on %(day)s, %(price)s.") % {
            "since": day(it.since),
            "indices": ", ".join(each.of.code for each in same),
            "day": day(it.removal),
            "price": _("at zero") if it.at_zero else _("at its last close"),
        }
        choices = (
            _("You can extend its time, or set a removal price.")
            if it.may_extend
            else _("You can set a removal price.")
        )
        kind = JudgementKind.SUSPENSION_EXTENSION if it.may_extend else JudgementKind.REMOVAL_PRICE
        yield Task(
            _("Decide on the suspension of %s") % it.code,
            judgement_url(it.security, kind),
            f"{text} {choices}",
            it.decide_by,
        )

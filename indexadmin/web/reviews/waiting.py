"""The reviews' entries in the task list."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.accounts.models import User
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.indices.models import Index
from indexadmin.indices.queries import launched
from indexadmin.reviews import queries
from indexadmin.reviews.models import Meeting, Proposal, State
from indexadmin.reviews.queries.briefing import Briefing
from indexadmin.reviews.queries.progress import Progress, Timetable, timetables
from indexadmin.reviews.queries.suspensions import Suspension, suspensions
from indexadmin.trail.actors import Actor
from indexadmin.web.formats import day
from indexadmin.web.reviews.finding import meeting_url, proposal_url
from indexadmin.web.reviews.next_steps import next_steps
from indexadmin.web.tasks import Task

SUSPENSION_WARNING = 14 * DAY


def awaiting(actor: Actor) -> Iterator[Task]:
    if (user := actor.user) is None:
        return
    visible = queries.visible_proposals(actor)
    waiting = {
        *visible.filter(state__in=Proposal.OPEN),
        *visible.filter(state=State.REJECTED, kind__in=(ChangeKind.REVIEW, ChangeKind.CAPPING)),
        *(ballot.proposal for ballot in queries.open_ballots(actor)),
    }
    watched = launched() if user.is_administrator else {it.index for it in waiting}
    tables: dict[Index, Timetable] = {it.index: it for it in timetables(watched)}
    yield from _proposals(
        user,
        [
            Progress(it, actor.today, tables[it.index])
            for it in sorted(waiting, key=lambda it: it.pk)
        ],
    )
    if user.is_administrator:
        yield from _suspensions(actor, list(tables.values()))


def _proposals(user: User, waiting: list[Progress]) -> Iterator[Task]:
    by_meeting: dict[Meeting, list[Task]] = defaultdict(list)
    for progress in waiting:
        proposal, ballot = progress.proposal, progress.ballot
        name = f"{proposal.index.name}: {proposal.title}"
        for step in next_steps(progress, user, proposal.stale):
            if not (step.url or user.is_administrator or proposal.state == State.PROPOSED):
                continue
            task = Task(name, proposal_url(proposal), step.text, step.due)
            if not step.url:
                yield replace(task, waiting_for=step.waiting_for)
            elif not step.is_vote:
                is_urgent = progress.is_missed or _is_urgent(proposal)
                yield replace(task, title=f"{step.action} – {name}", urgent=is_urgent)
            else:
                task = replace(
                    task,
                    title=_("Vote on %s") % name,
                    detail=f"{Briefing(proposal.version).headline} {step.text}",
                    urgent=_is_urgent(proposal),
                )
                if ballot and ballot.meeting and not task.urgent:
                    by_meeting[ballot.meeting].append(task)
                else:
                    yield task
    for meeting, tasks in by_meeting.items():
        yield from tasks
        if len(tasks) > 1:
            title = _("Or see all %(count)s on the agenda of %(day)s")
            yield Task(
                title % {"count": len(tasks), "day": day(meeting.day)},
                meeting_url(meeting),
                _("%s. Download the pack, and vote on the items together.") % meeting.committee,
                max(task.due or meeting.day for task in tasks),
            )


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
        kind = "suspension_extension" if it.may_extend else "removal_price"
        query = urlencode({"security": it.security, "kind": kind})
        yield Task(
            _("Decide on the suspension of %s") % it.code,
            f"{reverse('securities:add_judgement')}?{query}",
            f"{text} {choices}",
            it.decide_by,
        )

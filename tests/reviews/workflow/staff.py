"""Staff who do only what a proposal's page offers them, or what its refusal advises."""

from contextlib import suppress

from django.db import transaction
from django.urls import resolve

from indexadmin.errors import NotAllowed, Refused
from indexadmin.reviews import operations
from indexadmin.reviews.allowed import waiting_request
from indexadmin.reviews.operations.revising import exceptions_needed
from indexadmin.reviews.queries.progress import Progress, Timetable
from indexadmin.web.reviews.next_steps import next_steps
from indexadmin.web.reviews.waiting import listed_proposals


def attempt(operation, actor, **terms):
    """Whether it was allowed. Any failure but a clear refusal is a fault."""
    with suppress(Refused, NotAllowed), transaction.atomic():
        operation(actor, **terms)
        return True
    return False


def offered(cyprus, people):
    """Each proposal in the task list, with a person and the page to which they are sent."""
    timetable = Timetable(cyprus.index)
    for proposal in listed_proposals(cyprus.actor(cyprus.administrator)):
        progress = Progress(proposal, cyprus.today, timetable)
        for person in people:
            for step in next_steps(progress, person, proposal.stale):
                if step.url:
                    yield proposal, person, resolve(step.url.partition("?")[0]).url_name


def take_a_step(cyprus, people):
    """The first that is offered and is then allowed. Gives its page's name and its proposal."""
    for proposal, person, page in offered(cyprus, people):
        if _follow(cyprus, cyprus.actor(person), proposal, page):
            return page, proposal
    return None


def _follow(cyprus, actor, proposal, page):
    why, number = {"reason": "As the page says"}, {"number": proposal.version.number}

    def do(operation, **terms):
        return attempt(operation, actor, **{"proposal": proposal, **terms})

    match page:
        case "vote":
            return do(operations.vote, choice="approve", **number)
        case "close_vote":
            return do(operations.close_vote, **number)
        case "announce":
            return do(operations.announce, short_notice_reason="No time")
        case "exception":
            kinds = exceptions_needed(proposal)
            return any(do(operations.record_exception, kind=kind, **why) for kind in kinds)
        case "answer_request":
            terms = {"request": waiting_request(proposal).pk, **why}
            return any(do(operations.answer_request, confirm=it, **terms) for it in (True, False))
        case "move":
            day = cyprus.calendar.after(cyprus.today, 3)
            return do(
                operations.postpone, proposal=proposal.parent or proposal, effective=day, **why
            )
        case "redraft":
            try:
                with transaction.atomic():
                    return operations.redraft(actor, proposal=proposal, **why)
            except Refused as refusal:
                return "only after the close" not in str(refusal) and do(operations.withdraw, **why)
        case "put_on_agenda" | "change_rules":
            return False  # a vote needs no meeting, and these staff write no rules
    raise AssertionError(f"Nobody knows the page {page}.")

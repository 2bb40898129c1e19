"""What a proposal is waiting for, and what one person can do about it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext

from indexadmin.accounts.models import User
from indexadmin.engine.words import chained
from indexadmin.reviews.allowed import Step, allowed_steps
from indexadmin.reviews.ballots import Ballot
from indexadmin.reviews.models import (
    CESSATION,
    RULE_CHANGE,
    Proposal,
    Stage,
    State,
    StepRequest,
    Vote,
)
from indexadmin.reviews.queries.progress import Progress
from indexadmin.reviews.readiness import is_owed
from indexadmin.web import formats
from indexadmin.web.reviews.finding import proposal_url

# The steps that have a page. A worker does the implementing.
ACTIONS = {
    Step.REDRAFT: gettext_lazy("Redraft"),
    Step.OVERRIDE: gettext_lazy("Override the rules"),
    Step.EXCEPTION: gettext_lazy("Record an exception"),
    Step.MOVE: gettext_lazy("Move the date"),
    Step.WITHDRAW: gettext_lazy("Withdraw"),
    Step.ANNOUNCE: gettext_lazy("Announce"),
}


@dataclass(frozen=True)
class NextStep:
    """It has a `url` if it is this person's to take, and otherwise says who is awaited."""

    text: str
    action: str = ""
    url: str = ""
    waiting_for: str = ""
    due: date | None = None
    tone: str = "info"
    is_ballot: bool = False  # a vote to cast, or one that others have yet to cast


def next_steps(progress: Progress, user: User, stale: str) -> Iterator[NextStep]:
    """Most pressing first."""
    proposal, ballot = progress.proposal, progress.ballot

    def for_administrator(step: NextStep) -> NextStep:
        others = replace(step, action="", url="", waiting_for=_("an administrator"))
        return step if user.is_administrator else others

    if request := progress.request:
        yield _confirming(progress, request, user)
    if obstacle := _obstacle(progress, stale):
        if not request:  # which is how someone means to clear it
            yield for_administrator(obstacle)
    elif proposal.state == State.APPROVED:
        text = _("It has been approved, and stays confidential until it is announced.")
        yield for_administrator(_take(proposal, Step.ANNOUNCE, text, progress.announce_by))
    if ballot is None or (obstacle and ballot.stage == Stage.APPROVAL):
        return
    if not ballot.awaits_meeting:
        yield _voting(progress, ballot, user)
    elif ballot.meeting:
        text = _("The committee votes on confirming it at its meeting on %s.")
        day = ballot.meeting.day
        yield NextStep(text % formats.day(day), waiting_for=_("the meeting"), due=day)
    if progress.needs_meeting and (user.is_administrator or ballot.awaits_meeting):
        if proposal.index.committee:
            text = _("It needs the committee's vote, and is on no meeting's agenda.")
            action, url = _("Put on an agenda"), proposal_url(proposal, "put_on_agenda")
        else:
            text = _("It needs a committee's vote, and the index has no committee.")
            action = _("Choose a committee")
            url = reverse("indices:edit", args=[proposal.index.code])
        yield for_administrator(NextStep(text, action, url, due=progress.vote_by))


def _obstacle(progress: Progress, stale: str) -> NextStep | None:
    """What an administrator must clear before anything else."""
    proposal, can_redraft = progress.proposal, Step.REDRAFT in allowed_steps(progress.proposal)
    if progress.is_missed:
        text = _("Its effective date, %s, has passed, and the index has not changed.")
        day = proposal.effective_date
        return _take(proposal.parent or proposal, Step.MOVE, text % formats.day(day), day, "bad")
    if stale and can_redraft:
        text = _("It is stale, and cannot be approved or announced as it stands. %s") % stale
        return _take(proposal, Step.REDRAFT, text, progress.announce_by, "warn")
    if stale and not (proposal.parent and progress.awaits_new_factors):
        text = _("It has gone stale since it was announced: let it stand, or withdraw it. %s")
        return _take(proposal, Step.EXCEPTION, text % stale, progress.eve, "warn")
    if problem := progress.needs_exception:
        text = _("It cannot be approved without a recorded exception. %s") % problem
        return _take(proposal, Step.EXCEPTION, text, progress.announce_by, "warn")
    if proposal.state == State.REJECTED and can_redraft and not progress.is_past:
        text = _("It was rejected. A new version needs new votes.")
        return _take(proposal, Step.REDRAFT, text, progress.announce_by, "bad")
    if can_redraft and is_owed(proposal) and not progress.is_past:
        text = _("It was withdrawn, and its review cannot be implemented without it.")
        return _take(proposal, Step.REDRAFT, text, progress.announce_by, "bad")
    return None


def requested(request: StepRequest) -> str:
    names = {"who": request.event.actor_name, "day": formats.day(request.effective_date)}
    if request.effective_date:
        return _("%(who)s asks to move it to %(day)s.") % names
    return _("%(who)s asks to withdraw it.") % names


def _confirming(progress: Progress, request: StepRequest, user: User) -> NextStep:
    text = f"{requested(request)} {_('Nothing changes until that is confirmed.')}"
    step = NextStep(text, due=progress.eve, tone="warn")
    if not request.can_be_confirmed_by(user):
        return replace(step, waiting_for=_("a second administrator"))
    url = proposal_url(progress.proposal, "answer_request")
    return replace(step, action=_("Confirm or decline"), url=url)


def _take(proposal: Proposal, step: Step, text: str, due: date, tone: str = "info") -> NextStep:
    return NextStep(text, str(ACTIONS[step]), step_url(proposal, step), due=due, tone=tone)


def step_url(proposal: Proposal, step: Step) -> str:
    if (step, proposal.kind) == (Step.REDRAFT, CESSATION):
        return reverse("indices:cease", args=[proposal.index.code])
    if (step, proposal.kind) != (Step.REDRAFT, RULE_CHANGE):
        return proposal_url(proposal, step)
    url = reverse("indices:change_rules", args=[proposal.index.code])
    return f"{url}?{urlencode({'proposal': proposal.pk})}"


def judgement_url(security: int | str, kind: str) -> str:
    return (
        f"{reverse('securities:add_judgement')}?{urlencode({'security': security, 'kind': kind})}"
    )


def _voting(progress: Progress, ballot: Ballot, user: User) -> NextStep:
    proposal, due = progress.proposal, progress.vote_by
    if capacity := ballot.capacity_of(user):
        if ballot.stage == Stage.CONFIRMATION:
            text = _("The committee agreed this material change, and must now confirm it.")
        elif ballot.stage == Stage.RATIFICATION:
            text = _("This urgent exception was approved without the committee. Do you agree?")
        elif capacity == Vote.Capacity.COMMITTEE:
            text = _("It awaits your vote.")
        elif capacity == Vote.Capacity.ADVISORY:
            text = _("It awaits your advice, which is recorded but does not decide it.")
        else:
            text = _("It awaits your approval, as %s.") % _in_sentence(
                Vote.Capacity(capacity).label
            )
        url = f"{proposal_url(proposal, 'vote')}?version={proposal.version.number}"
        return NextStep(text, pgettext("button", "Vote"), url, due=due, is_ballot=True)
    if not ballot.why_not_close(user):
        text = _("The vote has its quorum. As chair, you can close it or wait for the others.")
        return NextStep(text, _("Close the vote"), proposal_url(proposal, "close_vote"), due=due)
    if ballot.vote_of(user):
        text = _("You have voted, and the vote is still open.")
    elif ballot.is_proposer(user):
        text = _("You proposed it, so others must approve it.")
    else:
        text = _("The vote is open.")
    awaited = str(chained("and", map(_in_sentence, who))) if (who := ballot.waiting_for) else ""
    return NextStep(text, waiting_for=awaited or _("the chair"), due=due, is_ballot=True)


def _in_sentence(label: object) -> str:
    text = str(label)
    return text if text.isupper() else text[:1].lower() + text[1:]

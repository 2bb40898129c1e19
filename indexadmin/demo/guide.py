"""What the visitor should do next, and as whom. It names no security."""

from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from indexadmin.accounts.models import User
from indexadmin.demo import accounts
from indexadmin.demo.story import TOUR_INDEX
from indexadmin.engine.changes import ChangeKind
from indexadmin.live.models import Check
from indexadmin.reviews.ballots import open_ballot
from indexadmin.reviews.models import Proposal, State, Vote
from indexadmin.trail.actors import Actor


class Hint(NamedTuple):
    """`person` is needed for `proposal`, or without one for the day's close."""

    text: str
    proposal: Proposal | None = None
    person: User | None = None
    is_implemented: bool = False

    @property
    def needs_a_person(self) -> bool:
        return bool(self.proposal or self.person)


def _proposals() -> QuerySet[Proposal]:
    return Proposal.objects.filter(index__code=TOUR_INDEX).select_related("index__committee")


def waiting(today: date) -> Proposal | None:
    """The first proposal of the tour's index that can still take effect, and needs a person."""
    states = (State.PROPOSED, State.APPROVED)
    return _proposals().filter(state__in=states, effective_date__gt=today).first()


def doubted_close(code: str, day: date) -> Check | None:
    """The check that holds back an index's close of a day."""
    unclosed = Check.objects.filter(index__code=code, day=day).exclude(index__closes__day=day)
    return unclosed.order_by("pk").last()


def _people(actor: Actor) -> list[User]:
    """Whoever is signed in comes first, so that nobody is asked to change accounts for nothing."""
    everyone = accounts.people()
    return [*filter(None, [actor.user, *(everyone.get(it.username) for it in accounts.PEOPLE)])]


def _administrator(actor: Actor) -> User | None:
    return next((user for user in _people(actor) if user.is_administrator), None)


def hint(actor: Actor) -> Hint:
    if doubted_close(TOUR_INDEX, actor.today):
        return Hint(_("Sign off the close of CySE 20."), person=_administrator(actor))
    if proposal := waiting(actor.today):
        return _for_a_person(actor, proposal)
    if review := _proposals().filter(kind=ChangeKind.REVIEW, state=State.ANNOUNCED).first():
        if review.effective_date <= actor.today:
            return Hint(_("The CySE 20 review was not ready on its day, so nothing has changed."))
        if review.children.filter(kind=ChangeKind.CAPPING, state=State.ANNOUNCED).exists():
            return Hint(_("Advance to the next event, which is the implementation."))
        return Hint(_("Advance to the next event, the close that sets the capping."))
    if _proposals().filter(state=State.IMPLEMENTED, effective_date=actor.today).exists():
        return Hint(_("A change to CySE 20 has taken effect today."), is_implemented=True)
    return Hint(_("Nothing in CySE 20 needs a person. Look around, or advance the clock."))


def _for_a_person(actor: Actor, proposal: Proposal) -> Hint:
    names = {ChangeKind.REVIEW.value: _("review"), ChangeKind.CAPPING.value: _("capping")}
    what = names.get(proposal.kind, _("change"))
    if proposal.stale:
        return Hint(
            _("Redraft the CySE 20 %s, which is stale.") % what, proposal, _administrator(actor)
        )
    ballot = open_ballot(proposal, actor.today)
    if proposal.state == State.APPROVED or ballot is None:
        return Hint(_("Announce the CySE 20 %s.") % what, proposal, _administrator(actor))
    counts_for_nothing = (None, Vote.Capacity.ADVISORY)
    voters = (it for it in _people(actor) if ballot.capacity_of(it) not in counts_for_nothing)
    is_vote = Vote.Capacity.COMMITTEE in ballot.required
    text = _("Vote on the CySE 20 %s.") if is_vote else _("Approve the CySE 20 %s.")
    return Hint(text % what, proposal, next(voters, None))

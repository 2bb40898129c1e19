"""Reading proposals. Pages and API both go through the one permission filter here."""

from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from indexadmin.accounts.queries import committees_of, sees_all
from indexadmin.engine.arithmetic import ZERO
from indexadmin.engine.calendars import DAY
from indexadmin.engine.drafts import Draft
from indexadmin.engine.keys import Cause
from indexadmin.engine.review import draft_review
from indexadmin.engine.schedule import ReviewDates, review_dates, reviews_reaching
from indexadmin.errors import NotAllowed, Refused
from indexadmin.indices.models import Index
from indexadmin.reviews.ballots import Ballot, open_ballot
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.models import Meeting, Proposal, State
from indexadmin.trail.actors import Actor


def _own(actor: Actor, path: str) -> Q:
    if sees_all(actor) or actor.user is None:
        return Q()
    return Q(**{f"{path}__in": committees_of(actor.user, on=actor.today)})


def visible_proposals(actor: Actor) -> QuerySet[Proposal]:
    proposals = Proposal.objects.filter(_own(actor, "index__committee"))
    return proposals.select_related("index__committee", "meeting", "parent")


def visible_meetings(actor: Actor) -> QuerySet[Meeting]:
    return Meeting.objects.filter(_own(actor, "committee")).select_related("committee", "chair")


def visible_indices(actor: Actor) -> QuerySet[Index]:
    """Those whose proposals and what-ifs a person may see."""
    return Index.objects.filter(_own(actor, "committee"))


def can_see(actor: Actor, index: Index) -> bool:
    return visible_indices(actor).filter(pk=index.pk).exists()


def open_ballots(actor: Actor, **filters: object) -> list[Ballot]:
    """The open votes that a person can see, most urgent first."""
    maybe = Q(state=State.PROPOSED) | Q(versions__is_urgent=True) | Q(versions__is_material=True)
    proposals = visible_proposals(actor).filter(maybe, **filters).distinct()
    return [ballot for it in proposals if (ballot := open_ballot(it, actor.today))]


def awaiting(actor: Actor) -> list[Ballot]:
    """The open votes in which a person has yet to take part."""
    return [it for it in open_ballots(actor) if actor.user and it.capacity_of(actor.user)]


def is_proposed(index: Index, key: str) -> bool:
    """Whether a cause has a proposal, or came already decided in a data folder."""
    return index.proposals.filter(key=key).exists() or index.changes.filter(key=key).exists()


def review_to_propose(drafter: Drafter, name: str = "") -> ReviewDates:
    """The named review, or the latest whose cut-off has closed, if it can be proposed."""
    index, last = drafter.index, drafter.start.day
    closed = reviews_reaching(drafter.bound, last, last)
    dates = closed[-1] if closed else None
    if name:
        scheduled = review_dates(drafter.bound, date.min, last + 400 * DAY)
        if (dates := next((it for it in scheduled if it.name == name), None)) is None:
            text = _("%(index)s has no review in %(name)s.")
            raise Refused(text % {"index": index.code, "name": name})
    if dates is None:
        raise Refused(_("%s has no review whose cut-off has closed.") % index.code)
    if dates.cut_off > last:
        raise Refused(_("The review's cut-off, %s, has not closed yet.") % dates.cut_off)
    if closed and dates.cut_off < closed[-1].cut_off:
        raise Refused(_("The cut-off of a later review, %s, has closed.") % closed[-1].name)
    if is_proposed(index, Cause.REVIEW.key(dates.name)):
        raise Refused(_("The %s review has been proposed already.") % dates.name)
    return dates


def what_if(actor: Actor, index: Index) -> Draft:
    """What a review would decide at the last close. Nothing is stored."""
    if not can_see(actor, index):
        raise NotAllowed(_("%s belongs to another committee.") % index.code)
    drafter = Drafter(index)
    held, day = drafter.start.position.basket.holdings, drafter.start.day
    return draft_review(
        drafter.bound, held, name="what-if", cut_off=day, effective=drafter.first_day
    )


def turnover(draft: Draft) -> Decimal | None:
    """One-way, from 0 to 1: the weight that must be bought. None where weights are not known."""
    if not any(line.weight_after for line in draft.lines):
        return None
    moves = ((line.weight_after or ZERO) - (line.weight_before or ZERO) for line in draft.lines)
    return sum((move for move in moves if move > 0), ZERO)

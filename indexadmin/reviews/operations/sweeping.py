"""The sweep: draft whatever the rules now demand, and keep open proposals true to the inputs.

It can run at any time, and any number of times.
"""

from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.keys import Cause
from indexadmin.engine.schedule import review_dates, reviews_reaching
from indexadmin.indices.models import Index
from indexadmin.indices.operations import locked
from indexadmin.indices.queries import is_running, sharing_markets
from indexadmin.language import in_both
from indexadmin.reviews.basis import Basis, dates_of, due
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import KINDS, draft, is_the_rules_own
from indexadmin.reviews.models import Proposal, State, Waiver
from indexadmin.reviews.operations.announcing import revise_announcements, settle_rivals
from indexadmin.reviews.operations.proposing import propose_review
from indexadmin.reviews.operations.revising import end, move_off_closures
from indexadmin.reviews.operations.share_notices import give_share_notices
from indexadmin.reviews.operations.steps import freeze, step
from indexadmin.reviews.operations.voting import end_settled_votes
from indexadmin.reviews.queries.proposals import is_proposed
from indexadmin.reviews.staleness import staleness
from indexadmin.trail.actors import Actor

# Far enough ahead to give notice of whatever no coming close can still change.
_DAYS_AHEAD = 3
_MISSED = gettext_lazy("This change did not take effect on the day announced.")


def sweep(actor: Actor, *, index: Index, reviews: bool = True) -> list[Proposal]:
    """Returns the proposals that it drafted or redrafted. They are the rules', not a person's."""
    require(actor, Role.ADMINISTRATOR)
    actor = Actor(None, actor.via, actor.now)
    with locked(index), sharing_markets():
        drafter = Drafter(index)
        if not is_running(index):
            return []
        move_off_closures(actor, index, drafter.bound, drafter.start.day)
        settle_rivals(actor, index)
        end_settled_votes(actor, index)
        drafted = _draft_reviews(actor, drafter) if reviews else []
        opened = drafter.open_proposals()
        drafted += _recheck(actor, drafter, [it for it in opened if it.kind != ChangeKind.CAPPING])
        drafted += _draft_events(actor, drafter)
        for missed in filter(is_the_rules_own, drafter.missed_proposals()):
            note = in_both(lambda: str(_MISSED))
            end(actor, missed, State.LAPSED, _("Its day has passed."), note)
        give_share_notices(actor, drafter)
        # Capping comes last, because it rests on all the rest.
        drafted += _recheck(actor, drafter, [it for it in opened if it.kind == ChangeKind.CAPPING])
        return drafted + _draft_capping(actor, drafter) + _cap_supplied_review(actor, drafter)


def _draft_reviews(actor: Actor, drafter: Drafter) -> list[Proposal]:
    index, last = drafter.index, drafter.start.day
    return [
        propose_review(actor, index=index, name=dates.name)
        for dates in reviews_reaching(drafter.bound, last, last)
        if dates.effective >= drafter.first_day
        and not is_proposed(index, Cause.REVIEW.key(dates.name))
    ]


def _recheck(actor: Actor, drafter: Drafter, proposals: list[Proposal]) -> list[Proposal]:
    """Flag what is stale. What the rules drafted, and nobody has announced, is simply redrafted."""
    redrafted = []
    for proposal in proposals:
        reason = staleness(proposal, drafter)
        if reason and is_the_rules_own(proposal) and proposal.state != State.ANNOUNCED:
            basis = drafter.basis_of(proposal)
            again = draft(drafter.bound, basis, proposal, None)
            if again and drafter.is_final(again):
                redrafted.append(freeze(actor, drafter, proposal, basis, reason, result=again))
                continue
            # One that was put off waits for the close that decides it, or it would lose its date.
            if not (again and proposal.version.waivers.filter(kind=Waiver.Kind.POSTPONED).exists()):
                end(actor, proposal, State.LAPSED, reason)
                continue
        if reason != proposal.stale:
            with step(actor, "found_stale" if reason else "found_current", proposal, reason):
                proposal.stale = reason
                proposal.save()
    return redrafted


def _draft_events(actor: Actor, drafter: Drafter) -> list[Proposal]:
    """One at a time, so that each is frozen with exactly the proposals that it assumes."""
    drafted: list[Proposal] = []
    calendar = drafter.bound.calendar
    for day in [
        drafter.first_day,
        *(calendar.after(drafter.first_day, n) for n in range(1, _DAYS_AHEAD)),
    ]:
        if drafter.bound.rules(day).is_manual:
            continue
        while results := due(drafter.bound, basis := drafter.basis(day)):
            if not drafter.is_final(results[0]):
                return drafted
            drafted.append(_keep(actor, drafter, results[0], basis))
    return drafted


def _keep(
    actor: Actor, drafter: Drafter, result: Draft, basis: Basis, cut_off: date | None = None
) -> Proposal:
    """Freeze a draft, as a new version if the same cause lapsed or missed its day."""
    change = result.change
    proposal = drafter.index.proposals.filter(key=change.key).first()
    if proposal is None:
        proposal = Proposal(index=drafter.index, key=change.key, kind=change.kind)
    elif proposal.state == State.ANNOUNCED:
        with step(actor, "missed", proposal, str(_MISSED)) as event:
            revise_announcements(event, proposal, in_both(lambda: str(_MISSED)), is_withdrawn=True)
    if KINDS[change.kind].follows_review:
        proposal.parent = review = drafter.pending_review()
        proposal.cut_off = review.cut_off if review else cut_off
    reason = _("The rules call for it (%s).") % result.clause if result.clause else ""
    return freeze(actor, drafter, proposal, basis, reason, result=result)


def _draft_capping(actor: Actor, drafter: Drafter) -> list[Proposal]:
    """Once its prices have closed. Announced factors that go stale are followed by new ones."""
    review = drafter.pending_review()
    if review is None or review.cut_off is None or review.state != State.ANNOUNCED:
        return []
    dates = dates_of(drafter.bound, review.cut_off)
    if dates.capping is None or dates.capping > drafter.start.day:
        return []
    earlier = list(review.children.filter(kind=ChangeKind.CAPPING).order_by("pk"))
    last = earlier[-1] if earlier else None
    standing = next((it for it in earlier if it.state == State.ANNOUNCED), None)
    if standing and not (standing.stale and is_the_rules_own(standing)):
        for it in earlier:
            if it.is_open and not (it.is_public or standing.stale) and is_the_rules_own(it):
                end(actor, it, State.LAPSED, _("The announced factors stand."))
        return []
    if last is None or last.state == State.LAPSED:
        key = last.key if last else Cause.CAPPING.key(dates.name)
    elif last.is_public:
        key = Cause.CAPPING.key(dates.name, len(earlier) + 1)
    else:
        return []
    basis = drafter.basis(review.effective_date)
    capping = Proposal(key=key, kind=ChangeKind.CAPPING, cut_off=review.cut_off)
    result = draft(drafter.bound, basis, capping, None)
    return [_keep(actor, drafter, result, basis)] if result else []


def _cap_supplied_review(actor: Actor, drafter: Drafter) -> list[Proposal]:
    """A review that came decided with a hand-over has no proposal for its capping to follow."""
    bound, drafted = drafter.bound, []
    keys = {change.key for change in bound.changes}
    proposals = drafter.index.proposals.exclude(state=State.LAPSED)
    for dates in review_dates(bound, date.min, drafter.index.first_day - DAY):
        review, key = Cause.REVIEW.key(dates.name), Cause.CAPPING.key(dates.name)
        if (
            review in keys
            and key not in keys
            and (dates.capping or date.max) <= drafter.start.day
            and dates.effective >= drafter.first_day
            and not proposals.filter(key__in=(review, key)).exists()
        ):
            basis = drafter.basis(dates.effective)
            capping = Proposal(key=key, kind=ChangeKind.CAPPING, cut_off=dates.cut_off)
            if result := draft(bound, basis, capping, None):
                drafted.append(_keep(actor, drafter, result, basis, dates.cut_off))
    return drafted

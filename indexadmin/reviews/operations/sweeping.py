"""The sweep: draft whatever the rules now demand, and keep open proposals true to the inputs.

It can run at any time, and any number of times.
"""

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.drafts import Draft
from indexadmin.engine.schedule import review_dates
from indexadmin.indices.models import Index
from indexadmin.indices.operations import locked
from indexadmin.indices.queries import sharing_markets
from indexadmin.reviews.drafter import Basis, Drafter, dates_of, draft, draft_again, due
from indexadmin.reviews.models import Proposal, State, Waiver
from indexadmin.reviews.operations.announcing import revise_announcements
from indexadmin.reviews.operations.proposing import propose_review
from indexadmin.reviews.operations.revising import move_off_closures
from indexadmin.reviews.operations.share_notices import give_share_notices
from indexadmin.reviews.operations.steps import freeze, lapse, step
from indexadmin.reviews.operations.voting import end_settled_votes
from indexadmin.reviews.staleness import staleness
from indexadmin.trail.actors import Actor

# Far enough ahead to give notice of whatever no coming close can still change.
_DAYS_AHEAD = 3


def sweep(actor: Actor, *, index: Index, reviews: bool = True) -> list[Proposal]:
    """Returns the proposals that it drafted or redrafted. They are the rules', not a person's."""
    require(actor, Role.ADMINISTRATOR)
    actor = Actor(None, actor.via, actor.now)
    with locked(index), sharing_markets():
        drafter = Drafter(index)
        move_off_closures(actor, index, drafter.bound, drafter.start.day)
        end_settled_votes(actor, index)
        drafted = _draft_reviews(actor, drafter) if reviews else []
        opened = drafter.open_proposals()
        drafted += _recheck(actor, drafter, [it for it in opened if it.kind != ChangeKind.CAPPING])
        drafted += _draft_events(actor, drafter)
        _lapse_missed(actor, drafter)
        give_share_notices(actor, drafter)
        # Capping comes last, because it rests on all the rest.
        drafted += _recheck(actor, drafter, [it for it in opened if it.kind == ChangeKind.CAPPING])
        return drafted + _draft_capping(actor, drafter)


def _draft_reviews(actor: Actor, drafter: Drafter) -> list[Proposal]:
    index, last = drafter.index, drafter.start.day
    keys = {*index.proposals.values_list("key", flat=True), *(c.key for c in drafter.bound.changes)}
    return [
        propose_review(actor, index=index, name=dates.name)
        for dates in review_dates(drafter.bound, last - 370 * DAY, last)
        if dates.effective >= drafter.first_day and f"review:{dates.name}" not in keys
    ]


def _recheck(actor: Actor, drafter: Drafter, proposals: list[Proposal]) -> list[Proposal]:
    """Flag what is stale. What the rules drafted, and nobody has announced, is simply redrafted."""
    redrafted = []
    for proposal in proposals:
        reason = staleness(proposal, drafter)
        if reason and proposal.is_the_rules_own and proposal.state != State.ANNOUNCED:
            basis = drafter.basis_of(proposal)
            again = draft_again(drafter.bound, basis, proposal.version, None)
            if again and _is_final(drafter, again):
                redrafted.append(freeze(actor, drafter, proposal, again, basis, reason=reason))
                continue
            # One that was put off waits for the close that decides it, or it would lose its date.
            if not (again and proposal.version.waivers.filter(kind=Waiver.Kind.POSTPONED).exists()):
                lapse(actor, proposal, reason)
                continue
        if reason != proposal.stale:
            with step(actor, "found_stale" if reason else "found_current", proposal, reason):
                proposal.stale = reason
                proposal.save()
    return redrafted


def _is_final(drafter: Drafter, result: Draft) -> bool:
    return result.priced_on is None or result.priced_on <= drafter.start.day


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
            if not _is_final(drafter, results[0]):
                return drafted
            drafted.append(_keep(actor, drafter, results[0], basis))
    return drafted


def _keep(actor: Actor, drafter: Drafter, result: Draft, basis: Basis) -> Proposal:
    """Freeze a draft, as a new version if the same cause lapsed or missed its day."""
    change = result.change
    proposal = drafter.index.proposals.filter(key=change.key).first()
    if proposal is None:
        proposal = Proposal(index=drafter.index, key=change.key, kind=change.kind)
    elif proposal.state == State.ANNOUNCED:
        _withdraw_missed(actor, proposal)
    if change.kind in (ChangeKind.AMENDMENT, ChangeKind.CAPPING):
        proposal.parent = review = drafter.pending_review()
        proposal.cut_off = review.cut_off if review else None
    reason = _("The rules call for it (%s).") % result.clause if result.clause else ""
    return freeze(actor, drafter, proposal, result, basis, reason=reason)


def _withdraw_missed(actor: Actor, proposal: Proposal) -> None:
    note = _("This change did not take effect on the day announced.")
    with step(actor, "missed", proposal, note) as event:
        revise_announcements(event, proposal, note, is_withdrawn=True)


def _lapse_missed(actor: Actor, drafter: Drafter) -> None:
    for proposal in drafter.missed_proposals():
        if proposal.is_the_rules_own:
            if proposal.state == State.ANNOUNCED:
                _withdraw_missed(actor, proposal)
            lapse(actor, proposal, _("Its day has passed."))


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
    if last and last.state == State.LAPSED:
        key = last.key
    elif last is None or (last.state == State.ANNOUNCED and last.stale and last.is_the_rules_own):
        key = f"capping:{dates.name}" + (f":{len(earlier) + 1}" if earlier else "")
    else:
        return []
    basis = drafter.basis(review.effective_date)
    result = draft(drafter.bound, basis, kind=ChangeKind.CAPPING, key=key, cut_off=review.cut_off)
    return [_keep(actor, drafter, result, basis)] if result else []

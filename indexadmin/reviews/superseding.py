"""Announced changes that set the same figures on the same day. Only one figure can count."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import combinations

from django.db.models import Max

from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.indices.models import Index
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import UNDRAFTED, Proposal, State


def _figures(change: Change) -> dict[tuple[str, str], object]:
    tables = {"shares": change.shares, "free float": change.free_floats, "factor": change.capping}
    return {(name, key): figure for name, it in tables.items() for key, figure in it.items()}


def supersedes(later: Proposal, earlier: Proposal) -> bool:
    """Whether one change leaves nothing of another that is announced for the same day."""
    if earlier.kind == ChangeKind.CAPPING:  # a review is not implemented without one of its own
        return later.kind == ChangeKind.CAPPING
    old, new = earlier.change, later.change
    # What the rules drafted would only be drafted again.
    if not earlier.is_by_hand or old.add or old.remove:
        return False
    left = _figures(old).keys() - _figures(new).keys()
    if KINDS[later.kind].sets_factors:  # all of them, for those who will be constituents
        left = {it for it in left if it[0] != "factor"}
    return not left


def yields_to(later: Proposal, earlier: Proposal) -> bool:
    """A review's capping stands even against a recapping that is announced after it."""
    is_outside = earlier.kind == ChangeKind.CAPPING != later.kind
    return is_outside and supersedes(earlier, later)


def alters(last: Change, first: Change) -> bool:
    """Whether a change sets aside some figure of one that is applied before it."""
    if last.members is not None and (first.shares or first.capping):
        return True  # a whole new basket starts from that day's share counts, uncapped
    ours, theirs = _figures(last), _figures(first)
    return any(ours[name] != theirs[name] for name in ours.keys() & theirs.keys())


def number_of(proposal: Proposal) -> int:
    """That of its announcement."""
    return proposal.version.announcements.latest("pk").number


def announced_for(index: Index, day: date | None = None) -> list[Proposal]:
    """The changes that are still to be implemented, in the order of their announcements."""
    announced = index.proposals.filter(state=State.ANNOUNCED).exclude(kind__in=UNDRAFTED)
    if day:
        announced = announced.filter(effective_date=day)
    number = Max("versions__announcements__number")
    return list(announced.annotate(number=number).order_by("number"))


def rivals(index: Index) -> Iterator[tuple[Proposal, Proposal]]:
    """Each pair that is announced for one day, the earlier announcement first."""
    by_day = defaultdict(list)
    for proposal in announced_for(index):
        by_day[proposal.effective_date].append(proposal)
    for same_day in by_day.values():
        yield from combinations(same_day, 2)


def superseded_by(proposal: Proposal) -> list[Proposal]:
    """What announcing a proposal would put an end to."""
    if proposal.kind in UNDRAFTED:
        return []
    others = announced_for(proposal.index, proposal.effective_date)
    return [it for it in others if it != proposal and supersedes(proposal, it)]

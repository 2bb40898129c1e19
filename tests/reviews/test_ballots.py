"""No route lets one person settle what needs others, and no race settles anything twice."""

from datetime import date
from decimal import Decimal as D
from functools import partial

import pytest

from indexadmin.accounts.operations.committees import change_committee, end_seat
from indexadmin.engine.overrides import Override
from indexadmin.errors import NotAllowed, UserError
from indexadmin.indices.models import DecidedChange
from indexadmin.reviews import operations
from indexadmin.reviews.models import Resolution, Vote
from tests.support.cyprus import CUT_OFF, EVE, MEETING, fresh
from tests.support.threads import at_once


def test_a_redraft_does_not_turn_an_exception_into_an_ordinary_change(cyprus, administrator):
    cyprus.close(date(2026, 3, 3))
    actor, given = cyprus.actor(administrator), {"reason": "Decided"}
    ordinary = Override(free_floats={cyprus.key("S05"): D("0.6")})
    change = operations.propose_change(
        actor, index=cyprus.index, effective=date(2026, 3, 9), override=ordinary, **given
    )
    swap = Override(add=(cyprus.key("S34"),), remove=(cyprus.key("S05"),))
    operations.override(actor, proposal=change, override=swap, **given)
    version = operations.redraft(actor, proposal=change, **given).version
    assert (version.override, version.approvers) == (swap, ["exchange", "ftse"])
    assert version.waivers.get().kind == "override"


def test_after_a_vote_the_proposer_cannot_waive_a_correction(
    cyprus, administrator, second_administrator
):
    review = cyprus.approve(cyprus.proposed_review())
    cyprus.fact("S09", CUT_OFF, free_float_pct=D(5))
    waive = partial(operations.record_exception, proposal=review, kind="stale", reason="Too late")
    with pytest.raises(NotAllowed, match="another administrator"):
        waive(cyprus.actor(administrator))
    waive(cyprus.actor(second_administrator))
    cyprus.announce(review)


def test_a_quorum_lowered_during_a_vote_does_not_carry_it(cyprus, administrator, chair):
    review = cyprus.proposed_review()
    cyprus.vote(review, chair)
    change_committee(cyprus.actor(administrator), committee=cyprus.committee, reason="-", quorum=1)
    with pytest.raises(UserError, match="no quorum"):
        operations.close_vote(cyprus.actor(chair), proposal=review, number=1)


def test_a_vote_ends_when_the_last_seat_that_could_turn_it_does(cyprus, administrator):
    review = cyprus.proposed_review()
    for user, choice in zip(cyprus.voters, ("approve", "approve", "reject"), strict=False):
        cyprus.vote(review, user, choice, "A comment")
    for seat in cyprus.committee.seats.filter(user__in=cyprus.voters[3:]):
        end_seat(cyprus.actor(administrator), seat=seat, ends_on=MEETING, reason="Retired")
    cyprus.sweep()
    assert fresh(review).state == "proposed"
    cyprus.today = date(2026, 5, 15)
    cyprus.sweep()
    assert fresh(review).state == "approved"


@pytest.mark.django_db(transaction=True)
def test_racing_votes_resolve_once_and_racing_implementations_apply_once(cyprus):
    review = cyprus.proposed_review()
    cast = at_once(*(partial(cyprus.vote, review, user) for user in cyprus.voters))
    assert sum(isinstance(it, Vote) for it in cast) == Vote.objects.count() == 3
    assert Resolution.objects.get().carried

    cyprus.announce(review)
    cyprus.close(date(2026, 6, 18))
    (capping,) = cyprus.sweep()
    cyprus.close(EVE)
    cyprus.carry(capping)
    implement = partial(operations.implement, cyprus.actor(), proposal=review)
    at_once(implement, implement, cyprus.sweep)
    applied = DecidedChange.objects.exclude(kind="basket").values_list("key", flat=True)
    assert sorted(applied) == ["capping:2026-06", "review:2026-06"]
    assert cyprus.index.openings.count() == 1

from datetime import date
from decimal import Decimal

import pytest

from indexadmin.errors import NotAllowed, Refused
from indexadmin.indices.models import DecidedChange
from indexadmin.indices.queries import constituents, last_close, latest_basket
from indexadmin.reviews import operations, queries
from indexadmin.reviews.models import Announcement, Proposal
from indexadmin.reviews.staleness import replay, staleness
from indexadmin.trail.models import Alert
from tests.support.cyprus import CAPPING, CUT_OFF, EFFECTIVE, EVE, OPENING, fresh

AFTER = sorted({*OPENING, "S09"} - {"S32"})


def test_a_review_goes_from_proposal_to_published_constituents(cyprus):
    review = cyprus.proposed_review()
    lines = {line.code: line for line in review.version.draft.lines}
    assert (lines["S09"].rank, lines["S09"].decision, lines["S09"].clause) == (9, "add", "5.2 E")
    assert (lines["S32"].rank, lines["S32"].decision) == (32, "delete")
    assert not Announcement.objects.exists()

    cyprus.carry(review)
    reserves = queries.reserve_list(last_close(cyprus.index))
    assert [it.code for it in reserves] == ["S21", "S22", "S23", "S24", "S25"]

    cyprus.close(date(2026, 6, 11))
    assert cyprus.sweep() == []
    cyprus.close(CAPPING)
    (capping,) = cyprus.sweep()
    cyprus.carry(capping)
    cyprus.close(date(2026, 6, 18))
    assert cyprus.members() == OPENING

    assert cyprus.close(EVE).implemented == [review]
    assert cyprus.members() == AFTER
    assert cyprus.members(on=EVE) == OPENING
    # S02 to S20 have 1,691,000 shares: 0.25 × 1,691,000 / (0.75 × 2,000,000).
    assert constituents(latest_basket(cyprus.index))[0].capping_factor == Decimal("0.281833")

    cyprus.close(EFFECTIVE)
    assert cyprus.level(EFFECTIVE) == 1000
    assert {it.state for it in Proposal.objects.all()} == {"implemented"}
    assert not Alert.objects.exists()
    assert all(replay(it.version) == it.version.draft for it in Proposal.objects.all())


def test_each_step_is_refused_out_of_order(cyprus, administrator):
    cyprus.close(date(2026, 4, 29))
    with pytest.raises(Refused, match="2026-04-30, has not closed"):
        operations.propose_review(cyprus.actor(administrator), index=cyprus.index, name="2026-06")
    review = cyprus.proposed_review()
    with pytest.raises(Refused, match="proposed already"):
        operations.propose_review(cyprus.actor(administrator), index=cyprus.index)
    with pytest.raises(Refused, match="cannot be announced: it is awaiting approval"):
        cyprus.announce(review)
    cyprus.approve(review)
    with pytest.raises(Refused, match="cannot be implemented: it is approved"):
        operations.implement(cyprus.actor(), proposal=review)
    cyprus.announce(review)
    with pytest.raises(Refused, match="cannot be announced: it is announced"):
        cyprus.announce(review)
    with pytest.raises(Refused, match="after the close of 2026-06-19, not before"):
        operations.implement(cyprus.actor(), proposal=review)


def test_a_review_is_implemented_once(cyprus):
    review = cyprus.ready_review()
    cyprus.close(EVE)
    cyprus.sweep()
    with pytest.raises(Refused, match="it is implemented"):
        operations.implement(cyprus.actor(), proposal=review)
    assert DecidedChange.objects.filter(key="review:2026-06").count() == 1


@pytest.mark.parametrize(
    ("stop_at", "why"),
    [
        (None, "Nobody has approved it"),
        ("proposed_review", "awaiting approval"),
        ("announced_review", "capping factors have not been announced"),
    ],
)
def test_a_review_that_is_not_ready_raises_an_alert_and_changes_nothing(cyprus, stop_at, why):
    if stop_at:
        getattr(cyprus, stop_at)()
    cyprus.close(EFFECTIVE)
    assert cyprus.members() == OPENING
    (alert,) = Alert.objects.all()
    assert why in alert.message
    assert "S09" not in alert.message


def test_a_missed_review_can_be_moved_to_a_later_day_with_its_votes(cyprus):
    review = cyprus.announced_review()
    cyprus.close(EFFECTIVE)
    later = date(2026, 6, 29)
    cyprus.with_a_second(operations.postpone, review, effective=later, reason="Late")
    cyprus.carry(*cyprus.sweep())
    cyprus.close(later)
    assert cyprus.members(on=date(2026, 6, 26)) == OPENING
    assert cyprus.members(on=later) == AFTER
    assert Announcement.objects.current().get(kind="review").effective_date == later


def test_the_sweep_drafts_a_review_once_when_its_cut_off_has_closed(cyprus):
    cyprus.close(date(2026, 4, 29))
    assert cyprus.sweep() == []
    cyprus.close(CUT_OFF)
    assert [it.key for it in cyprus.sweep()] == ["review:2026-06"]
    assert cyprus.sweep() == []


def test_only_an_administrator_proposes_and_announces(cyprus, chair, auditor):
    review = cyprus.approve(cyprus.proposed_review())
    for user in (chair, auditor):
        with pytest.raises(NotAllowed):
            operations.request_review(cyprus.actor(user), index=cyprus.index)
        with pytest.raises(NotAllowed):
            operations.announce(cyprus.actor(user), proposal=review)


def test_a_corrected_input_makes_a_review_stale_until_it_is_redrafted(cyprus, administrator):
    review = cyprus.approve(cyprus.proposed_review())
    cyprus.fact("S09", date(2026, 5, 4), free_float_pct=Decimal(5))
    assert staleness(review) == ""

    cyprus.fact("S09", CUT_OFF, free_float_pct=Decimal(5))
    cyprus.sweep()
    assert "S09" in fresh(review).stale
    with pytest.raises(Refused, match="stale"):
        cyprus.announce(review)

    review = operations.redraft(cyprus.actor(administrator), proposal=review, reason="Corrected")
    assert (review.state, review.version.number, review.stale) == ("proposed", 2, "")
    assert not review.version.votes.exists()
    assert cyprus.key("S09") not in review.change.members
    first = review.versions.get(number=1)
    assert replay(first) == first.draft


def test_a_what_if_stores_nothing(cyprus, chair):
    cyprus.close(date(2026, 4, 1))
    draft = queries.what_if(cyprus.actor(chair), cyprus.index)
    assert [line.code for line in draft.lines if line.decision == "add"] == ["S09"]
    assert not Proposal.objects.exists()

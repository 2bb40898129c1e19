from datetime import date
from decimal import Decimal

import pytest
from django.core import mail
from django.db import IntegrityError, transaction

from indexadmin.accounts.models import Committee
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.indices.operations import edit_index
from indexadmin.indices.queries import sharing_markets
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews import operations, queries
from indexadmin.reviews.models import Vote
from indexadmin.trail import outbox
from tests.support.cast import make_user, seat
from tests.support.cyprus import CUT_OFF, MEETING, fresh

WORDS = {"y": "approve", "n": "reject", "-": "abstain"}


@pytest.fixture
def review(cyprus):
    return cyprus.proposed_review()


def cast(cyprus, review, votes):
    for user, letter in zip(cyprus.voters, votes, strict=False):
        cyprus.vote(review, user, WORDS[letter], "A comment")
    return fresh(review).state


# Five seats and a quorum of three.
OUTCOMES = {
    (50, "yy-"): "proposed",
    (50, "yyy"): "approved",
    (50, "yynn"): "proposed",
    (50, "yy-n"): "proposed",
    (50, "yy-nn"): "rejected",
    (50, "nnn"): "rejected",
    (50, "yy---"): "proposed",
    (66, "yyy"): "proposed",
    (66, "yyyny"): "approved",
}


def test_a_vote_ends_when_its_outcome_is_certain(cyprus, review):
    def outcome(majority, votes):
        with transaction.atomic():
            cyprus.committee.majority = Decimal(majority)
            cyprus.committee.save()
            state = cast(cyprus, review, votes)
            transaction.set_rollback(True)
        return state

    with sharing_markets(whole_history=True):
        assert {case: outcome(*case) for case in OUTCOMES} == OUTCOMES


def test_the_chair_closes_a_vote_that_has_its_quorum(cyprus, review, chair, members):
    cast(cyprus, review, "yn")
    with pytest.raises(Refused, match="no quorum"):
        operations.close_vote(cyprus.actor(chair), proposal=review, number=1)
    cyprus.vote(review, members[1])
    with pytest.raises(NotAllowed, match="Only the chair"):
        operations.close_vote(cyprus.actor(members[0]), proposal=review, number=1)
    resolution = operations.close_vote(cyprus.actor(chair), proposal=review, number=1)
    assert resolution.carried
    assert resolution.summary.startswith("2 for, 1 against, 0 abstaining; quorum 3")


def test_only_seated_members_vote_once_and_never_on_their_own_proposal(
    cyprus, review, administrator, second_administrator, auditor, chair
):
    seat(cyprus.committee, administrator)
    former = make_user("former")
    cyprus.committee.seats.create(user=former, starts_on=date(2020, 1, 1), ends_on=CUT_OFF)
    for user in (administrator, second_administrator, auditor, former, None):
        with pytest.raises(NotAllowed):
            cyprus.vote(review, user)
    with pytest.raises(Refused, match="Say why"):
        cyprus.vote(review, chair, "reject")

    vote = cyprus.vote(review, chair)
    with pytest.raises(Refused, match="already"):
        cyprus.vote(review, chair, "reject", "Second thoughts")
    vote.pk = None
    with pytest.raises(IntegrityError, match="one_vote_a_member"):
        Vote.objects.bulk_create([vote])


def test_a_rejected_proposal_needs_a_new_version_and_new_votes(
    cyprus, review, administrator, chair
):
    assert cast(cyprus, review, "nnn") == "rejected"
    operations.redraft(cyprus.actor(administrator), proposal=review, reason="Looked at again")
    with pytest.raises(Conflict, match="version 2"):
        operations.vote(cyprus.actor(chair), proposal=review, number=1, choice="approve")
    assert cast(cyprus, review, "yyy") == "approved"


def test_a_stale_proposal_cannot_be_approved_without_a_recorded_exception(
    cyprus, review, administrator, chair
):
    cyprus.price("S15", "10.01", CUT_OFF, CUT_OFF)
    with pytest.raises(Refused, match=r"S15 \(price 10 → 10.01\). The result would be the same"):
        cyprus.vote(review, chair)
    operations.record_exception(
        cyprus.actor(administrator), proposal=review, kind="stale", reason="No effect"
    )
    cyprus.vote(review, chair)
    cyprus.price("S15", "1", CUT_OFF, CUT_OFF)
    with pytest.raises(Refused, match="would be different"):
        cyprus.vote(review, cyprus.voters[1])


def test_an_advisory_committee_comments_and_a_second_administrator_approves(
    cyprus, administrator, second_administrator
):
    text = shipped_text("cyse20-2024").replace(
        'review = ["committee"]', 'review = ["administrator"]'
    )
    cyprus.index = cyprus.add_index("ADVISED", text)
    review = cyprus.proposed_review()
    assert cast(cyprus, review, "nnnnn") == "proposed"
    cyprus.vote(review, second_administrator)
    assert fresh(review).state == "approved"


def test_an_agenda_is_voted_on_whole_or_not_at_all(cyprus, administrator, chair):
    cyprus.add_index("CSEGEN", "cse-general")
    cyprus.close(CUT_OFF)
    reviews = cyprus.sweep()
    meeting = operations.schedule_meeting(
        cyprus.actor(administrator), committee=cyprus.committee, day=MEETING
    )
    assert (meeting.chair, set(meeting.proposals.all())) == (chair, set(reviews))

    actor = cyprus.actor(chair)
    with pytest.raises(Conflict, match="CSEGEN"):
        operations.vote_on_agenda(actor, items=zip(reviews, (1, 2), strict=True), choice="approve")
    assert not Vote.objects.exists()
    operations.vote_on_agenda(actor, items=[(it, 1) for it in reviews], choice="approve")
    assert meeting.votes.count() == 2
    assert queries.awaiting(actor) == []


def test_a_member_sees_only_their_own_committees_proposals(cyprus, review, chair, auditor):
    other = type(cyprus.committee).objects.create(code="other", name="Other")
    outsider = seat(other, make_user("outsider"))
    assert not queries.visible_proposals(cyprus.actor(outsider)).exists()
    with pytest.raises(NotAllowed):
        queries.what_if(cyprus.actor(outsider), cyprus.index)
    for user in (chair, auditor):
        assert list(queries.visible_proposals(cyprus.actor(user))) == [review]


def test_voters_are_mailed_once_with_nothing_confidential(cyprus, review):
    assert [operations.mail_voters(cyprus.actor()) for _ in range(2)] == [5, 0]
    outbox.send_due()
    assert {message.to[0] for message in mail.outbox} == {it.email for it in cyprus.voters}
    assert not any("S09" in message.body or "CYSE20" in message.body for message in mail.outbox)


def test_a_vote_is_not_handed_to_another_committee(cyprus, review):
    lenient = Committee.objects.create(code="lenient", name="Lenient", quorum=1)
    terms = {"index": cyprus.index, "committee": lenient, "reason": "A smaller quorum"}
    cast(cyprus, review, "y")
    with pytest.raises(Refused, match="A vote has begun"):
        edit_index(cyprus.actor(cyprus.administrator), **terms)
    cyprus.approve(review)
    assert edit_index(cyprus.actor(cyprus.administrator), **terms).committee == lenient

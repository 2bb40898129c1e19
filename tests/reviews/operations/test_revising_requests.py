"""What a committee approved is moved or withdrawn only by two administrators."""

from datetime import date

import pytest

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.reviews import operations
from indexadmin.reviews.allowed import waiting_request
from indexadmin.reviews.models import Announcement
from tests.support.api import api_client
from tests.support.cyprus import EFFECTIVE, EVE, fresh
from tests.support.reviews import Visitor

LATER = date(2026, 6, 29)


def test_a_move_is_requested_and_confirmed_on_the_pages(
    clocked, administrator, second_administrator
):
    review = clocked.announced_review()
    first, second = Visitor(administrator), Visitor(second_administrator)
    path, asked = f"/proposals/{review.pk}/", "Administrator asks to move it to 29 Jun 2026."
    assert "a second administrator must confirm" in first.reads(f"{path}move/")
    page = first.posts(f"{path}move/", effective=LATER, reason="A holiday")
    assert asked in page and "Waiting for a second administrator" in page
    assert Announcement.objects.current().get().effective_date == EFFECTIVE
    assert "Confirm or decline" not in first.reads("/tasks/")
    assert "Confirm or decline" in second.reads("/tasks/")

    answer = {"request": waiting_request(review).pk, "confirm": "yes"}
    first.posts(f"{path}answer-request/", **answer)
    assert fresh(review).effective_date == EFFECTIVE
    assert "A holiday" in second.reads(f"{path}answer-request/")
    assert "Requested by Administrator." in second.posts(f"{path}answer-request/", **answer)
    assert fresh(review).effective_date == LATER
    assert Announcement.objects.current().get().effective_date == LATER
    assert "no longer awaits" in str(
        api_client(second_administrator)
        .post(f"/api/v1{path}answer-request/", {**answer, "confirm": True})
        .json()
    )


def test_the_released_route_records_a_request_and_a_second_call_confirms_it(
    clocked, administrator, second_administrator
):
    path = f"/api/v1/proposals/{clocked.announced_review().pk}/"
    first, second = api_client(administrator), api_client(second_administrator)
    asked = first.post(f"{path}withdraw/", {"reason": "An error"}).json()
    assert (asked["state"], asked["request"]["step"]) == ("announced", "withdraw")
    assert first.post(f"{path}withdraw/", {"reason": "Again"}).status_code == 403
    assert second.post(f"{path}move/", {"effective": LATER, "reason": "No"}).status_code == 409
    assert not Announcement.objects.current().get().is_withdrawn

    done = second.post(f"{path}withdraw/", {"reason": "Agreed"}).json()
    assert (done["state"], done["request"]) == ("withdrawn", None)
    assert done["allowed_steps"] == ["redraft", "override"]
    assert Announcement.objects.current().get().is_withdrawn


def test_a_request_alone_holds_nothing_back(cyprus, administrator, second_administrator, chair):
    review = cyprus.ready_review()

    def answer(user, confirm, reason=""):
        terms = {"request": request.pk, "confirm": confirm, "reason": reason}
        operations.answer_request(cyprus.actor(user), proposal=review, **terms)

    operations.withdraw(cyprus.actor(administrator), proposal=review, reason="Doubts")
    request = waiting_request(review)
    for user in (administrator, chair, None):
        with pytest.raises(NotAllowed):
            answer(user, True)
    with pytest.raises(Refused, match="Give a reason"):
        answer(second_administrator, False)
    answer(second_administrator, False, "None that I share")
    assert (fresh(review).state, waiting_request(review)) == ("announced", None)

    operations.withdraw(cyprus.actor(administrator), proposal=review, reason="More doubts")
    request = waiting_request(review)
    assert cyprus.close(EVE).implemented == [review]
    with pytest.raises(Conflict):
        answer(second_administrator, True)


def test_a_redraft_is_no_way_round_the_second_administrator(cyprus, administrator):
    review, actor = cyprus.approve(cyprus.proposed_review()), cyprus.actor(administrator)
    operations.redraft(actor, proposal=review, reason="Once more")
    operations.withdraw(actor, proposal=review, reason="Unwanted")
    assert fresh(review).state == "proposed"
    assert waiting_request(fresh(review)).step == "withdraw"

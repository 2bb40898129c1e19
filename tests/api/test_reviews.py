from datetime import date
from decimal import Decimal

from indexadmin.reviews.models import Announcement, Proposal, Vote
from tests.support.api import api_client
from tests.support.cyprus import CAPPING, CUT_OFF, EVE, MEETING, fresh
from tests.support.jobs import run_jobs
from tests.support.reviews import make_outsider

INDEX = "/api/v1/manage/indices/CYSE20/"


def refusal(response, status=400):
    assert response.status_code == status, response.text
    return response.text


def test_a_review_goes_through_the_api_in_order_and_no_other(clocked, administrator, members):
    staff = api_client(administrator)
    clocked.close(date(2026, 4, 29))
    assert "has not closed" in refusal(staff.post(f"{INDEX}reviews/", {"name": "2026-06"}))
    clocked.close(CUT_OFF)
    assert staff.post(f"{INDEX}reviews/").status_code == 202
    run_jobs()
    (listed,) = staff.get("/api/v1/proposals/", {"state": "proposed"}).json()["results"]
    path, seen = f"/api/v1/proposals/{listed['id']}/", {"number": 1}
    lines = {it["code"]: it for it in staff.get(path).json()["version"]["outcome"]["lines"]}
    assert (lines["S09"]["rank"], lines["S09"]["decision"]) == (9, "add")
    assert Decimal(lines["S09"]["full_value"]) == 910_000

    aye = {**seen, "choice": "approve"}
    assert "cannot be announced" in refusal(staff.post(f"{path}announce/", seen))
    assert "what they proposed" in refusal(staff.post(f"{path}vote/", aye), 403)
    for member in map(api_client, members[:3]):
        assert len(member.get("/api/v1/proposals/awaiting/").json()) == 1
        assert "redrafted" in refusal(member.post(f"{path}vote/", {**aye, "number": 2}), 409)
        voted = member.post(f"{path}vote/", aye).json()
    assert (voted["state"], len(voted["version"]["votes"])) == ("approved", 3)
    refusal(member.post(f"{path}announce/", seen), 403)
    assert "cannot be implemented" in refusal(staff.post(f"{path}implement/"))

    assert "Joining: S09" in staff.get(f"{path}wording/").json()["body"]
    assert not Announcement.objects.exists()
    assert staff.post(f"{path}announce/", seen).status_code == 201
    assert "capping factors" in staff.get(path).json()["why_not_ready"]
    assert "not before" in refusal(staff.post(f"{path}implement/"))
    clocked.close(CAPPING)
    clocked.carry(*clocked.sweep())
    clocked.close(EVE)
    assert staff.get(path).json()["state"] == "implemented"

    amend = {"revision": 1, "title": "June", "body": "Reworded.", "note": "Shorter"}
    assert staff.post("/api/v1/manage/announcements/1/amend/", amend).json()["revision"] == 2
    refusal(staff.post("/api/v1/manage/announcements/1/amend/", amend), 409)
    notice = staff.post("/api/v1/manage/announcements/", {"title": "Hours", "body": "Noon."})
    assert (notice.json()["number"], notice.json()["index"]) == (3, None)


def test_a_meeting_is_seen_and_voted_at_only_by_its_committee(clocked, administrator, chair):
    review = clocked.proposed_review()
    staff, member, outsider = map(api_client, (administrator, chair, make_outsider()))
    meeting = staff.post("/api/v1/meetings/", {"committee": "advisory", "day": MEETING}).json()
    assert [it["proposal"]["id"] for it in meeting["agenda"]] == [review.pk]
    at, it = f"/api/v1/meetings/{meeting['id']}/", f"/api/v1/proposals/{review.pk}/"
    for path in (it, f"{it}versions/1/", f"{it}wording/", at, f"{at}pack/", f"{INDEX}what-if/"):
        assert member.get(path).status_code == 200, path
        refusal(outsider.get(path), 404)
        refusal(api_client().get(path), 401)
    for path in ("/api/v1/proposals/", "/api/v1/meetings/"):
        assert outsider.get(path).json()["results"] == []
    refusal(outsider.post(f"{it}vote/", {"number": 1, "choice": "approve"}), 404)

    items = [{"proposal": review.pk, "number": 1}]
    stray = {"choice": "approve", "items": [*items, {"proposal": 0, "number": 1}]}
    assert "not on this agenda" in refusal(member.post(f"{at}vote/", stray))
    assert not Vote.objects.exists()
    voted = member.post(f"{at}vote/", {"choice": "approve", "items": items}).json()
    assert voted["agenda"][0]["votes"][0]["by"] == "chair"
    assert "no quorum" in refusal(member.post(f"{it}close-vote/", {"number": 1}))
    assert staff.patch(at, {"notes": "Met."}).json()["notes"] == "Met."

    calendar = api_client().get("/api/v1/calendar/", {"last": "2026-06-12"}).json()
    assert [(it["day"], it["kind"]) for it in calendar] == [
        ("2026-05-14", "meeting"),
        ("2026-06-12", "capping"),
    ]
    refusal(api_client().get("/api/v1/calendar/", {"last": "9999-12-31"}))


def test_a_change_by_hand_is_overridden_moved_and_withdrawn(clocked, administrator):
    clocked.close(date(2026, 3, 10))
    staff, given = api_client(administrator), {"effective": "2026-03-11", "reason": "Insolvent"}
    for departure, said in (
        ({"remove": ["S99"]}, "no security"),
        ({"free_floats": {"S04": "0.4", "s04": "0.5"}}, "twice"),
        ({"free_floats": {"S04": 45}}, "up to 1"),
    ):
        assert said in refusal(staff.post(f"{INDEX}changes/", {**given, "departure": departure}))
    departure = {"remove": ["S04"], "prices": {"S04": 0}, "replace": True}
    made = staff.post(f"{INDEX}changes/", {**given, "departure": departure}).json()
    assert made["version"]["outcome"]["headline"].startswith("S09 enters. S04 leaves. A price")

    path, proposal = made["url"], Proposal.objects.get()
    other = {"number": 1, "reason": "Another", "departure": {"remove": ["S04"], "add": ["S21"]}}
    version = staff.post(f"{path}override/", other).json()["version"]
    assert {"S21 now enters.", "S09 no longer enters."} <= set(version["since_previous"])
    assert version["exceptions"][0]["reason"] == "Another"
    needless = {"number": 2, "kind": "stale", "reason": "None"}
    assert "needs no such exception" in refusal(staff.post(f"{path}exceptions/", needless))
    staff.post(f"{path}move/", {"effective": "2026-03-13", "reason": "Later"})
    assert fresh(proposal).effective_date == date(2026, 3, 13)
    assert staff.post(f"{path}withdraw/", {"reason": "Rescued"}).json()["state"] == "withdrawn"

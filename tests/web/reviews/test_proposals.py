import csv
from datetime import date
from decimal import Decimal

from indexadmin.engine.changes import supplied_basket
from indexadmin.reviews import operations
from tests.support.cyprus import CAPPING, CUT_OFF, EVE
from tests.support.reviews import Visitor, make_outsider


def test_a_review_opens_on_what_matters(clocked, chair, members):
    clocked.fact("S05", date(2026, 4, 1), free_float_pct=Decimal("53.1"))
    review = clocked.proposed_review()
    clocked.vote(review, chair, comment="<b>Agreed</b>")
    member, path = Visitor(members[0]), f"/proposals/{review.pk}/"

    page = member.reads(path)
    assert "S09 enters. S32 leaves. The free float of S05 changes." in page
    assert "S09 Holdings S09 It ranks 9, and an outsider enters at rank 10 or above." in page
    assert "It ranks 32, and a constituent leaves at rank 31 or below. Rule 5.2 F" in page
    assert "50.00% → 54.00%" in page
    assert page.index("10S10") < page.index("Outsiders above this line enter") < page.index("11S11")
    assert page.index("30S30") < page.index("below this line leave") < page.index("31S31")
    assert "Chair 14 May 2026 <b>Agreed</b> Approve" in page
    assert "Awaited Member 1 Member 2 Member 3 Member 4" in page
    assert "After the close of 19 Jun 2026" in page
    assert "Other actions" not in page

    export = member.get(f"{path}securities/", export="csv", sort="-rank")
    rows = list(csv.DictReader(export.content.decode("utf-8-sig").splitlines()))
    assert [row["Security"] for row in rows] == [f"S{n:02}" for n in range(34, 0, -1)]
    assert (rows[2]["Decision"], rows[2]["Clause"]) == ("delete", "5.2 F")
    assert Decimal(rows[2]["Full value, EUR"]) == 68_000 * 10


def test_another_committees_member_finds_nothing(clocked, client, chair):
    review = clocked.proposed_review()
    meeting = operations.schedule_meeting(
        clocked.actor(), committee=clocked.committee, day=clocked.today
    )
    outsider, insider = Visitor(make_outsider()), Visitor(chair)
    paths = [f"/proposals/{review.pk}/{it}" for it in ("", "securities/", "history/", "vote/")]
    paths += [f"/meetings/{meeting.pk}/{it}" for it in ("", "vote/", "pack.pdf", "minutes.pdf")]
    for path in [*paths, "/what-if/CYSE20/"]:
        assert outsider.get(path).status_code == 404, path
        assert insider.get(path).status_code == 200, path
        assert client.get(path).url.startswith("/sign-in/"), path
    for path in ("/proposals/", "/meetings/", "/what-if/", "/tasks/"):
        assert "CYSE20" not in outsider.reads(path)
    for step in ("announce", "redraft", "override", "withdraw", "move", "exception", "agenda"):
        assert insider.get(f"/proposals/{review.pk}/{step}/").status_code == 403


def test_a_new_version_says_what_changed_and_the_old_one_stays(clocked, administrator, chair):
    review = clocked.proposed_review()
    clocked.vote(review, chair)
    clocked.fact("S09", CUT_OFF, free_float_pct=Decimal(5))
    member, path = Visitor(chair), f"/proposals/{review.pk}/"
    assert "It is stale" in member.reads(path)

    operations.redraft(clocked.actor(administrator), proposal=review, reason="A corrected holding")
    page = member.reads(path)
    assert "What changed since version 1 A corrected holding S09 no longer enters." in page
    assert "S21 now enters." in page
    assert "Nobody has voted on this version." in page
    old = member.reads(path, version=1)
    assert "version 1, which has been replaced" in old
    assert "Enters S09 Holdings" in old
    assert "Give your vote" not in old
    assert member.get(path, version=3).status_code == 404
    assert "Redrafted, Administrator" in member.reads(f"{path}history/")


def test_an_announced_review_says_when_it_goes_in_and_why_not_yet(clocked, administrator):
    review = clocked.announced_review()
    staff, path = Visitor(administrator), f"/proposals/{review.pk}/"
    assert (
        "Its capping factors have not been announced. They are drafted after the close of 12 Jun"
        in staff.reads(path)
    )
    clocked.close(CAPPING)
    (capping,) = clocked.sweep()
    # 0.25 × 1,691,000 / (0.75 × 2,000,000)
    assert "Capped S01 Holdings S01 Factor 0.281833." in staff.reads(f"/proposals/{capping.pk}/")
    clocked.carry(capping)
    assert "implemented automatically after the close of 19 Jun 2026" in staff.reads(path)
    clocked.close(EVE)
    assert "It has been implemented, and counts from 22 Jun 2026." in staff.reads(path)


def test_an_event_its_amendment_and_a_basket_each_read_in_a_sentence(clocked, administrator):
    clocked.announced_review()
    clocked.close(date(2026, 5, 20))
    clocked.fact("S05", date(2026, 5, 21), status="delisted")
    drafted = {it.kind: it for it in clocked.sweep()}
    staff = Visitor(administrator)
    removal = staff.reads(f"/proposals/{drafted['removal'].pk}/")
    assert "S21 enters. S05 leaves." in removal
    assert "It awaits your approval, as a second administrator." in removal
    assert "Part of" in staff.reads(f"/proposals/{drafted['amendment'].pk}/")

    lines = [(clocked.key(code), 1000, Decimal(1), Decimal(1)) for code in ("S01", "S34")]
    basket = operations.propose_basket(
        clocked.actor(administrator),
        index=clocked.index,
        basket=supplied_basket(date(2026, 5, 27), lines),
        reason="A new basket",
    )
    assert "S34 enters. 19 securities leave." in staff.reads(f"/proposals/{basket.pk}/")
    for proposal in (*drafted.values(), basket):
        assert "Decision" in staff.reads(f"/proposals/{proposal.pk}/securities/")

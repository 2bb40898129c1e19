"""No public response changes when an index runs in parallel, whatever that index does."""

from datetime import datetime, time, timedelta

from indexadmin.accounts.models import Committee
from indexadmin.indices.models import Index
from indexadmin.lifecycle.operations import launch_index
from indexadmin.live import operations as live
from indexadmin.live.operations.publishing import advance
from indexadmin.reviews import operations as reviews
from indexadmin.reviews.models import Announcement
from tests.access.test_nothing_shows_before_its_announcement import all_that_is_public
from tests.support.cast import acting, seat
from tests.support.cyprus import MEETING, OPENING
from tests.support.reviews import Visitor, make_outsider


def test_the_public_sees_the_same_with_and_without_it(clocked, client):
    """CYSE20, whose addresses are crawled, runs in parallel beside the launched OPEN."""
    secret, yesterday = clocked.index, MEETING - timedelta(days=1)
    Index.objects.update(is_launched=False)
    public = clocked.add_index("OPEN", "manual", opening=OPENING[:2])
    clocked.close(yesterday)
    clocked.today = MEETING
    before = all_that_is_public(clocked, client)
    assert before["/downloads/latest/report.pdf"][0] == 200

    own = Committee.objects.create(code="own", name="Secret Committee", quorum=3)
    for user in clocked.voters:
        seat(own, user, "chair" if user == clocked.voters[0] else "member")
    Index.objects.filter(pk=secret.pk).update(is_parallel=True, committee=own)
    secret.refresh_from_db()
    actor = clocked.actor(clocked.administrator)
    advance(actor, index=secret, to=yesterday)
    reviews.schedule_meeting(actor, committee=own, day=MEETING)
    clocked.carry(reviews.propose_review(actor, index=secret))
    reviews.publish_notice(actor, title="Secret hours", body="As before.", index=secret)
    after = all_that_is_public(clocked, client)
    assert secret.files.filter(kind="proforma").exists()
    assert {address for address in before if after[address] != before[address]} == set()

    staff, outsider = Visitor(clocked.administrator), Visitor(make_outsider())
    assert "The public sees none of that" in staff.reads("/indices/CYSE20/")
    assert "Secret hours" in staff.reads("/announcements/")
    assert "Secret Committee" in staff.reads("/calendar/")
    for page in ("", "constituents/", "factsheet.pdf", "files/latest/closing.csv", "quote/"):
        address = f"/indices/CYSE20/{page}"
        statuses = [it.get(address).status_code for it in (staff, outsider, client)]
        assert statuses == [200, 404, 404], address  # what staff saw was not kept for others

    clocked.today += timedelta(days=1)
    morning = acting(None, datetime.combine(clocked.today, time(11)))
    trade = {"security": "S05", "at": morning.now, "price": "100"}
    live.receive_trades(morning, exchange="XCYS", trades=[trade])
    live.run_day(morning)
    assert secret.spells.filter(status="HELD").exists()
    assert client.get("/health/").json()["checks"]["holds"]
    assert [it["index"] for it in client.get("/api/v1/live/").json()["results"]] == ["OPEN"]

    assert reviews.publish_notice(actor, title="Hours", body="Later.", index=public).number == 1
    launch_index(clocked.actor(), index=secret)
    told = client.get("/api/v1/announcements/").json()["results"]
    assert [(it["number"], it["kind"]) for it in told] == [(2, "review"), (1, "notice")]
    assert Announcement.objects.current().filter(kind="review").count() == 1
    assert not client.get("/health/").json()["checks"]["holds"]

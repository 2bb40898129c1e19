from playwright.sync_api import expect

from indexadmin.reviews.models import Vote
from indexadmin.reviews.operations import schedule_meeting
from tests.support.accessibility import assert_usable
from tests.support.browser import PHONE, sign_in
from tests.support.cyprus import MEETING


def test_a_member_reads_a_review_and_votes_on_a_phone(live_server, new_page, clocked, members):
    clocked.proposed_review()
    schedule_meeting(clocked.actor(), committee=clocked.committee, day=MEETING)
    page = new_page(viewport=PHONE)
    sign_in(page, f"{live_server.url}/sign-in/", members[0].username)

    page.get_by_role("link", name="Vote on CYSE20 Index").click()
    vote = page.get_by_role("link", name="Vote", exact=True)
    expect(page.get_by_text("S09 enters. S32 leaves.")).to_be_in_viewport()
    expect(vote).to_be_in_viewport()
    assert_usable(page)

    vote.click()
    page.get_by_role("radio", name="Abstain").check()
    page.get_by_label("Comment").fill("I sit on the board of S09.\nSince May.")
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("button", name="Go back and change").click()
    expect(page.get_by_role("radio", name="Abstain")).to_be_checked()
    assert_usable(page)
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_role("heading", name="Check your vote")).to_be_visible()
    assert_usable(page)
    assert not Vote.objects.exists()

    page.get_by_role("button", name="Cast my vote").click()
    expect(page.get_by_role("status")).to_have_text("Your vote has been recorded.")
    assert Vote.objects.get().comment.splitlines() == ["I sit on the board of S09.", "Since May."]

    page.go_back()
    expect(page.get_by_role("status")).to_have_text("This proposal does not await your vote.")

    page.get_by_role("link", name="Agenda of").click()
    expect(page.get_by_text("Your vote: Abstain")).to_be_visible()
    assert_usable(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Meeting pack").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")

from playwright.sync_api import expect

from indexadmin.reviews.models import Vote
from indexadmin.reviews.operations import schedule_meeting
from tests.support.accessibility import assert_usable
from tests.support.browser import PHONE, press, sign_in
from tests.support.cast import PASSWORD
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


def test_a_member_votes_in_greek_on_a_phone(live_server, new_page, clocked, members):
    clocked.proposed_review()
    page = new_page(viewport=PHONE, locale="el-CY")
    page.goto(f"{live_server.url}/sign-in/")
    page.get_by_label("Όνομα χρήστη ή διεύθυνση email").fill(members[0].username)
    page.get_by_label("Κωδικός πρόσβασης").fill(PASSWORD)
    press(page, "Σύνδεση")

    page.get_by_role("link", name="Ψηφίστε: CYSE20 Index").click()
    vote = page.get_by_role("link", name="Ψηφίστε", exact=True).first
    expect(page.get_by_text("Εισέρχεται η S09. Εξέρχεται η S32.")).to_be_in_viewport()
    expect(vote).to_be_in_viewport()
    expect(page.get_by_text("Κατατάσσεται στη θέση 9,").first).to_be_visible()
    assert_usable(page)

    vote.click()
    page.get_by_role("radio", name="Απόρριψη").check()
    press(page, "Συνέχεια")
    expect(page.get_by_text("Αναφέρετε γιατί την απορρίπτετε").first).to_be_visible()
    page.get_by_label("Σχόλιο").fill("Η διασπορά της S09 δεν έχει ελεγχθεί.")
    press(page, "Συνέχεια")
    expect(page.get_by_role("heading", name="Ελέγξτε την ψήφο σας")).to_be_visible()
    assert_usable(page)

    press(page, "Υποβολή της ψήφου μου")
    expect(page.get_by_role("status")).to_have_text("Η ψήφος σας καταχωρήθηκε.")
    cast = Vote.objects.get()
    assert (cast.choice, cast.comment) == ("reject", "Η διασπορά της S09 δεν έχει ελεγχθεί.")

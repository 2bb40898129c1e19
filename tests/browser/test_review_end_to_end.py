"""The main job, on the demo's own servers and worker, with nothing but a browser."""

from playwright.sync_api import expect

from tests.support.browser import press
from tests.support.stack import PATIENCE


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name, exact=True).click()


def sees(page, text):
    expect(page.get_by_role("main")).to_contain_text(text, timeout=PATIENCE * 1000)


def open_task(page, url, title):
    page.goto(f"{url}/tasks/")
    page.get_by_role("link", name=title).click()


def approve(page):
    follow(page, "Vote")
    page.get_by_role("radio", name="Approve").check()
    press(page, "Continue")
    press(page, "Cast my vote")
    sees(page, "Your vote has been recorded.")


def announce(page):
    follow(page, "Announce")
    press(page, "Preview")
    press(page, "Publish")
    sees(page, "The announcement is public.")


def test_the_store_that_the_demo_starts_from_passes_verify(demo_stack):
    assert demo_stack.run("verify", check=False).returncode == 0, "Run `make demo-snapshot`."


def test_a_review_goes_from_a_corrected_free_float_to_the_public_twenty(demo_stack, new_page):
    url, public = demo_stack.url, new_page()

    def signed_in(username):
        page = new_page()
        page.goto(f"{url}/sign-in/")
        page.locator(f"button[value='{username}']").click()
        page.wait_for_url("**/tasks/")
        return page

    def constituents(query=""):
        public.goto(f"{url}/indices/CYSE20/constituents/{query}")
        table = public.get_by_role("region", name="Table: Constituents")
        return set(table.locator("tbody td:first-child small").all_inner_texts())

    def announcements():
        return demo_stack.get("/api/v1/announcements/?index=CYSE20")[1]

    before, told = constituents(), announcements()
    assert len(before) == 20
    assert "VRAS" in before

    # OKEN ranks 8 and would enter, but at 12% it is below the minimum free float of 15%.
    administrator, second = signed_in("administrator"), signed_in("second-administrator")
    administrator.goto(f"{url}/securities/?q=OKEN")
    follow(administrator, "OKEN")
    follow(administrator, "Edit free float")
    administrator.get_by_label("Free float", exact=True).fill("12")
    administrator.get_by_label("True from").fill("2026-04-30")
    administrator.get_by_label("Source").fill("The share register")
    administrator.get_by_label("Reason").fill("A strategic holding was missed")
    press(administrator, "Check its effect")
    press(administrator, "Submit for confirmation")
    sees(administrator, "Withdraw")
    second.goto(administrator.url)
    press(second, "Confirm")
    sees(second, "Confirmed")

    open_task(administrator, url, "FTSE/CySE 20:")
    review = administrator.url
    sees(administrator, "It is stale")
    administrator.get_by_label("What happens next").get_by_role("link", name="Redraft").click()
    administrator.get_by_label("Reason").fill("The free float of OKEN is corrected")
    press(administrator, "Redraft")
    sees(administrator, "BYTH enters. VRAS leaves.")
    sees(administrator, "OKEN no longer enters.")

    for username in ("member", "chair", "deputy"):
        voter = signed_in(username)
        open_task(voter, url, "Vote on FTSE/CySE 20:")
        approve(voter)
    sees(voter, "Carried")
    assert announcements() == told

    administrator.goto(review)
    announce(administrator)
    assert announcements() != told
    assert constituents() == before

    press(administrator, "Advance to the next event")
    sees(administrator, "It is now 11:00 on Monday 15 June 2026.")
    open_task(second, url, "Vote on FTSE/CySE 20: Capping")
    approve(second)
    announce(second)
    assert constituents() == before

    press(second, "Advance to the next event")
    sees(second, "It has been implemented, and counts from 22")
    assert constituents() == before - {"VRAS"} | {"BYTH"}
    assert constituents("?date=2026-06-19") == before

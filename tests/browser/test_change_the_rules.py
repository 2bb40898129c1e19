from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browser import press
from tests.support.cyprus import BASE
from tests.support.jobs import run_jobs


def test_a_change_is_made_in_the_form_and_back_tested(live_server, page_of, clocked, administrator):
    clocked.price("S01", 12, clocked.calendar.after(BASE, 90))
    clocked.close(BASE)
    page = page_of(administrator)
    page.goto(f"{live_server.url}/manage/indices/CYSE20/rules/change/")
    page.get_by_label("Effective date", exact=True).fill("2026-06-19")
    page.get_by_label("Reason").fill("A narrower index")
    page.locator("summary", has_text="Cap the weights").click()
    expect(page.locator("[name=rule-capping-top-count]")).to_be_hidden()
    page.get_by_role("checkbox", name="Limit the largest few together").check()
    page.locator("[name=rule-capping-top-count]").fill("5")
    page.locator("[name=rule-capping-top-limit_pct]").fill("35")
    assert_usable(page)
    press(page, "Preview the change")
    expect(page.get_by_text("The 5 largest constituents are capped at 35%")).to_be_visible()
    press(page, "Propose the change")

    page.get_by_role("link", name="Back-test").click()
    address = page.url
    press(page, "Run the back-test")
    run_jobs()
    page.goto(address)
    expect(page.locator(".chart canvas")).to_be_visible()
    assert_usable(page)

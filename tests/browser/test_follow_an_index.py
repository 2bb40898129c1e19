from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browser import PHONE
from tests.support.published import issue


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()
    assert_usable(page)


def test_the_public_finds_a_level_a_coming_change_and_a_file(live_server, page, new_page, cyprus):
    cyprus.announced_review()
    issue(cyprus.today)
    page.goto(live_server.url)
    assert_usable(page)
    follow(page, "CYSE20 Index")
    expect(page.locator("#quote")).to_contain_text("1,000.00")
    page.get_by_role("link", name="Total return").click()
    expect(page.locator(".chart")).to_contain_text("Total return, EUR")
    expect(page.locator(".chart canvas")).to_be_visible()
    assert "variant=total_return" in page.url

    follow(page, "Constituents")
    page.get_by_label("Date").fill("2026-03-15")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_text("At the close of 13 Mar 2026")).to_be_visible()
    for tab in ("Levels", "Rules", "Downloads"):
        follow(page, tab)
    with page.expect_download() as started:
        page.get_by_role("link", name="CSV : CYSE20-proforma").click()
    assert "S09 Holdings" in started.value.path().read_text()

    phone = new_page(viewport=PHONE)
    phone.goto(live_server.url)
    assert_usable(phone)
    for name in ("CYSE20 Index", "Changes", "CYSE20 Index:", "S09 Holdings"):
        follow(phone, name)
    expect(phone.get_by_text("Joining")).to_be_visible()

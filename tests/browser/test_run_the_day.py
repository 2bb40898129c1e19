from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browser import sign_in
from tests.support.trading import THURSDAY, closes


def decide(page, reason, button):
    page.get_by_label("Reason").fill(reason)
    page.get_by_role("button", name=button).click()


def test_an_administrator_clears_a_hold_and_signs_off(
    page, live_server, trading, cy, administrator, set_clock
):
    trading.play("10:30", AAA="10.5")
    trading.play("10:30:30", CCC=1000)
    set_clock("10:30:40")
    sign_in(page, f"{live_server.url}/today/", administrator.username)
    expect(page.get_by_role("row", name="CY Index")).to_contain_text("HELD")
    assert_usable(page)
    page.get_by_role("link", name="Resolve the hold on CY").click()
    assert_usable(page)
    page.get_by_role("link", name="Disregard CCC at 1,000").click()
    decide(page, "Sent in cents", "Disregard this price")
    expect(page.get_by_text("The price is disregarded")).to_be_visible()

    trading.play("10:31")
    trading.run("17:25")
    set_clock("17:30")
    page.reload()
    page.get_by_role("link", name="Sign off the close of CY").click()
    expect(page.get_by_text("The feed of XCYS fell silent")).to_be_visible()
    assert_usable(page)
    decide(page, "The exchange confirms that there were no later trades", "Sign off and publish")
    expect(page.get_by_role("row", name="CY Index")).to_contain_text("CLOSED")
    assert closes(cy) == {THURSDAY: 1030}

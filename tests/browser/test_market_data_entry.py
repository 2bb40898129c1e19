from playwright.sync_api import expect

from tests.support.accessibility import assert_usable
from tests.support.browser import PHONE
from tests.support.securities import two_share_index

PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, cancelable: true}));
}"""


def explain_and_check(page, button="Check its effect"):
    page.get_by_label("Source").fill("Notice")
    page.get_by_label("Reason").fill("Announced")
    page.get_by_role("button", name=button).click()


def test_rows_are_pasted_and_an_action_is_previewed_on_a_phone(
    live_server, page_of, administrator, alpha, beta, on_today
):
    two_share_index(alpha, beta)
    page = page_of(administrator, viewport=PHONE)

    page.goto(f"{live_server.url}/free-floats/")
    assert_usable(page)
    page.get_by_label("New free float of ALPHA").evaluate(PASTE, "BETA\t42,5\r\nALPHA\t41\r\n")
    explain_and_check(page, "Continue")
    expect(page.get_by_role("row", name="BETA Free float")).to_contain_text("42.5")
    page.get_by_role("button", name="Change").click()
    expect(page.get_by_label("Pasted rows")).to_have_value("BETA\t42,5\nALPHA\t41")

    page.goto(f"{live_server.url}/securities/{alpha}/")
    expect(page.locator(".chart canvas")).to_be_visible()
    assert_usable(page)
    page.get_by_role("link", name="Enter an action").click()
    page.get_by_label("Type").select_option("split")
    page.get_by_label("New shares").fill("2")
    page.get_by_label("Type").select_option("special_dividend")
    expect(page.get_by_label("New shares")).to_be_hidden()
    page.get_by_label("Amount a share").fill("20")
    page.get_by_label("Ex-date").fill("2026-03-12")
    explain_and_check(page)
    expect(page.get_by_role("row", name="Two Shares")).to_contain_text("18.000000")
    assert_usable(page)
    page.get_by_role("button", name="Submit for confirmation").click()
    expect(page.get_by_role("button", name="Withdraw")).to_be_visible()

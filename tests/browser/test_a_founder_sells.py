"""S02's founder holds half of it and sells 12.4%, so the June review weights it at 63%."""

from datetime import date
from decimal import Decimal
from pathlib import Path

from playwright.sync_api import expect

from indexadmin.securities.rows import ShareholdingRow
from tests.support.accessibility import assert_usable
from tests.support.browser import press
from tests.support.cyprus import EFFECTIVE

FOUNDER = "Eleni Founder"
NOTICE = b"%PDF A notice of a major holding"


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name, exact=True).click()


def test_a_disclosed_sale_reaches_the_index_and_the_auditor_finds_its_document(
    live_server, page_of, new_page, cyprus, auditor, monkeypatch
):
    url, pk = live_server.url, cyprus.ids["S02"]
    monkeypatch.setattr("indexadmin.trail.clock.now", lambda: cyprus.actor().now)
    cyprus.record(ShareholdingRow(pk, date(2026, 3, 3), FOUNDER, "individual", Decimal(50)))
    cyprus.close(date(2026, 4, 20))

    page = page_of(cyprus.administrator)
    page.goto(f"{url}/what-if/")
    follow(page, "Free floats of CYSE20")
    row = page.get_by_role("row").filter(has_text="S02 Holdings")
    expect(row).to_contain_text("Stays above 46%, up to 53%")
    page.get_by_label("New free float of S02").fill("62,4")
    expect(row).to_contain_text("Becomes 63%")
    assert_usable(page)

    follow(page, "S02")
    follow(page, f"Record a change for {FOUNDER}")
    page.get_by_label("Held (%), line 1").fill("37.6")
    document = {"name": "notice.pdf", "mimeType": "application/pdf", "buffer": NOTICE}
    page.get_by_label("Source document").set_input_files(document)
    page.get_by_label("Source", exact=True).fill("Notice of a major holding")
    page.get_by_label("Reason").fill("The founder has sold")
    assert_usable(page)
    press(page, "Check its effect")
    expect(page.get_by_role("row", name="CYSE20 Index")).to_contain_text("at the June review")
    press(page, "Submit for confirmation")
    expect(page.get_by_role("button", name="Withdraw")).to_be_visible()

    second = page_of(cyprus.second_administrator)
    second.goto(f"{url}/tasks/")
    follow(second, "Confirm S02: Holding")
    press(second, "Confirm")
    expect(second.get_by_role("main")).to_contain_text("It is now on the record")

    review = cyprus.ready_review()
    second.goto(f"{url}/proposals/{review.pk}/")
    expect(second.get_by_role("main")).to_contain_text("1 of its 20 free floats was checked")
    cyprus.record(ShareholdingRow(pk, date(2026, 6, 1), FOUNDER, "individual", Decimal(20)))
    cyprus.close(EFFECTIVE)

    audit = page_of(auditor)
    audit.goto(f"{url}/explain/CYSE20/{EFFECTIVE}/")
    line = audit.get_by_role("row").filter(has_text="S02 Holdings")
    expect(line).to_contain_text("63.00%")
    line.get_by_text("Where its figures came from").click()
    line.get_by_role("link", name="The holders behind it").click()
    holder = audit.get_by_role("row").filter(has_text=FOUNDER)
    expect(holder).to_contain_text("37.6%")  # at the cut-off, not as it is now
    assert_usable(audit)
    with audit.expect_download() as download:
        holder.get_by_role("link", name="notice.pdf").click()
    assert Path(download.value.path()).read_bytes() == NOTICE

    public = new_page()
    for address in ("indices/CYSE20/constituents", "api/v1/announcements", "api/v1/holdings"):
        assert "Eleni" not in public.request.get(f"{url}/{address}/").text()

import zipfile

from django.urls import reverse
from playwright.sync_api import expect

from indexadmin.oversight.operations import seal_day
from tests.support.accessibility import assert_usable
from tests.support.cast import acting
from tests.support.securities import TODAY
from tests.support.two_shares import reprice, rule_on


def test_the_auditor_explains_verifies_reports_and_signs(
    live_server, worker, page_of, two, alpha, auditor
):
    def arrive_at(text):
        expect(page.get_by_role("main").get_by_text(text).first).to_be_visible()
        assert_usable(page)

    def press(name, role="button"):
        page.get_by_role("main").get_by_role(role, name=name).first.click()

    def downloaded(name):
        with page.expect_download() as download:
            press(name, "link")
        return download.value.path()

    reprice(None, alpha, 4, 102)
    (ruling,) = rule_on(two, None)
    seal_day(acting(None, TODAY))
    page = page_of(auditor)

    page.goto(live_server.url + ruling.assessment.get_absolute_url())
    arrive_at("Funds settled on it")
    page.get_by_role("link", name="Explain a value").click()
    page.get_by_label("Date").fill("2026-03-04")
    press("Explain")
    arrive_at("1,010.00000000")
    assert zipfile.is_zipfile(downloaded("Download the workbook"))

    page.goto(live_server.url + reverse("oversight:seals"))
    kept = page.locator(".digest").first.inner_text()
    page.get_by_role("link", name="Verification").click()
    page.get_by_label("Seals that you have kept").fill(kept)
    press("Verify now")
    arrive_at("Seal from outside")
    expect(page.get_by_text("every seal holds")).to_be_visible()

    page.get_by_role("link", name="Audit reports").click()
    page.get_by_label("First day").fill("2026-03-01")
    page.get_by_label("Last day").fill("2026-03-10")
    press("Open a report")
    arrive_at("Replay of the whole record")
    press("Record a finding", "link")
    page.get_by_label("Title").fill("A close was wrong")
    page.get_by_label("Finding", exact=True).fill("ALPHA's price was not checked.")
    press("Record the finding")
    press("Sign off", "link")
    page.get_by_label("Your opinion").fill("The index followed its rules.")
    press("Sign the report")
    arrive_at("The index followed its rules.")
    expect(page.get_by_role("link", name="Record a finding")).to_have_count(0)
    assert downloaded("Download the PDF").read_bytes().startswith(b"%PDF")

    press("Evidence pack", "link")
    press("Make a pack")
    arrive_at("All reproduced")
    assert "MANIFEST.sha256" in zipfile.ZipFile(downloaded("2026")).namelist()

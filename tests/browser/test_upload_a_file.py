from decimal import Decimal

from django.urls import reverse
from playwright.sync_api import expect

from indexadmin.securities.models import Price
from tests.support.accessibility import assert_usable
from tests.support.browser import press
from tests.support.folders import run, write_folder

GREEK_EXCEL = (
    "Τιμές κλεισίματος\r\n\r\nΗμερομηνία;Σύμβολο;Κλείσιμο;Όγκος\r\n"
    "06/01/2026;A;111,00;1.200\r\n07/01/2026;A;1.120,50;300\r\n07/01/2026;ΞΕΝΗ;2,00;10\r\n"
).encode("cp1253")


def test_a_greek_excel_file_is_loaded_by_a_real_worker(
    live_server, worker, page_of, administrator, tmp_path
):
    def arrive_at(text):
        expect(page.get_by_role("main").get_by_text(text).first).to_be_visible()
        assert_usable(page)

    run("load", write_folder(tmp_path))
    page = page_of(administrator)

    page.goto(live_server.url + reverse("transfer:new"))
    arrive_at("What does the file hold?")
    file = {"name": "τιμές.csv", "mimeType": "text/csv", "buffer": GREEK_EXCEL}
    page.get_by_label("File", exact=True).set_input_files(file)
    press(page, "Continue")
    arrive_at("Which column is which?")
    expect(page.get_by_label("Close", exact=False).first).to_have_value("Κλείσιμο")
    press(page, "Check the file")
    arrive_at("more than one way")
    page.get_by_label("6 January 2026 (day first)").check()
    press(page, "Continue")
    arrive_at('"ΞΕΝΗ" is not a known security')
    press(page, "Skip the unknown securities")
    arrive_at("Needs a second approval")
    page.get_by_label("Reason").fill("The exchange's corrected list")
    page.get_by_label("Save this mapping as").fill("Official list")
    press(page, "Load, and ask for approval")
    arrive_at("counts for nothing until it is approved")
    assert Price.objects.get(day="2026-01-07").close == Decimal("1120.50")
    for name, text in (
        ("list", "τιμές.csv"),
        ("templates", "Prices"),
        ("mappings", "Official list"),
    ):
        page.goto(live_server.url + reverse(f"transfer:{name}"))
        arrive_at(text)

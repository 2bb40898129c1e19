"""What users typed stays text in every page, feed, spreadsheet and PDF."""

import io
from xml.etree import ElementTree

import openpyxl
import pytest

from indexadmin.indices.operations import edit_index
from indexadmin.reviews.operations import publish_notice
from indexadmin.securities.facts import BASE
from indexadmin.securities.rows import FactRow
from tests.support.cast import acting
from tests.support.published import LAST_CLOSE, close_at, issue, pdf_pages, rows_at
from tests.support.securities import TODAY, record

NAME = "=1+1 <b>x</b> #panic() *y* $z$ Ελλάς"
ATOM = "{http://www.w3.org/2005/Atom}"


@pytest.fixture
def named(two, alpha):
    actor = acting(None, LAST_CLOSE)
    record(FactRow(alpha, BASE, "name", NAME))
    edit_index(actor, index=two, reason="Renamed.", name=NAME)
    publish_notice(actor, title=NAME, body=f"{NAME}\x0b", index=two)
    close_at(two, TODAY, {alpha: 110})
    issue()
    return alpha


def test_in_pages_and_the_feed(client, named):
    pages = ["", "constituents/", "levels/", "changes/", "rules/", "files/"]
    others = ["/", "/announcements/", "/announcements/1/", f"/constituents/{named}/", "/downloads/"]
    for url in (*(f"/indices/TWO/{page}" for page in pages), *others, "/constituents/"):
        text = client.get(url).text
        assert "&lt;b&gt;x&lt;/b&gt;" in text and "<b>x" not in text, url

    (entry,) = ElementTree.fromstring(client.get("/announcements/feed.atom").content).iter(
        f"{ATOM}entry"
    )
    assert entry.find(f"{ATOM}title").text == NAME
    assert "&lt;b&gt;x" in entry.find(f"{ATOM}summary").text  # a reader takes this for HTML


def test_in_spreadsheets(client, named):
    assert rows_at(client, "/indices/TWO/files/latest/closing.csv")[0]["name"] == f"'{NAME}"
    for url in ("files/latest/closing.xlsx", "constituents/?export=xlsx"):
        sheet = openpyxl.load_workbook(io.BytesIO(client.get(f"/indices/TWO/{url}").content)).active
        assert [cell.data_type for cell in sheet[2] if cell.value == NAME] == ["s"]


def test_in_pdfs_which_are_marked_under_the_demo(client, named, settings):
    (report,) = pdf_pages(client.get("/downloads/latest/report.pdf").content)
    assert report.count(NAME) == 2
    assert "1,050.00 +5.00%" in report and "Fictional" not in report

    settings.DEMO = True
    (factsheet,) = pdf_pages(client.get("/indices/TWO/factsheet.pdf").content)
    assert factsheet.count(NAME) == 2
    assert "1,050.00" in factsheet and "Fictional data" in factsheet
    assert "ALPHA 52.38%" in factsheet  # 110 of 210

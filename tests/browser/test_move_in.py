import io
import zipfile

from playwright.sync_api import expect

from indexadmin.lifecycle.operations import watch_breaks
from tests.support.accessibility import assert_usable
from tests.support.cast import acting
from tests.support.handover import FILES, THEIR_FILE


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for kind, text in files.items():
            archive.writestr(f"{kind}.csv", text)
    return {"name": "hand-over.zip", "mimeType": "application/zip", "buffer": stream.getvalue()}


def test_an_index_goes_from_hand_over_files_through_a_parallel_run_to_launch(
    live_server, worker, page_of, new_page, administrator, second_administrator, auditor
):
    def arrive_at(text):
        expect(page.get_by_role("main").get_by_text(text).first).to_be_visible()
        assert_usable(page)

    def press(name, role="button"):
        page.get_by_role("main").get_by_role(role, name=name).first.click()

    def visit(path):
        return page.goto(live_server.url + path)

    page = first = page_of(administrator)
    visit("/tasks/")
    arrive_at("Upload securities and prices for a new index")
    press("move in an existing index", "link")
    arrive_at("What to ask of its present calculator")
    press("Upload the files", "link")
    page.get_by_label("File", exact=True).set_input_files(zipped(FILES))
    press("Continue")
    arrive_at("Each new index is a draft")
    arrive_at("Securities of OLD have no exchange")
    page.get_by_label("Reason").fill("The hand-over")
    press("Load")
    press("OLD", "link")
    press("See its opening basket", "link")
    arrive_at("61.54%")  # BBB's 40,000 of 65,000
    press("Overview", "link")
    press("Run it in parallel", "link")
    press("Start the parallel run")
    arrive_at("From parallel run to launch")
    press("Calculate it", "link")
    press("Calculate")
    arrive_at("1,358.00")

    watch_breaks(acting(None))  # this worker has no clock to run it by
    visit("/alerts/")
    arrive_at("OLD is 29.54 basis points from the other calculator's level")
    visit("/manage/indices/OLD/comparison/")
    arrive_at("1 unexplained")
    expect(page.locator(".chart canvas")).to_be_visible()
    press("7 Jan 2026", "link")
    file = {"name": "theirs.csv", "mimeType": "text/csv", "buffer": THEIR_FILE.encode()}
    page.get_by_label("Their constituent file").set_input_files(file)
    press("Explain the break")
    arrive_at("Its causes")
    expect(page.get_by_role("row", name="Price BBB 21 21.1 −29.54")).to_be_visible()

    page = page_of(auditor)
    visit("/manage/indices/OLD/comparison/")
    press("Compile a report on the run")
    arrive_at("Price, BBB: -29.54 bp.")
    press("Sign off", "link")
    page.get_by_label("Your opinion").fill("The one break was the other side's price.")
    press("Sign the report")
    arrive_at("The report is signed.")
    with page.expect_download() as download:
        press("Download the PDF", "link")
    assert download.value.path().read_bytes().startswith(b"%PDF")

    page = first
    visit("/manage/indices/OLD/launch/")
    arrive_at("Signed by Auditor")
    page.get_by_label("have no exchange").check()
    press("Ask for the launch")
    arrive_at("The launch awaits a second administrator")
    page = public = new_page()
    assert visit("/indices/OLD/").status == 404

    page = page_of(second_administrator)
    visit("/tasks/")
    press("Confirm the launch of Fictional Old Index", "link")
    page.get_by_label("have no exchange").check()
    press("Launch")
    arrive_at("The index is launched.")

    page = public
    visit("/indices/OLD/")
    arrive_at("1,358.00")
    arrive_at("At each close")
    visit("/indices/OLD/levels/")
    arrive_at("31 Dec 1999")
    assert "1,354" not in page.content()  # the other side's answers are never public

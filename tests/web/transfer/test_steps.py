import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from indexadmin.securities.models import Price, Submission
from indexadmin.tables.writing import workbook_bytes
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.models import Mapping, Upload
from tests.support.folders import SMALL, run, write_folder
from tests.support.jobs import run_jobs
from tests.support.tables import read, zipped

VENDOR = "Day;Paper;Kurs\n07/01/2026;A;111,5\n07/01/2026;<b>X;3\n"
COLUMNS = {"column_date": "Day", "column_code": "Paper", "column_close": "Kurs"}


class Wizard:
    def __init__(self, client):
        self.client = client

    def send(self, data, kind="prices"):
        file = SimpleUploadedFile("vendor.csv", data.encode() if isinstance(data, str) else data)
        self.client.post(reverse("transfer:new"), {"kind": kind, "file": file})
        return self.page()

    @property
    def upload(self):
        return Upload.objects.latest("pk")

    def page(self):
        run_jobs()
        return self.client.get(self.upload.get_absolute_url()).text

    def post(self, **data):
        self.client.post(self.upload.get_absolute_url(), {"step": self.upload.state, **data})
        return self.page()

    def press(self, name, **data):
        self.client.post(reverse(f"transfer:{name}", args=[self.upload.pk]), data)
        return self.page()

    def commit(self, **data):
        return self.post(reason="The day's file", version=self.upload.history_version, **data)

    def preview(self, text):
        self.send("date,code,close\n" + text)
        return self.post(column_date="date", column_code="code", column_close="close")


@pytest.fixture
def wizard(client, administrator, tmp_path):
    run("load", write_folder(tmp_path))
    client.force_login(administrator)
    return Wizard(client)


def test_a_vendors_file_goes_through_columns_questions_and_preview(wizard, administrator):
    assert "&lt;b&gt;X" in wizard.send(VENDOR)
    assert "7 January 2026 or 1 July 2026" in wizard.post(**COLUMNS)
    assert "is not a known security" in wizard.post(dates="dmy")
    assert "2026-01-07" in wizard.press("check", skip_unknown="1")
    assert Price.objects.count() == 4
    wizard.commit(save_as="Vendor")
    price = Price.objects.latest("day")
    assert (wizard.upload.state, str(price.close), price.row) == ("loaded", "111.5", 2)
    assert price.batch.source_file == wizard.upload.source_file
    assert (price.batch.event.user, price.batch.event.reason) == (administrator, "The day's file")

    assert "The saved mapping “Vendor”" in wizard.send(VENDOR)
    assert "would change nothing" in wizard.post(**COLUMNS, skip_unknown="on")


def test_a_file_with_no_security_is_given_one_which_is_not_saved(wizard):
    wizard.send("Date,Close\n2026-01-07,112\n")
    wizard.post(column_date="Date", column_close="Close", value_code="a")
    wizard.commit(save_as="One share")
    assert Price.objects.latest("day").security.code == "A"
    assert "values" not in Mapping.objects.get().options


def test_a_changed_value_is_shown_beside_the_old_and_then_waits(wizard):
    page = wizard.preview("2026-01-06,A,11000\n")
    assert "<td>110</td>" in page
    assert "A closes at 11,000" in page
    assert not Submission.objects.exists()
    assert "until it is approved" in wizard.commit()
    assert Submission.objects.waiting().count() == 1


def test_a_preview_that_the_record_has_overtaken_loads_nothing(wizard, tmp_path):
    wizard.preview("2026-01-07,A,111\n")
    run("load", write_folder(tmp_path, prices=SMALL["prices"] + "2026-01-07,A,112\n"))
    assert "the record changed after the preview" in wizard.commit()
    assert (wizard.upload.state, Submission.objects.exists()) == ("ready", False)


def test_a_refused_or_discarded_file_cannot_be_committed(wizard):
    assert "is negative" in wizard.preview("2026-01-07,A,-1\n2026-01-07,B,1\n")
    wizard.commit()
    wizard.preview("2026-01-07,B,101\n")
    wizard.press("discard")
    assert "was discarded" in wizard.commit()
    assert Price.objects.count() == 4


def test_the_sheet_is_asked_for_before_the_columns(wizard):
    table = (["date", "code", "close"], [["2026-01-07", "A", 111]])
    assert "Which sheet" in wizard.send(workbook_bytes({"One": table, "Two": table}))
    assert "Which column is which" in wizard.post(sheet="Two")


def test_a_data_folder_goes_straight_to_its_preview(wizard):
    wizard.send(zipped({"fx.csv": "Date,USD\n2026-01-05,1.1\n"}), kind="folder")
    assert wizard.upload.state == "ready"


def test_an_auditor_looks_but_does_nothing(wizard, auditor):
    wizard.preview("2026-01-07,B,101\n")
    wizard.client.force_login(auditor)
    assert "Load the file" not in wizard.commit()
    assert wizard.upload.state == "ready"
    for name in ("list", "templates", "mappings"):
        assert wizard.client.get(reverse(f"transfer:{name}")).status_code == 200


def test_every_template_reads_as_its_own_kind(client, administrator):
    client.force_login(administrator)
    for kind, layout in KINDS.items():
        for form in ("csv", "xlsx"):
            response = client.get(reverse("transfer:template", args=[kind, form]))
            assert read(response.content, kind, layout.names[0]) == []

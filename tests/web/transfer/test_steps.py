import os
import sys

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from indexadmin.securities.models import Price, Rate, Submission
from indexadmin.tables import limits
from indexadmin.tables.writing import workbook_bytes
from indexadmin.transfer import reading
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.models import Mapping, Upload
from indexadmin.transfer.uploads import outline
from tests.support.folders import SMALL, run, write_folder
from tests.support.jobs import run_jobs
from tests.support.tables import parquet, read, zipped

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

    def confirm(self, **data):
        """Send the form of columns as it is offered."""
        form = self.client.get(self.upload.get_absolute_url()).context["form"]
        return self.post(**{field.name: field.value() or "" for field in form} | data)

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


def test_a_worker_opens_parquet_before_the_columns_are_confirmed(wizard):
    wizard.send(parquet(date=["2026-01-07"], code=["A"], close=[111.5]))
    run_jobs()
    assert wizard.upload.outline["rows"] == [["2026-01-07", "A", "111.5"]]


def test_the_sheet_is_asked_for_before_the_columns(wizard):
    table = (["date", "code", "close"], [["2026-01-07", "A", 111]])
    assert "Which sheet" in wizard.send(workbook_bytes({"One": table, "Two": table}))
    assert "Which column is which" in wizard.post(sheet="Two")


def test_a_second_date_is_asked_about_before_the_columns(wizard):
    data = "Date,code,close,Last traded\n2026-01-08,A,111,2026-01-07\n"
    assert "or does &quot;Last traded&quot;" in wizard.send(data)
    assert "Which column is which" in wizard.post(**{"columns.date": "Last traded"})
    wizard.confirm()
    wizard.commit()
    assert str(Price.objects.latest("day").day) == "2026-01-07"


def test_headings_in_two_rows_need_only_confirming(wizard):
    wizard.send(",A,,B\nDates,PX_LAST,PX_VOLUME,PX_LAST\n2026-01-07,111,5,101\n")
    wizard.confirm()
    wizard.commit()
    stored = Price.objects.filter(day="2026-01-07").values_list("security__code", "close", "volume")
    assert set(stored) == {("A", 111, 5), ("B", 101, None)}


def test_a_banks_rates_are_asked_about_once_and_then_read_by_their_mapping(wizard):
    data = "Date,Currency,Rate,Lot,Also\n2026-01-05,EUR,4,1,USD\n2026-01-05,JPY,2.5,100,USD\n"
    wizard.send(data, "fx")
    wizard.post(**{"columns.base": "\N{EMPTY SET}", "columns.quantity": "Lot"})
    assert "Against which currency" in wizard.confirm()
    assert "1 EUR = 4 PLN" in wizard.post(**{"values.base": "PLN"})
    wizard.post(rates="in-base")
    wizard.commit(save_as="Bank")
    wizard.send(data.replace("01-05", "01-06"), "fx")
    wizard.confirm()
    wizard.commit()
    rates = Rate.objects.filter(day="2026-01-06").values_list("currency", "per_eur")
    assert dict(rates) == {"PLN": 4, "JPY": 160}


def test_a_mapping_of_the_first_release_reads_a_file_that_lacks_its_sheet(wizard):
    columns = {"date": "Day", "code": "Paper", "close": "Kurs", "volume": "", "isin": ""}
    options = {"columns": columns | {"currency": ""}, "dates": "dmy", "skip_unknown": True}
    options |= {"sheet": "Closes", "encoding": "cp1253"}
    headings = ["Day", "Paper", "Kurs"]
    Mapping.objects.create(name="Old", kind="prices", headings=headings, options=options)
    wizard.send(VENDOR.replace("X", "Ω"))
    wizard.confirm(skip_unknown="on")
    wizard.commit()
    assert str(Price.objects.get(day="2026-01-07").close) == "111.5"


def test_a_mapping_does_not_keep_the_next_files_cancelled_rows(wizard):
    wizard.send("date,code,close,State\n2026-01-07,A,111,Provisional\n")
    wizard.confirm()
    wizard.post(cancelled="keep")
    wizard.commit(save_as="Vendor")
    assert "saved mapping" in wizard.send("date,code,close,State\n2026-01-08,A,9,Cancelled\n")
    assert "Should they be left out?" in wizard.confirm()


def test_the_files_of_a_folder_are_answered_apart(wizard):
    files = {"fx.csv": "Date,USD\n01/05/2026,1.1\n", "prices.csv": "Date,A\n07/01/2026,111\n"}
    wizard.send(zipped(files), kind="folder")
    wizard.post(**{"fx:dates": "mdy", "prices:dates": "dmy"})
    wizard.commit()
    days = Rate.objects.get().day, Price.objects.latest("day").day
    assert list(map(str, days)) == ["2026-01-05", "2026-01-07"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps memory")
def test_a_file_that_needs_too_much_memory_is_refused_once(wizard, monkeypatch):
    def greedy(*arguments, **options):
        return bytes(2 * limits.READING_BYTES)

    wizard.send("date,code,close\n2026-01-07,A,111\n")
    monkeypatch.setattr(reading, "read_table", greedy)
    assert "within the limits" in wizard.confirm()
    assert (wizard.upload.state, wizard.upload.job.attempts) == ("refused", 1)


def test_a_file_that_crashes_its_reader_kills_neither_the_site_nor_the_worker(wizard, monkeypatch):
    monkeypatch.setattr(outline, "find_header", lambda *arguments: os.abort())
    assert "within the limits" in wizard.send("date,code,close\n2026-01-07,A,111\n")
    assert (wizard.upload.job.state, wizard.upload.job.attempts) == ("done", 1)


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

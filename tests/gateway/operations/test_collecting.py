"""A source's files, from the first look to the record. Thursday is 20 March 2025."""

import io
import os
import zipfile
from datetime import date, time
from decimal import Decimal as D

import pytest

from indexadmin.errors import Refused
from indexadmin.gateway import ready
from indexadmin.gateway.models import Arrival
from indexadmin.gateway.operations import collecting
from indexadmin.gateway.operations.sources import add_source, change_source
from indexadmin.gateway.operations.watching import watch
from indexadmin.securities.models import Rate, Submission
from indexadmin.trail.alerts import clear_alert
from indexadmin.trail.models import Alert, Mail
from indexadmin.transfer.models import Mapping
from indexadmin.transfer.uploads import operations as uploads
from indexadmin.transfer.uploads.withdrawing import withdraw
from tests.support.jobs import run_jobs
from tests.support.tables import ecb_xml
from tests.support.trading import BASE, FRIDAY, MONDAY, THURSDAY, open_alerts

HEAD = "date,code,close,volume\n"
PRICES = HEAD + "2025-03-20,AAA,10.5,7\n2025-03-20,BBB,9.75,8\n"


@pytest.fixture
def look(trading, set_clock, administrator):
    """Looks at a source at each time, and does the jobs. Gives the states of all its uploads."""

    def look(source, *times):
        for at in times:
            set_clock(at)
            collecting.collect(trading.at(at), pk=source.pk)
            assert [job.error for job in run_jobs() if job.error] == []
        source.refresh_from_db()
        return [it.upload.state for it in source.arrivals.order_by("pk")]

    return look


@pytest.fixture
def vendor(trading, far_ends):
    def add(**terms):
        usual = {"name": "Vendor", "address": str(far_ends.folder), "kind": "prices"}
        return add_source(trading.at("09:00"), **usual | terms)

    return add


def test_a_file_is_left_while_it_grows_and_counts_once_under_any_name(
    trading, far_ends, vendor, look, administrator
):
    source, file = vendor(), far_ends.folder / "a.csv"
    for name in ("b.csv.part", ".c.csv", "notes.pdf"):
        (far_ends.folder / name).write_text(HEAD + "2025-03-20,CCC,11,1\n")
    file.write_text(HEAD + "2025-03-20,AAA,10.5,7\n")
    assert look(source, "18:00") == []
    file.write_text(PRICES)
    assert look(source, "18:01", "18:01:20") == []
    assert look(source, "18:01:30") == ["loaded"]
    assert [trading.price(code) for code in ("AAA", "BBB", "CCC")] == [D("10.5"), D("9.75"), None]
    (far_ends.folder / "again.csv").write_text(PRICES)
    assert look(source, "18:05", "18:06") == ["loaded"]
    arrival = Arrival.objects.get()
    assert (arrival.last_day, arrival.upload.source_file.content) == (THURSDAY, PRICES.encode())
    assert (
        withdraw(trading.at("18:10", administrator), upload=arrival.upload, reason="No.").count == 2
    )


def test_a_file_that_stops_in_mid_line_is_given_longer_and_then_doubted(
    trading, far_ends, vendor, look
):
    source = vendor()
    (far_ends.folder / "a.csv").write_text(PRICES)
    (far_ends.folder / "b.csv").write_text("date,code,close\n2025-03-20,CCC,10")
    assert look(source, "18:00", "18:01", "18:04") == ["loaded"]
    assert look(source, "18:05") == ["loaded", "ready"]
    assert "cut short" in Arrival.objects.first().doubt
    assert trading.price("CCC") is None


@pytest.mark.parametrize("end", ["2025-03-20,CCC,10,1", "\0" * 40], ids=["cut", "not yet filled"])
def test_a_first_file_that_may_be_cut_short_waits_too(trading, far_ends, vendor, look, end):
    (far_ends.folder / "a.csv").write_text(PRICES + end)
    source = vendor()
    assert look(source, "18:00", "18:01") == []
    assert look(source, "18:05") in (["ready"], ["refused"])
    assert trading.price("AAA") is None


def test_a_source_whose_files_never_end_their_last_line_is_doubted_once(
    trading, far_ends, vendor, look, administrator
):
    source = vendor(settle_seconds=0)
    (far_ends.folder / "a.csv").write_text(PRICES.strip())
    assert look(source, "18:00") == ["ready"]
    actor = trading.at("18:01", administrator)
    uploads.commit(actor, upload=Arrival.objects.get().upload, reason="It is whole.")
    (far_ends.folder / "b.csv").write_text(HEAD + "2025-03-20,CCC,10,1")
    assert look(source, "18:02") == ["loaded", "loaded"]


def test_where_sizes_vary_a_file_under_half_of_the_smallest_waits(far_ends, vendor, look):
    sent = {"1": (3, 4), "2": (5,), "3": (6, 7), "4": (10,), "5": (11,)}
    for name, days in sent.items():
        codes = ["AAA"] if name == "4" else ["AAA", "BBB", "CCC"]
        rows = (f"2025-02-{day:02},{code},10,{day}\n" for day in days for code in codes)
        (far_ends.folder / f"{name}.csv").write_text(HEAD + "".join(rows))
    assert look(vendor(settle_seconds=0), "18:00") == ["loaded"] * 3 + ["ready", "loaded"]


def test_a_file_with_fewer_prices_than_usual_waits_and_the_whole_one_loads(
    trading, far_ends, vendor, look
):
    source = vendor(settle_seconds=0)
    for day in (12, 13, 14, 17, 18):
        rows = f"2025-03-{day},AAA,10,{day}\n2025-03-{day},BBB,10,{day}\n"
        (far_ends.folder / f"{day}.csv").write_text(HEAD + rows)
    (far_ends.folder / "20.csv").write_text(PRICES.rsplit("2025", 1)[0])
    assert look(source, "18:00") == ["loaded"] * 5 + ["ready"]
    assert ("fewer values" in Arrival.objects.first().doubt, trading.price("AAA")) == (True, None)
    (far_ends.folder / "20.csv").write_text(PRICES)
    assert (look(source, "18:01")[-1], trading.price("BBB")) == ("loaded", D("9.75"))


def test_with_a_marker_a_file_waits_for_it(far_ends, vendor, look):
    source = vendor(marker=".done", pattern="P-*", settle_seconds=0)
    for name in ("p-1.csv", "other.csv", "other.csv.done"):
        (far_ends.folder / name).write_text(PRICES)
    assert look(source, "18:00") == []
    (far_ends.folder / "p-1.csv.done").write_text("ok")
    assert look(source, "18:01") == ["loaded"]
    assert Arrival.objects.get().upload.name == "p-1.csv"

    os.utime(far_ends.folder / "p-1.csv.done", (1, 1))  # it is still there for the next file
    (far_ends.folder / "p-1.csv").write_text(HEAD + "2025-03-20,CCC,10,1")
    assert look(source, "18:02", "18:30") == ["loaded"]
    (far_ends.folder / "p-1.csv").write_text(HEAD + "2025-03-20,CCC,10,125\n")
    (far_ends.folder / "p-1.csv.done").touch()
    assert look(source, "18:31") == ["loaded", "loaded"]


@pytest.mark.parametrize(
    ("rows", "at", "state", "doubt"),
    [
        ("2025-03-19,BBB,10.1,1\n", "18:00", "ready", "changes 1 value"),
        ("2025-03-20,BBB,100,1\n", "18:00", "ready", "1 warning"),
        ("", "12:00", "ready", "1 warning"),  # the market is still open
        ("2025-03-20,ZZZ,10,1\n", "18:00", "refused", "problems"),
    ],
)
def test_nothing_of_a_doubtful_file_is_loaded_and_administrators_are_told(
    trading, far_ends, vendor, look, client, administrator, rows, at, state, doubt
):
    (far_ends.folder / "a.csv").write_text(HEAD + "2025-03-20,AAA,10.5,7\n" + rows)
    assert look(vendor(settle_seconds=0), at) == [state]
    assert (trading.price("AAA"), trading.price("BBB", BASE)) == (None, 10)
    assert not Submission.objects.exists()
    assert doubt in Mail.objects.get(recipient=administrator.email).body
    client.force_login(administrator)
    assert "Decide on a.csv from Vendor" in client.get("/tasks/").text


def test_a_person_loads_a_doubtful_file_and_a_rival_then_waits_too(
    trading, far_ends, vendor, look, administrator, second_administrator
):
    source = vendor(settle_seconds=0)
    (far_ends.folder / "a.csv").write_text(PRICES + "2025-03-19,BBB,10.1,1\n")
    look(source, "18:00")
    actor = trading.at("18:01", administrator)
    uploads.commit(actor, upload=Arrival.objects.get().upload, reason="The vendor is right.")
    (far_ends.folder / "b.csv").write_text(HEAD + "2025-03-19,BBB,10.2,1\n")
    assert look(source, "18:02") == ["loaded", "refused"]
    assert (trading.price("AAA"), Submission.objects.get().count) == (D("10.5"), 1)


def test_a_file_is_read_by_its_mapping_and_doubted_if_the_headings_have_moved(
    trading, far_ends, vendor, look
):
    mapping = Mapping.objects.create(
        kind="prices",
        name="Theirs",
        headings=["D", "S", "P"],
        options={"columns": {"date": "D", "code": "S", "close": "#3"}, "dates": "dmy"},
    )
    source = vendor(mapping="Theirs", settle_seconds=0)
    (far_ends.folder / "a.csv").write_text("D,S,P\n20/03/2025,AAA,10.5\n")
    (far_ends.folder / "b.csv").write_text("D,S,O,P\n20/03/2025,BBB,10.1,10.5\n")
    assert look(source, "18:00") == ["loaded", "ready"]
    assert (trading.price("AAA"), trading.price("BBB")) == (D("10.5"), None)
    with pytest.raises(Refused, match="in use by a source: Vendor"):
        uploads.delete_mapping(trading.at("18:01"), mapping=mapping)


def test_a_damaged_or_oversized_file_holds_up_no_other(
    trading, far_ends, vendor, look, monkeypatch
):
    monkeypatch.setattr(collecting, "FILE_BYTES", 200)
    (far_ends.folder / "a.zip").write_bytes(b"PK\x03\x04 and no more")
    (far_ends.folder / "b.csv").write_text(PRICES * 9)
    (far_ends.folder / "c.csv").write_text(PRICES)
    assert look(vendor(settle_seconds=0), "18:00") == ["refused", "loaded"]
    watch(trading.at("18:01"))
    (alert,) = open_alerts()
    assert "b.csv is larger" in alert


def zipped(text, year):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo("eurofxref.csv", (year, 1, 1, 0, 0, 0)), text)
    return packed.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "Date, USD, JPY, ILS, \n20 March 2025, 1.0125, 160.500, 4.0300, \n",
        "Date,USD,JPY,CYP,ILS,\n2025-03-20,1.0125,160.5,N/A,4.03,\n2025-03-19,1,N/A,N/A,4,\n",
        ecb_xml({"2025-03-20": {"USD": "1.0125", "JPY": "160.500", "ILS": "4.030"}}),
    ],
    ids=["daily", "history", "xml"],
)
def test_the_ready_mapping_reads_the_ecbs_layouts(trading, far_ends, look, text):
    with far_ends.https().running() as bank:
        terms = ready.ECB_SOURCE | {"address": f"{bank.url}/eurofxref.zip"}
        source = add_source(trading.at("09:00"), **terms)
        for year, at in enumerate(("17:10", "17:11", "17:30"), 2020):  # zipped afresh each time
            bank.pages["/eurofxref.zip"] = text if isinstance(text, bytes) else zipped(text, year)
            states = look(source, at)
    assert (states, len(bank.requests)) == (["loaded"], 3)
    rates = dict(Rate.objects.filter(day=THURSDAY).values_list("currency", "per_eur"))
    assert rates == {"USD": D("1.0125"), "JPY": D("160.5"), "ILS": D("4.03")}


def test_a_file_is_late_until_one_with_that_days_prices_comes(trading, far_ends, vendor, look):
    source = vendor(due_by=time(18), calendar="XCYS", settle_seconds=0)
    (far_ends.folder / "old.csv").write_text(HEAD + "2025-03-19,AAA,10,1\n")
    assert look(source, "17:50") == ["loaded"]
    watch(trading.at("17:59"))
    assert open_alerts() == []
    watch(trading.at("18:00"))
    assert open_alerts() == ["The file of 2025-03-20 from Vendor is late."]
    (far_ends.folder / "new.csv").write_text(PRICES)
    look(source, "18:10")
    watch(trading.at("18:11"))
    assert open_alerts() == []

    trading.day = FRIDAY
    watch(trading.at("18:00"))
    clear_alert(trading.at("18:01"), key=Alert.objects.get(cleared_at=None).key)
    watch(trading.at("18:02"))
    assert open_alerts() == []


@pytest.mark.parametrize(
    ("terms", "first", "last", "late"),
    [
        # 25 March is a holiday in Cyprus, and the ECB is shut on Good Friday and Easter Monday.
        ({"calendar": "XCYS"}, FRIDAY, date(2025, 3, 26), ["03-21", "03-24", "03-26"]),
        ({"calendar": "TARGET"}, date(2025, 4, 17), date(2025, 4, 22), ["04-17", "04-22"]),
        ({"is_due_next_day": True}, FRIDAY, MONDAY, ["03-20", "03-21"]),
    ],
)
def test_no_file_is_due_on_a_holiday(trading, vendor, terms, first, last, late):
    trading.day = first
    source = vendor(due_by=time(18), **terms)
    trading.day = last
    watch(trading.at("19:00"))
    assert sorted(open_alerts()) == [f"The file of 2025-{it} from Vendor is late." for it in late]
    change_source(trading.at("19:01"), source=source, is_active=False, reason="Ended.")
    watch(trading.at("19:02"))
    assert open_alerts() == []


def test_a_folder_that_is_struck_off_is_no_longer_read(trading, far_ends, vendor, look, settings):
    source = vendor(settle_seconds=0)
    (far_ends.folder / "a.csv").write_text(PRICES)
    settings.GATEWAY_FOLDERS = []
    assert look(source, "18:00", "19:00") == []
    watch(trading.at("19:00"))
    assert "INDEXADMIN_GATEWAY_FOLDERS" in open_alerts()[0]
    assert not change_source(
        trading.at("19:01"), source=source, is_active=False, reason="-"
    ).is_active

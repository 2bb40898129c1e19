"""The pages and routes by which a history is calculated, adopted, and shown as back-tested."""

import json
from datetime import date

from indexadmin.indices.models import Index
from indexadmin.indices.queries import last_close
from tests.support.api import api_client
from tests.support.folders import refused, rows_in
from tests.support.jobs import run_jobs
from tests.support.published import pdf_pages
from tests.support.reviews import Visitor, words

PATH = "/manage/indices/TOP/"


def test_the_page_stops_names_the_ways_on_and_adopts(load_past, administrator):
    load_past()
    staff = Visitor(administrator)
    staff.posts(f"{PATH}calculate/")
    (job,) = run_jobs()
    assert job.state == "failed"
    assert "57 closes published" in job.error
    assert "due on 2025-03-24" in job.error
    page = staff.reads(f"{PATH}calculate/")
    assert "It has stopped before 24 Mar 2025" in page
    assert "Sign off that day without it" in page

    staff.posts(f"{PATH}backtest/")
    (trial,) = run_jobs()
    assert "Adopt this history" in staff.reads(trial.result["url"])
    staff.posts(f"{PATH}calculate/", adopt="on")
    assert [it.state for it in run_jobs()] == ["done"]
    levels = Index.objects.get().levels.filter(variant="price").order_by("day")
    assert [f"{it.level:.8f}" for it in levels] == trial.result["levels"]["price"]
    assert "stopped" not in staff.reads(f"{PATH}calculate/")


def test_the_api_stops_signs_off_and_adopts(load_past, administrator):
    load_past()
    staff, path, index = api_client(administrator), f"/api/v1{PATH}calculate/", Index.objects.get()
    assert staff.get("/api/v1/indices/TOP/").json()["back_tested_to"] is None
    staff.post(path)
    assert [it.state for it in run_jobs()] == ["failed"]
    signed = f"/api/v1/day/checks/{index.checks.get().pk}/sign-off/"
    assert staff.post(signed, {"reason": "It was never held"}).status_code < 300
    assert last_close(index).day == date(2025, 3, 24)
    staff.post(path, {"adopt": True, "to": "2025-04-30"})
    assert [it.state for it in run_jobs()] == ["done"]
    assert last_close(index).day == date(2025, 4, 30)


def test_the_public_sees_which_days_are_back_tested(load_past, client, time_machine):
    load_past(on=date(2025, 6, 2))
    time_machine.move_to("2025-09-01")
    refused("calculate", "--adopt")
    note = "from 2 Jan 2025 to 30 May 2025 are back-tested"
    for page in ("", "levels/", "levels/2025-05-30/", "constituents/?date=2025-05-30", "changes/"):
        assert note in words(client.get(f"/indices/TOP/{page}"))
    assert note not in words(client.get("/indices/TOP/levels/2025-06-02/"))

    chart = json.loads(client.get("/indices/TOP/?period=all").context["chart"].data)
    drawn = {
        it["label"]: dict(zip(chart["x"], it["values"], strict=True)) for it in chart["series"]
    }
    assert [bool(drawn["Back-tested"][day]) for day in ("2025-05-30", "2025-06-02")] == [
        True,
        False,
    ]
    assert drawn["Price, EUR"]["2025-05-29"] is None

    file = client.get("/indices/TOP/levels/?export=csv&first=2025-05-30&last=2025-06-02")
    rows = rows_in(file.getvalue().decode("utf-8-sig"))
    assert len({row["Back-tested"] for row in rows}) == 2

    described = client.get("/api/v1/indices/TOP/").json()
    assert (described["back_tested_from"], described["back_tested_to"]) == (
        "2025-01-02",
        "2025-05-30",
    )
    levels = client.get("/api/v1/indices/TOP/levels/?variant=price&page_size=1000").json()[
        "results"
    ]
    marks = {it["date"]: it["back_tested"] for it in levels}
    assert marks == {day: day < "2025-06-02" for day in chart["x"]}

    (factsheet,) = pdf_pages(client.get("/indices/TOP/factsheet.pdf").content)
    # The note wraps, and a line of the column beside it is read before its last word.
    beside = "Weighting Full market value, capped at 35% at reviews "
    assert note in factsheet.replace(beside, "")

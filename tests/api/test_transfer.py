from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from indexadmin.securities.models import Price
from indexadmin.tables import limits
from tests.support.api import api_client
from tests.support.folders import run, write_folder
from tests.support.jobs import run_jobs
from tests.support.tables import parquet


@pytest.fixture
def api(administrator, tmp_path):
    run("load", write_folder(tmp_path))
    return api_client(administrator)


def send(api, **fields):
    file = SimpleUploadedFile("a.csv", b"Date,Close\n07/01/2026,111\n")
    return api.post("/api/v1/uploads/", {"file": file, "kind": "prices", **fields}, "multipart")


def test_a_file_is_sent_asked_about_and_committed_once(api):
    response = send(api, options='{"values": {"code": "A"}}')
    assert response.status_code == 202
    url = response.json()["url"]
    assert api.post(url + "commit/", {"reason": "Too soon"}, "json").status_code == 400
    run_jobs()
    assert api.get(url).json()["report"]["questions"][0]["key"] == "dates"
    api.post(url + "check/", {"answers": {"dates": "dmy"}}, "json")
    run_jobs()
    assert api.get(url).json()["report"]["counts"][0]["new"] == 1
    assert api.post(url + "commit/", {"reason": "Daily"}, "json").status_code == 202
    assert api.post(url + "commit/", {"reason": "Daily"}, "json").status_code == 409
    run_jobs()
    assert api.get(url).json()["state"] == "loaded"
    assert Price.objects.get(day="2026-01-07").close == 111


def test_parquet_is_loaded_in_bulk_within_the_workers_limits(api, monkeypatch):
    monkeypatch.setattr(limits, "BULK_BYTES", 0)
    data = parquet(date=[date(2026, 1, 7)], code=["A"], close=[Decimal("111.250")])
    url = send(api, file=SimpleUploadedFile("a.parquet", data)).json()["url"]
    run_jobs()
    api.post(url + "commit/", {"reason": "Daily"}, "json")
    run_jobs()
    price = Price.objects.get(day="2026-01-07")
    assert (str(price.close), price.row) == ("111.250", 2)


def test_a_doubt_about_a_column_takes_a_blank_answer(api):
    file = SimpleUploadedFile("a.csv", b"Date,code,close,Home\n2026-01-07,A,111,USD\n")
    url = send(api, file=file).json()["url"]
    run_jobs()
    (question,) = api.get(url).json()["report"]["questions"]
    assert [choice for choice, _ in question["choices"]] == ["Home", ""]
    api.post(url + "check/", {"answers": {question["key"]: ""}}, "json")
    run_jobs()
    assert api.get(url).json()["state"] == "ready"


@pytest.mark.parametrize("options", ['{"dates": "soon"}', '{"encoding": "zip"}', "[1]", "{"])
def test_bad_options_are_refused(api, options):
    assert send(api, options=options).status_code == 400


def test_a_file_past_the_limit_is_refused(api, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "limit" in send(api).json()["detail"]


def test_only_an_administrator_may_send(auditor):
    assert send(api_client(auditor)).status_code == 403
    assert send(api_client()).status_code == 401

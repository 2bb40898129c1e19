import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from indexadmin.oversight.operations import seal, seal_day
from tests.support.api import api_client
from tests.support.cast import acting
from tests.support.jobs import run_jobs
from tests.support.securities import TODAY
from tests.support.two_shares import assessed, levels_of, reprice

pytestmark = pytest.mark.usefixtures("on_today")
PERIOD = {"first": "2026-03-01", "last": "2026-03-09"}


def get(user, path):
    response = api_client(user).get(f"/api/v1/{path}")
    assert response.status_code == 200, response.content
    return response.json()


def post(user, path, status, /, **body):
    response = api_client(user).post(f"/api/v1/{path}", body, format="json")
    assert response.status_code == status, response.content
    return response.json()


def test_the_public_gets_each_day_s_seal_and_nothing_else(client, two, alpha):
    made = seal_day(acting(None, TODAY))
    page = client.get("/seals/").text
    reprice(None, alpha, 4, 102)
    seal()
    assert get(None, "seals/")["results"] == [{"date": "2026-03-09", "seal": made.digest}]
    assert made.digest in page
    assert client.get("/seals/").text == page


def test_a_correction_is_read_ruled_on_and_explained(two, alpha, administrator):
    reprice(None, alpha, 4, 101)
    stale = assessed(two)
    reprice(None, alpha, 4, 102)
    assessed(two)
    (found,) = get(administrator, "corrections/")["results"]
    assert (found["state"], found["days"][0]["price_bp"]) == ("waiting", "100.0000")
    ruling = {"choice": "restated", "reason": "Material"}
    post(administrator, f"corrections/{stale.pk}/rule/", 409, **ruling)
    post(administrator, f"corrections/{found['id']}/rule/", 202, **ruling)
    run_jobs()
    assert levels_of(two)[4] == 1010
    explained = get(administrator, "explanation/?index=TWO&date=2026-03-04&version=1")
    assert (explained["published"], explained["lines"][0]["price"]) == ("1000.00000000", "100")


def test_a_free_float_correction_is_on_the_register(two, administrator, second_administrator):
    terms = {"index": "TWO", "code": "BETA", "date": "2026-03-04", "free_float": "0.5"}
    asked = post(administrator, "float-corrections/", 201, **terms, reason="Misread")
    url = f"float-corrections/{asked['id']}/approve/"
    post(administrator, url, 403)
    assert post(second_administrator, url, 200)["state"] == "approved"
    (entry,) = get(administrator, "exceptions/")["results"]
    assert entry["subject"] == "BETA, 2026-03-02: 100% → 50%"


def test_an_audit_from_opening_to_answer(two, auditor, administrator):
    report = post(auditor, "audit-reports/", 201, **PERIOD)
    url = f"audit-reports/{report['id']}/"
    post(auditor, f"{url}compile/", 202)
    post(auditor, "evidence-packs/", 202, **PERIOD)
    assert [job.state for job in run_jobs()] == ["done", "done"]
    assert get(auditor, "verifications/")["results"][0]["checked"]["Closes"] == 6
    (pack,) = get(auditor, "evidence-packs/")["results"]
    assert (pack["levels"], pack["differing"]) == (12, 0)
    assert api_client(auditor).get(pack["file"]).content.startswith(b"PK")

    terms = {"report": report["id"], "severity": "minor", "title": "Late", "text": "It was late."}
    finding = post(auditor, "audit-findings/", 201, **terms)
    signed = post(auditor, f"{url}sign/", 200, opinion="Sound.", seen=get(auditor, url)["digest"])
    assert signed["signature"]["signed_by"] == "Auditor"
    answered = post(administrator, f"audit-findings/{finding['id']}/answer/", 200, text="Agreed.")
    assert answered["answers"][0]["by"] == "Administrator"


def test_interests_and_complaints(members, administrator):
    terms = {"nature": "Holds ALPHA", "handling": "Abstains", "starts_on": "2026-03-01"}
    post(members[0], "interests/", 403, **terms, user=members[1].username)
    post(members[0], "interests/", 201, **terms)
    assert get(members[1], "conflicts/")["results"] == []
    assert get(administrator, "conflicts/")["results"][0]["person"] == "Member 1"
    terms = {"received_on": "2026-03-09", "complainant": "A fund", "text": "Late."}
    made = post(administrator, "complaints/", 201, **terms)
    closed = post(administrator, f"complaints/{made['id']}/close/", 200, outcome="Upheld.")
    assert closed["closed_on"] == "2026-03-10"


def test_a_complaint_keeps_its_documents(administrator, auditor):
    def send(path, name, content, **body):
        body["document"] = SimpleUploadedFile(name, content)
        return api_client(administrator).post(f"/api/v1/{path}", body, format="multipart")

    terms = {"received_on": "2026-03-09", "complainant": "A fund", "text": "Late."}
    refused = send("complaints/", "scan.pdf", bytes(20 * 2**20 + 1), **terms)
    assert (refused.status_code, refused.json()["detail"]) == (
        400,
        "A document can be at most 20 MB.",
    )
    assert get(auditor, "complaints/")["results"] == []

    url = f"complaints/{send('complaints/', 'επιστολή.txt', b'Dear', **terms).json()['id']}/"
    assert send(f"{url}close/", "reply.txt", b"Sorry", outcome="Upheld.").status_code == 200
    documents = get(auditor, url)["documents"]
    kept = [(it["name"], api_client(auditor).get(it["file"]).content) for it in documents]
    assert kept == [("επιστολή.txt", b"Dear"), ("reply.txt", b"Sorry")]


def test_the_auditor_opens_a_report_on_a_parallel_run(old, auditor):
    post(auditor, "audit-reports/", 400, index="OLD", **PERIOD)
    post(auditor, "audit-reports/", 400, first=PERIOD["first"])
    report = post(auditor, "audit-reports/", 201, index="OLD")
    assert (report["index"], report["first"], report["last"]) == ("OLD", "2026-01-05", "2026-01-08")
    assert post(auditor, "audit-reports/", 201, index="OLD")["id"] == report["id"]

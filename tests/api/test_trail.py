from indexadmin.accounts.operations.committees import change_committee
from indexadmin.trail.alerts import raise_alert
from indexadmin.trail.jobs import request_job
from indexadmin.trail.outbox import queue_mail
from tests.support.api import api_client
from tests.support.cast import acting
from tests.support.jobs import run_jobs


def test_the_auditor_reads_a_change_and_its_event(administrator, auditor, committee):
    change_committee(acting(administrator), committee=committee, quorum=4, reason="New terms")
    client = api_client(auditor)
    (change,) = client.get("/api/v1/history/?person=administrator").json()["results"]
    assert change["differences"] == [{"field": "quorum", "before": "3", "after": "4"}]
    event = client.get(f"/api/v1/events/{change['event']}/").json()
    assert (event["name"], event["reason"]) == ("committee.changed", "New terms")
    for path in ("events", "history"):
        assert client.get(f"/api/v1/{path}/?security={10**30}").json()["count"] == 0
    assert client.get("/api/v1/events/?since=soon").status_code == 400


def test_the_trail_and_others_jobs_are_closed_to_members(administrator, chair):
    request_job(acting(administrator), name="retired", title="Add SECRET", arguments={})
    client = api_client(chair)
    for path in ("events/", "history/", "alerts/", "source-files/1/"):
        assert client.get(f"/api/v1/{path}").status_code == 403
    assert client.get("/api/v1/jobs/").json()["count"] == 0


def test_an_administrator_clears_an_alert_and_runs_a_job_again(administrator):
    client = api_client(administrator)
    url = f"/api/v1/alerts/{raise_alert(acting(None), key='feed', message='Silent').pk}/clear/"
    assert client.post(url, {"reason": "Holiday"}).json()["cleared_at"]
    raise_alert(acting(None), key="feed", message="Silent again")
    assert client.post(url, {"reason": "Holiday"}).status_code == 400
    assert client.get("/api/v1/alerts/?open=true").json()["count"] == 1
    request_job(acting(administrator), name="retired", title="Old work", arguments={})
    (job,) = run_jobs()
    assert client.post(f"/api/v1/jobs/{job.pk}/run-again/").json()["state"] == "queued"


def test_the_outbox_lists_each_recipient_and_never_a_text(auditor, chair):
    queue_mail(["a@example.org", "b@example.org"], subject="Hello", body="A secret link")
    waiting = api_client(auditor).get("/api/v1/outbox/?state=waiting")
    assert [it["recipient"] for it in waiting.json()["results"]] == [
        "b@example.org",
        "a@example.org",
    ]
    assert "secret" not in waiting.text
    assert api_client(chair).get("/api/v1/outbox/").status_code == 403

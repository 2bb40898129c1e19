import pytest

from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job
from tests.support.cast import acting

POLL = {"HX-Request": "true"}


@pytest.fixture
def job(client, administrator):
    client.force_login(administrator)
    return request_job(acting(administrator), name="trial", title="Add SECRET", arguments={})


def test_progress_shows_and_then_leads_on_to_the_result(client, job):
    job.report(3, 10, "Ranking")
    assert 'value="3" max="10"' in client.get(job.get_absolute_url(), headers=POLL).text
    Job.objects.update(state="done", result={"url": "/tasks/", "message": "All drafted."})
    assert client.get(job.get_absolute_url(), headers=POLL)["HX-Redirect"] == "/tasks/"
    assert "All drafted." in client.get("/tasks/").text


def test_a_failed_job_says_why_and_only_those_entitled_run_it_again(
    client, job, administrator, auditor, chair
):
    Job.objects.update(state="failed", error="No price for 3 May.")
    url = job.get_absolute_url()
    assert "No price for 3 May." in client.get(url).text
    for user, seen, state in [(chair, 404, "failed"), (auditor, 200, "failed")]:
        client.force_login(user)
        client.post(url + "run-again/")
        assert (client.get(url).status_code, Job.objects.get().state) == (seen, state)
    client.force_login(administrator)
    client.post(url + "run-again/")
    assert Job.objects.get().state == "queued"


@pytest.mark.parametrize("tone", ["warning", "error"])
def test_bad_news_does_not_come_in_a_success_box(client, administrator, tone):
    result = {"message": "It stopped early.", "url": "/tasks/", "tone": tone}
    job = Job.objects.create(name="any", title="Work", state=Job.State.DONE, result=result)
    client.force_login(administrator)
    assert f'class="notice {tone}"><h2>Done' in client.get(job.get_absolute_url()).text
    client.get(job.get_absolute_url(), headers={"HX-Request": "true"})
    assert [it.level_tag for it in client.get("/tasks/").context["messages"]] == [tone]

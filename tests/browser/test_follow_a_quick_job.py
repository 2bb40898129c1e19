from datetime import timedelta

from django.utils import timezone

from indexadmin.trail.models import Job


def test_a_job_that_ended_before_its_page_loaded_leads_on_to_its_result(
    live_server, page_of, client, administrator
):
    job = Job.objects.create(
        name="quick",
        title="A quick job",
        requested_by=administrator,
        state="done",
        result={"url": "/tasks/"},
        finished_at=timezone.now() - timedelta(minutes=1),
    )
    client.force_login(administrator)
    assert 'hx-trigger="load"' not in client.get(job.get_absolute_url()).text

    page = page_of(administrator)
    Job.objects.update(finished_at=timezone.now())
    page.goto(live_server.url + job.get_absolute_url(), wait_until="commit")
    page.wait_for_url("**/tasks/")
    assert page.url == f"{live_server.url}/tasks/"

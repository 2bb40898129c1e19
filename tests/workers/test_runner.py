from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from indexadmin.errors import Refused
from indexadmin.trail import broker
from indexadmin.trail.jobs import request_job, run_again
from indexadmin.trail.locks import sole_runner
from indexadmin.trail.models import Alert, Event, Job
from indexadmin.workers import registry, runner
from tests.support.cast import acting
from tests.support.jobs import run_jobs
from tests.support.stack import eventually
from tests.support.threads import at_once


@pytest.fixture
def ask(monkeypatch, administrator):
    def ask(handler, *, resume=False, **arguments):
        monkeypatch.setitem(registry.JOBS, "trial", registry.JobKind(handler, resume))
        actor = acting(administrator)
        return request_job(actor, name="trial", title="Add SECRET", arguments=arguments)

    return ask


def raising(error):
    def handler(actor, job):
        raise error

    return handler


def test_a_job_runs_as_whoever_asked_and_keeps_its_result(ask):
    ask(lambda actor, job, *, n: {"by": actor.name, "via": actor.via, "twice": 2 * n}, n=21)
    (job,) = run_jobs()
    assert job.state == "done"
    assert job.result == {"by": "Administrator", "via": "worker", "twice": 42}


@pytest.mark.django_db(transaction=True)
def test_a_job_delivered_many_times_at_once_runs_once(ask):
    runs = []
    job = ask(lambda actor, job: runs.append(job.pk))
    at_once(*[lambda: runner.run_job(job.pk)] * 4)
    runner.run_job(job.pk)
    assert runs == [job.pk]


def test_a_refusal_fails_the_job_with_its_message_and_it_can_run_again(ask, second_administrator):
    ask(raising(Refused("There is no price for 3 May.")))
    (job,) = run_jobs()
    assert (job.state, job.error) == ("failed", "There is no price for 3 May.")
    assert not Alert.objects.exists()
    registry.JOBS["trial"] = registry.JobKind(lambda actor, job: actor.name, False)
    run_again(acting(second_administrator), job=job)
    (job,) = run_jobs()
    assert (job.state, job.error, job.result) == ("done", "", "Second administrator")
    with pytest.raises(Refused):
        run_again(acting(second_administrator), job=job)


def test_a_fault_raises_an_alert_that_gives_nothing_away(ask):
    ask(raising(KeyError("SECRET")))
    (job,) = run_jobs()
    assert job.state == "failed"
    assert "SECRET" not in job.error + Alert.objects.get().message


@pytest.mark.parametrize(
    ("resume", "attempts", "state"),
    [(False, 1, "failed"), (True, 1, "queued"), (True, 3, "failed")],
)
def test_the_sweep_finds_a_job_whose_worker_died(ask, resume, attempts, state):
    ask(print, resume=resume)
    Job.objects.update(state="running", attempts=attempts)
    runner.recover_jobs(acting(None))
    assert Job.objects.get().state == state
    assert Alert.objects.exists() == (state == "failed")


@pytest.mark.django_db(transaction=True)
def test_the_sweep_leaves_a_job_that_is_still_running(ask):
    job = ask(print)
    Job.objects.update(state="running")
    with sole_runner(f"job:{job.pk}"):
        at_once(lambda: runner.recover_jobs(acting(None)))
    assert Job.objects.get().state == "running"


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("wakes_to", ["a dead connection", "a refusal", "its own result"])
def test_a_worker_that_wakes_after_its_job_was_given_away_changes_nothing(ask, wakes_to):
    def take_over(frozen):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_terminate_backend(%s, 60000)", [frozen])
        runner.recover_jobs(acting(None))
        run_jobs()

    def handler(actor, job):
        if job.attempts == 2:
            return "second"
        frozen = connection.connection.info.backend_pid
        at_once(lambda: take_over(frozen))
        if wakes_to == "a dead connection":
            Job.objects.count()
        connection.close()
        if wakes_to == "a refusal":
            raise Refused("It is done already.")
        return "first"

    runner.run_job(ask(handler, resume=True).pk)
    assert Job.objects.values_list("state", "result").get() == ("done", "second")
    assert Event.objects.filter(name__in=["job.finished", "job.failed"]).count() == 1
    assert not Alert.objects.exists()


def test_a_job_that_a_dead_broker_lost_reaches_a_real_worker(worker, monkeypatch, tmp_path):
    connect = broker.current_app.connection_for_write
    with monkeypatch.context() as patch:
        dead = f"redis+socket://{tmp_path}/nobody.sock"
        patch.setattr(broker.current_app, "connection_for_write", lambda **kw: connect(dead, **kw))
        request_job(acting(None), name="retired", title="Old work", arguments={})
    assert Job.objects.get().state == "queued"
    Job.objects.update(sent_at=timezone.now() - timedelta(minutes=1))
    runner.recover_jobs(acting(None))
    eventually(lambda: Alert.objects.exclude(mailed_at=None).exists())
    assert "no job called “retired”" in Job.objects.get().error

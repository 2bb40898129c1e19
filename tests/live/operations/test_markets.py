"""A close that must record prices does not wait for an upload to end."""

import threading

import pytest
from django.db import connection, transaction

from indexadmin.errors import Conflict
from indexadmin.live.operations import markets
from indexadmin.securities.models import Price
from indexadmin.securities.operations.batches import LOCK
from indexadmin.trail.jobs import request_job
from indexadmin.trail.locks import lock, lock_ahead_of_jobs
from indexadmin.workers import registry, runner
from tests.support.stack import PATIENCE
from tests.support.threads import at_once
from tests.support.trading import FRIDAY, THURSDAY, closes

pytestmark = pytest.mark.django_db(transaction=True)


def beside_a_load(trading, monkeypatch, work, *, resume):
    """Do `work` while a job that has written a price holds the market data. Gives both."""
    is_holding, may_end = threading.Event(), threading.Event()

    @transaction.atomic
    def slow_load(actor, job):
        lock(LOCK)
        trading.load(FRIDAY, BBB=12)
        is_holding.set()
        may_end.wait(PATIENCE)

    def meanwhile():
        is_holding.wait(PATIENCE)
        try:
            return work()
        finally:
            may_end.set()

    monkeypatch.setitem(registry.JOBS, "slow", registry.JobKind(slow_load, resume))
    job = request_job(trading.at("17:24"), name="slow", title="Load", arguments={})
    return job, at_once(lambda: runner.run_job(job.pk), meanwhile)[1]


def test_a_long_upload_gives_way_to_the_close_and_starts_again(trading, cy, monkeypatch):
    monkeypatch.setattr(markets, "PATIENCE_SECONDS", 0.05)
    trading.play("17:20", AAA=11)
    job, _ = beside_a_load(trading, monkeypatch, lambda: trading.run("17:25"), resume=True)
    assert closes(cy) == {THURSDAY: 1060}
    assert not Price.objects.filter(day=FRIDAY).exists()
    runner.recover_jobs(trading.at("17:26"))
    runner.run_job(job.pk)
    job.refresh_from_db()
    assert (job.state, trading.price("BBB", FRIDAY)) == ("done", 12)
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"
        )
        assert not cursor.fetchall()


def test_work_that_cannot_start_again_is_left_to_finish(trading, monkeypatch):
    take = transaction.atomic(lambda: lock_ahead_of_jobs(LOCK, patience=0.02))
    job, outcome = beside_a_load(trading, monkeypatch, take, resume=False)
    job.refresh_from_db()
    assert (type(outcome), job.state) == (Conflict, "done")

from datetime import timedelta

import time_machine
from celery import current_app
from django.utils import timezone

from indexadmin.trail import heartbeat
from indexadmin.trail.models import Alert
from indexadmin.workers import registry, runner, tasks  # noqa: F401


def test_every_duty_is_a_task_on_the_beat_schedule():
    scheduled = {entry["task"] for entry in current_app.conf.beat_schedule.values()}
    assert "indexadmin.trail.recover_jobs" in scheduled
    assert scheduled == set(registry.PERIODIC) <= set(current_app.tasks)


def test_a_failing_duty_raises_one_alert_until_it_next_succeeds(db, monkeypatch):
    divisors = [0, 0, 1]
    duty = registry.Periodic(lambda actor: 1 / divisors.pop(0), 60)
    monkeypatch.setitem(registry.PERIODIC, "trial", duty)
    runner.run_periodic("trial")
    runner.run_periodic("trial")
    assert Alert.objects.get().is_open
    runner.run_periodic("trial")
    assert not Alert.objects.get().is_open


def test_the_heartbeat_goes_stale(db):
    assert not heartbeat.worker_is_alive()
    current_app.tasks["indexadmin.trail.beat_heart"].run()
    assert heartbeat.worker_is_alive()
    with time_machine.travel(timezone.now() + timedelta(minutes=2)):
        assert not heartbeat.worker_is_alive()

from datetime import timedelta
from types import SimpleNamespace

import pytest
import time_machine
from celery import current_app
from django.utils import timezone

from indexadmin.trail import broker, heartbeat
from indexadmin.trail.models import Alert
from indexadmin.workers import registry, runner, scheduler, tasks  # noqa: F401


def test_beat_sends_every_duty_at_once_and_then_keeps_time_whatever_the_wall_clock_does(
    monkeypatch,
):
    sent, elapsed = [], SimpleNamespace(monotonic=lambda: 100)
    monkeypatch.setattr(broker, "send", lambda name, expires: sent.append(name))
    monkeypatch.setattr(scheduler, "time", elapsed)
    beat = scheduler.Scheduler(current_app)
    assert (beat.tick(), beat.tick()) == (2, 2)
    assert sorted(sent) == sorted(registry.PERIODIC)
    assert {*sent, broker.SEND_MAIL} <= set(current_app.tasks)

    sent.clear()
    elapsed.monotonic = lambda: 102
    with time_machine.travel(timezone.now() - timedelta(hours=1)):
        beat.tick()
    assert "indexadmin.live.value_indices" in sent
    assert "indexadmin.live.keep_day" not in sent


def test_only_values_and_closes_go_to_the_live_queue_and_a_plain_worker_takes_all():
    route = current_app.amqp.router.route
    ours = [name for name in current_app.tasks if name.startswith("indexadmin.")]
    assert {name for name in ours if route({}, name)["queue"].name == "live"} == {
        "indexadmin.live.keep_day",
        "indexadmin.live.value_indices",
        "indexadmin.live.value_part",
        "indexadmin.trail.beat_live_heart",
    }
    assert set(current_app.amqp.queues.consume_from) == {"celery", "live", "gateway"}


@pytest.mark.parametrize("minutes", [-60, 1])
def test_duties_wait_while_the_clock_differs_from_the_databases(db, monkeypatch, settings, minutes):
    settings.CLOCK_TOLERANCE, runs = 20, []
    monkeypatch.setitem(registry.PERIODIC, "trial", registry.Periodic(runs.append, 60))
    with time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
        runner.run_periodic("trial")
    assert (runs, Alert.objects.get().is_open) == ([], True)
    runner.run_periodic("trial")
    assert (len(runs), Alert.objects.get().is_open) == (1, False)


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

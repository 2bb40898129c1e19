"""What Celery imports: a task for each job and duty in the registry."""

from importlib import import_module
from typing import Any

from celery import current_app, signals
from kombu.transport.redis import QoS

from indexadmin.areas import AREAS
from indexadmin.config.connections import refuse_to_start_if_unfit
from indexadmin.trail import broker
from indexadmin.workers import runner
from indexadmin.workers.registry import PERIODIC

# A worker that loses the broker would try to hand back the messages that it holds, and Celery 5.7
# crashes in the attempt. None needs handing back, since a sweep finds the same work.
QoS.restore_at_shutdown = False

for _area in AREAS:
    import_module(f"indexadmin.workers.{_area}")


def _register(name: str, duty: str) -> None:
    def run() -> None:
        runner.run_periodic(duty)

    current_app.task(run, name=name)


current_app.task(runner.run_job, name=broker.RUN_JOB)
_register(broker.MAIL_ALERTS, "indexadmin.trail.mail_alerts")
for _name in PERIODIC:
    _register(_name, _name)


def _check_database(**_: Any) -> None:
    refuse_to_start_if_unfit()


signals.worker_init.connect(_check_database)

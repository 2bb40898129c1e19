"""What Celery imports: the tasks, and the beat schedule built from the registry."""

from importlib import import_module

from celery import current_app

from indexadmin.areas import AREAS
from indexadmin.trail import broker
from indexadmin.workers import runner
from indexadmin.workers.registry import PERIODIC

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

# A tick that has waited through several periods is dropped: a later one does its work.
current_app.conf.beat_schedule = {
    name: {"task": name, "schedule": each.seconds, "options": {"expires": 3 * each.seconds}}
    for name, each in PERIODIC.items()
}

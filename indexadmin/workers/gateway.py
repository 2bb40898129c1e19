"""Sources and subscribers. Whatever waits on another's server runs in the gateway's own queue."""

from collections.abc import Callable

from celery import current_app
from django.db import connection

from indexadmin.config.queues import GATEWAY
from indexadmin.gateway import queries
from indexadmin.gateway.models import Source
from indexadmin.gateway.operations import collecting, delivering, loading, queueing, watching
from indexadmin.trail import broker, clock, heartbeat
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import sole_runner
from indexadmin.trail.models import Job
from indexadmin.transfer.models import Upload
from indexadmin.workers.registry import job, periodic

COLLECT, DELIVER, PULSE = (f"indexadmin.remote.{it}" for it in ("collect", "deliver", "pulse"))
# Ends that failed last time share this many of the worker's threads. The rest stay free.
RETRY_LANES = 16
_EXPIRES = 30


@periodic(seconds=5)
def dispatch(actor: Actor) -> None:
    """One task for each source and each subscriber that is due, so that none waits for another."""
    queueing.queue_new(actor)
    delivering.follow_mail(actor)
    for source in queries.sources_due(actor.now):
        broker.send(COLLECT, source.pk, expires=_EXPIRES)
    for pk in set(queries.deliveries_due(actor.now).values_list("subscriber", flat=True)):
        broker.send(DELIVER, pk, expires=_EXPIRES)


@periodic(seconds=heartbeat.SECONDS)
def watch(actor: Actor) -> None:
    if queries.is_in_use():
        broker.send(PULSE, expires=_EXPIRES)
    watching.watch(actor)


@job(loading.LOAD, resume=True)
def load_arrival(actor: Actor, job: Job, *, upload: int) -> dict[str, str]:
    loading.load_arrival(actor, upload=upload)
    return {"url": Upload(pk=upload).get_absolute_url()}


def collect(pk: int) -> None:
    is_failing = Source.objects.filter(pk=pk).exclude(failing_since=None).exists()
    _run(collecting.collect, pk, is_failing=is_failing)


def deliver(pk: int) -> None:
    retried = queries.waiting_deliveries().filter(subscriber=pk, attempts__gt=0, is_refused=False)
    _run(delivering.deliver, pk, is_failing=retried.exists())


def _run(work: Callable[..., None], pk: int, *, is_failing: bool) -> None:
    """With no lane free it does nothing, and the next dispatch asks again."""
    if (now := clock.trusted_now()) is None:
        return
    if not is_failing:
        work(Actor(None, "worker", now), pk=pk)
        return
    for lane in range(RETRY_LANES):
        with sole_runner(f"gateway-lane:{lane}") as is_free:
            if is_free:
                work(Actor(None, "worker", now), pk=pk)
                return


def _register(name: str, task: Callable[..., None]) -> None:
    def run(*ids: int) -> None:
        try:
            task(*ids)
        finally:
            connection.close()  # or each of the worker's many threads would keep one open

    current_app.task(run, name=name)


_register(COLLECT, collect)
_register(DELIVER, deliver)
_register(PULSE, lambda: heartbeat.beat(GATEWAY))

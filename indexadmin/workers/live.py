"""The trading day, unattended. Both duties find their own work, so a lost message loses nothing."""

from math import ceil

from celery import current_app
from django.conf import settings

from indexadmin.live import operations, queries
from indexadmin.trail import broker, clock
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lease
from indexadmin.workers.registry import periodic

VALUE_PART = "indexadmin.live.value_part"
INDICES_A_TASK = 250  # or more, where that would make too many parts
# So that catching up on a long absence leaves room for opens and alerts.
_DAYS_A_ROUND = 5
# A frozen process then keeps the indices from the others for no longer than this, in seconds.
_VALUES_LEASE, _DAY_LEASE = 45, 300


@periodic(seconds=5, lease=_DAY_LEASE)
def keep_day(actor: Actor) -> None:
    operations.keep_day(actor, most_days=_DAYS_A_ROUND)


@periodic(seconds=2, lease=_VALUES_LEASE)
def value_indices(actor: Actor) -> None:
    """Values the first part of what is due, and hands the rest to any other workers.

    Each part reads the ticks of its own constituents, so more parts than workers only repeat work.
    """
    due = queries.indices_due(actor.now)
    size = max(INDICES_A_TASK, ceil(len(due) / settings.LIVE_TASKS))
    for at in range(size, len(due), size):
        broker.send_after_commit(VALUE_PART, *due[at : at + size])
    if due:
        operations.value_indices(actor, among=due[:size])


def value_part(*indices: int) -> None:
    with lease(_VALUES_LEASE):
        if now := clock.trusted_now():
            operations.value_indices(Actor(None, "worker", now), among=indices)


current_app.task(value_part, name=VALUE_PART)

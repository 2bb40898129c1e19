"""The demo's feed, and moving its clock."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date

from django.conf import settings

from indexadmin.demo import control, feed
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import sole_runner
from indexadmin.trail.models import Job
from indexadmin.workers.registry import PERIODIC, job, periodic

if settings.DEMO:

    @periodic(seconds=feed.SECONDS)
    def play_feed(actor: Actor) -> None:
        feed.play(actor)


@job(control.JOB, resume=True)
def advance(actor: Actor, job: Job, *, start: str, to_event: bool, then: str) -> dict[str, str]:
    with _duties_paused():
        message = control.advance(
            actor, start=date.fromisoformat(start), to_event=to_event, report=job.report
        )
    return {"message": message, "url": then}


@contextmanager
def _duties_paused() -> Iterator[None]:
    """They would take each jump of the clock for an outage. Those that watch the workers go on."""
    with ExitStack() as held:
        for name in sorted(PERIODIC):
            while not name.startswith("indexadmin.trail.") and not held.enter_context(
                sole_runner(f"periodic:{name}")
            ):
                time.sleep(0.1)
        yield

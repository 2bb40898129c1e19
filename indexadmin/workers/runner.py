"""Running jobs and periodic duties, and finding the jobs that were lost on the way."""

import logging
import socket
from contextlib import nullcontext, suppress
from datetime import timedelta
from inspect import signature
from typing import Any

from django.conf import settings
from django.db import close_old_connections, connection
from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.errors import Refused, UserError
from indexadmin.trail import broker, clock
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.locks import giving_way, lease, sole_runner
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation
from indexadmin.trail.stored import Unreadable
from indexadmin.workers.registry import JOBS, PERIODIC

MAX_ATTEMPTS = 3
RESEND_AFTER = timedelta(seconds=20)

logger = logging.getLogger(__name__)


class _GivenAway(Exception):
    """This worker lost its lock, and the job has moved on without it."""


def run_job(job_id: int) -> None:
    """Run a queued job. A second delivery finds it locked, or no longer queued."""
    with suppress(_GivenAway), sole_runner(f"job:{job_id}") as alone:
        queued = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
        job = queued.first() if alone else None
        if job is None:
            return
        actor = Actor(job.requested_by, "worker", clock.now())
        started = {"started_at": timezone.now(), "attempts": job.attempts + 1}
        _move(actor, job, "job.started", state=Job.State.RUNNING, **started)
        session = connection.connection
        try:
            if job.name not in JOBS:
                raise Refused(_("This version has no job called “%s”.") % job.name)
            handler = JOBS[job.name].handler
            try:  # a handler's keywords are the schema of its job's arguments
                signature(handler).bind(actor, job, **job.arguments)
            except TypeError as error:
                raise Unreadable(str(error)) from error
            with giving_way() if JOBS[job.name].resume else nullcontext():
                result = handler(actor, job, **job.arguments)
            done = {"result": result, "finished_at": timezone.now()}
            _move(actor, job, "job.finished", state=Job.State.DONE, **done)
        except _GivenAway:
            raise
        except UserError as error:
            _fail(actor, job, str(error), alert=job.requested_by is None)
        except Exception as error:
            logger.exception("Job %s (%s) failed", job.pk, job.name)
            _reconnect()
            if session.closed:  # the lock went with it, so the job is now the sweep's to deal with
                return
            fault = _("The program met a fault (%s). The worker's log has the details.")
            _fail(actor, job, fault % type(error).__name__, alert=True)
        else:
            clear_alert(actor, key=f"job:{job.pk}")


def recover_jobs(actor: Actor) -> None:
    """Send again what the broker lost, and deal with jobs whose worker died."""
    now = timezone.now()
    just_now = now - RESEND_AFTER, now + RESEND_AFTER  # a later time came from a wrong clock
    waiting = Job.objects.filter(state=Job.State.QUEUED).exclude(sent_at__range=just_now)
    for job in waiting.order_by("pk"):
        _send(job)
    running, resumed = Job.objects.filter(state=Job.State.RUNNING), []
    for job_id in running.values_list("pk", flat=True):
        with suppress(_GivenAway), sole_runner(f"job:{job_id}") as abandoned:
            if not abandoned or (orphan := running.filter(pk=job_id).first()) is None:
                continue
            kind = JOBS.get(orphan.name)
            if not (kind and kind.resume and orphan.attempts < MAX_ATTEMPTS):
                _fail(actor, orphan, _("The worker stopped before it had finished."), alert=True)
                continue
            _move(actor, orphan, "job.resumed", state=Job.State.QUEUED)
            resumed.append(orphan)
    for job in resumed:  # once their locks are free
        _send(job)


def run_periodic(name: str) -> None:
    """Run a duty as the system. A fault raises an alert, which its next success clears."""
    each = PERIODIC[name]
    with (
        lease(each.lease) if each.lease else nullcontext(),
        sole_runner(f"periodic:{name}") as alone,
    ):
        if not alone:
            return
        now = clock.trusted_now() if each.needs_clock else clock.now()
        actor = Actor(None, "worker", now or clock.now())
        if each.needs_clock and settings.CLOCK_TOLERANCE:
            _report_clock(actor, is_trusted=now is not None)
        if now is None:
            return
        try:
            each.duty(actor)
        except Exception:
            logger.exception("%s failed", name)
            _reconnect()
            # The error's own text stays out: alerts go by mail, and it may name a proposal.
            message = _("The scheduled task %s is failing. The worker's log has the details.")
            raise_alert(actor, key=f"periodic:{name}", message=message % name)
        else:
            clear_alert(actor, key=f"periodic:{name}")


def _report_clock(actor: Actor, *, is_trusted: bool) -> None:
    host = socket.gethostname()
    if is_trusted:
        clear_alert(actor, key=f"clock:{host}")
        return
    message = _(
        "The clock of %s differs from the database server's. Live values, closes and other "
        "scheduled work wait until the two agree."
    )
    raise_alert(actor, key=f"clock:{host}", message=message % host)


def _send(job: Job) -> None:
    Job.objects.filter(pk=job.pk).update(sent_at=timezone.now())
    broker.send_after_commit(broker.RUN_JOB, job.pk)


def _move(actor: Actor, job: Job, event: str, **changes: Any) -> None:
    with operation(actor, event, details={"job": job.name, "title": job.title}):
        as_we_left_it = Job.objects.filter(pk=job.pk, state=job.state, attempts=job.attempts)
        if not as_we_left_it.select_for_update().exists():
            raise _GivenAway
        Job.objects.filter(pk=job.pk).update(**changes)
    for name, value in changes.items():
        setattr(job, name, value)


def _fail(actor: Actor, job: Job, error: str, *, alert: bool) -> None:
    failed = {"error": error.replace("\0", ""), "finished_at": timezone.now()}
    _move(actor, job, "job.failed", state=Job.State.FAILED, **failed)
    if alert:
        message = _("Job %(number)d failed. Its page says why, and can run it again.")
        raise_alert(actor, key=f"job:{job.pk}", message=message % {"number": job.pk})


def _reconnect() -> None:
    if not connection.in_atomic_block and not connection.is_usable():
        close_old_connections()

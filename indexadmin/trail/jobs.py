"""Asking for work to be done by a worker."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.trail import broker
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation


def request_job(actor: Actor, *, name: str, title: str, arguments: Mapping[str, Any]) -> Job:
    """Arguments are stored as JSON: a date or a Decimal reaches the handler as a string."""
    with operation(actor, "job.requested", details={"job": name, "title": title}):
        job = Job.objects.create(
            name=name, title=str(title), arguments=dict(arguments), requested_by=actor.user
        )
        broker.send_after_commit(broker.RUN_JOB, job.pk)
    return job


def run_again(actor: Actor, *, job: Job) -> Job:
    """Queue a failed job again. It then runs as, and with the roles of, whoever asked again."""
    with operation(actor, "job.requested_again", details={"job": job.name, "title": job.title}):
        job = Job.objects.select_for_update().get(pk=job.pk)
        if job.state != Job.State.FAILED:
            raise Refused(_("Only a job that failed can be run again."))
        job.state, job.error, job.requested_by = Job.State.QUEUED, "", actor.user
        job.started_at = job.finished_at = None
        job.requested_at = job.sent_at = timezone.now()
        job.save()
        broker.send_after_commit(broker.RUN_JOB, job.pk)
    return job

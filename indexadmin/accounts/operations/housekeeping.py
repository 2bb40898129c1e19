"""What people may do to jobs and alerts. The trail itself knows nothing of roles."""

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, has_role, require
from indexadmin.errors import Refused
from indexadmin.trail import alerts, jobs
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Alert, Job


def may_run_again(actor: Actor, job: Job) -> bool:
    return job.requested_by == actor.user or has_role(actor, Role.ADMINISTRATOR)


@transaction.atomic
def run_job_again(actor: Actor, *, job: Job) -> Job:
    if not may_run_again(actor, job):
        require(actor, Role.ADMINISTRATOR)
    job = jobs.run_again(actor, job=job)
    alerts.clear_alert(actor, key=f"job:{job.pk}")
    return job


@transaction.atomic
def dismiss_alert(actor: Actor, *, alert: Alert, reason: str) -> Alert:
    """Clear an alert by hand. If its cause remains, it is raised again."""
    require(actor, Role.ADMINISTRATOR)
    lock(f"alert:{alert.key}")
    # Its key may by now belong to a newer alert, which this person has not seen.
    if not Alert.objects.get(pk=alert.pk).is_open:
        raise Refused(_("This alert has been cleared already."))
    alerts.clear_alert(actor, key=alert.key, reason=reason)
    return Alert.objects.get(pk=alert.pk)

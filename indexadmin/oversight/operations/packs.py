"""Making an evidence pack, and keeping what was handed over."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.corrections.operations.rulings import assess_all
from indexadmin.oversight import evidence
from indexadmin.oversight.listings import Period
from indexadmin.oversight.models import Pack
from indexadmin.oversight.operations.periods import require_period
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job
from indexadmin.trail.operations import keep_source_file, operation


def request_pack(actor: Actor, *, first: date, last: date) -> Job:
    require(actor, Role.ADMINISTRATOR, Role.AUDITOR)
    require_period(actor, first, last)
    arguments = {"first": first, "last": last}
    return request_job(
        actor, name="evidence.pack", title=_("Make an evidence pack"), arguments=arguments
    )


def make_pack(actor: Actor, *, first: date, last: date, progress: Progress = no_progress) -> Pack:
    require(actor, Role.ADMINISTRATOR, Role.AUDITOR)
    require_period(actor, first, last)
    assess_all(Actor(None, actor.via, actor.now))  # so that it can say why a level differs
    content, levels, differing = evidence.build(actor, Period(first, last), progress)
    with operation(actor, "evidence.packed", details={"first": first, "last": last}) as event:
        file = keep_source_file(event, name=f"evidence-{first}-to-{last}.zip", content=content)
        return Pack.objects.create(
            first=first,
            last=last,
            file=file,
            sha256=file.sha256,
            levels=levels,
            differing=differing,
            event=event,
        )

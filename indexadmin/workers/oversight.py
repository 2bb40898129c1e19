"""Working out corrections, watching for breaks, sealing each day, and verifying each night."""

from datetime import date

from django.core.cache import cache
from django.db.models import Max
from django.urls import reverse
from django.utils.translation import gettext as _

from indexadmin.corrections.models import Assessment
from indexadmin.corrections.operations import rulings
from indexadmin.indices.models import Close, DecidedChange, ForwardCorrection, Index, LegacyLevel
from indexadmin.lifecycle import operations as lifecycle
from indexadmin.oversight import operations
from indexadmin.oversight.models import Report
from indexadmin.oversight.operations.witnessing import mail_seal
from indexadmin.securities.models import Batch
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Job
from indexadmin.workers.registry import job, periodic

# Closes of two indices can commit out of id order, so even a quiet store is looked at this often.
_QUIET_SECONDS = 300


@periodic(seconds=5)
def assess_corrections(actor: Actor) -> None:
    state = [
        it.objects.aggregate(last=Max("pk"))["last"]
        for it in (Batch, DecidedChange, Close, ForwardCorrection)
    ]
    if cache.get("corrections:assessed") != state:
        rulings.assess_all(actor)
        cache.set("corrections:assessed", state, _QUIET_SECONDS)


@periodic(seconds=10)
def watch_breaks(actor: Actor) -> None:
    last = [it.objects.aggregate(last=Max("pk"))["last"] for it in (Close, LegacyLevel)]
    state = last, list(Index.objects.values_list("pk", "tolerance_bp"))
    if cache.get("breaks:watched") != state:
        lifecycle.watch_breaks(actor)
        cache.set("breaks:watched", state, _QUIET_SECONDS)


@periodic(seconds=60)
def seal_and_verify(actor: Actor) -> None:
    """Soon after midnight, or as soon after as the workers are running."""
    is_busy = Job.objects.filter(name="record.verify", state__in=("queued", "running")).exists()
    if operations.seal_day(actor) and not is_busy:
        operations.verify_nightly(actor)
    mail_seal()


@job("correction.rule")
def rule(actor: Actor, job: Job, *, assessment: int, **terms: str) -> dict[str, str]:
    found = Assessment.objects.get(pk=assessment)
    rulings.rule(actor, assessment=found, **terms)
    message = _("The correction is made, and its notice is published.")
    return {"message": message, "url": found.get_absolute_url()}


@job("record.verify", resume=True)
def verify(
    actor: Actor, job: Job, *, seals: list[str], live_from: str | None, nightly: bool = False
) -> dict[str, str]:
    since = date.fromisoformat(live_from) if live_from else None
    run = operations.verify(
        actor, seals=seals, live_from=since, nightly=nightly, progress=job.report
    )
    message = _("The record holds.") if run.passed else _("The record has failed verification.")
    tone = "success" if run.passed else "error"
    return {"message": message, "tone": tone, "url": run.get_absolute_url()}


@job("audit.compile", resume=True)
def compile_report(actor: Actor, job: Job, *, report: int) -> dict[str, str]:
    found = Report.objects.get(pk=report)
    operations.compile_report(actor, report=found, progress=job.report)
    return {"message": _("The report is compiled."), "url": found.get_absolute_url()}


@job("evidence.pack", resume=True)
def make_pack(actor: Actor, job: Job, *, first: str, last: str) -> dict[str, str]:
    operations.make_pack(
        actor,
        first=date.fromisoformat(first),
        last=date.fromisoformat(last),
        progress=lambda step, done, total: job.report(done, total, step),
    )
    return {"message": _("The evidence pack is ready."), "url": reverse("oversight:packs")}

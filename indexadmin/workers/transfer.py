"""Opening, checking and loading an upload. Each is harmless to run twice."""

from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Job
from indexadmin.transfer.models import Upload
from indexadmin.transfer.uploads import work
from indexadmin.workers.registry import job


def _outcome(pk: int) -> dict[str, str]:
    return {"url": Upload(pk=pk).get_absolute_url()}


@job(work.OPEN, resume=True)
def open_upload(actor: Actor, job: Job, *, upload: int) -> dict[str, str]:
    work.open_upload(actor, pk=upload, job=job)
    return _outcome(upload)


@job(work.CHECK, resume=True)
def check_upload(actor: Actor, job: Job, *, upload: int) -> dict[str, str]:
    work.check_upload(actor, pk=upload, job=job)
    return _outcome(upload)


@job(work.COMMIT, resume=True)
def commit_upload(actor: Actor, job: Job, *, upload: int, reason: str) -> dict[str, str]:
    work.commit_upload(actor, pk=upload, job=job, reason=reason)
    return _outcome(upload)

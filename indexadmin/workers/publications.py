"""Issuing the daily files whenever something new has been published."""

from django.core.cache import cache
from django.db.models import Max

from indexadmin.indices.models import ForwardCorrection
from indexadmin.publications import operations
from indexadmin.publications.cache import stamp
from indexadmin.trail.actors import Actor
from indexadmin.workers.registry import periodic

_QUIET_SECONDS = 600


@periodic(seconds=10)
def issue_files(actor: Actor) -> None:
    state = stamp(), ForwardCorrection.objects.aggregate(last=Max("pk"))["last"]
    if cache.get("files:issued") != state:
        operations.issue_files(actor)
        cache.set("files:issued", state, _QUIET_SECONDS)

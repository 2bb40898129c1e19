"""Drafting proposals, implementing them, and mailing those who must vote."""

from django.core.cache import cache
from django.db.models import Max
from django.utils.translation import gettext as _

from indexadmin.indices.models import Index
from indexadmin.reviews import operations
from indexadmin.reviews.models import Proposal
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Event, Job
from indexadmin.workers.registry import job, periodic

# Events can commit out of id order, so even a store that looks quiet is swept this often.
_QUIET_SECONDS = 120


def _done(proposal: Proposal) -> dict[str, str]:
    return {"message": _("The proposal is drafted."), "url": f"/proposals/{proposal.pk}/"}


@job("review.propose")
def propose(actor: Actor, job: Job, *, index: int, name: str) -> dict[str, str]:
    return _done(
        operations.propose_review(actor, index=Index.with_discarded.get(pk=index), name=name)
    )


@job("review.redraft")
def redraft(actor: Actor, job: Job, *, proposal: int, number: int, reason: str) -> dict[str, str]:
    found = Proposal.objects.get(pk=proposal)
    return _done(operations.redraft(actor, proposal=found, number=number, reason=reason))


@periodic(seconds=5)
def run_rules(actor: Actor) -> None:
    latest = Event.objects.aggregate(last=Max("pk"))["last"]
    if cache.get("reviews:swept") != latest:
        operations.run_rules(actor)
        cache.set("reviews:swept", latest, _QUIET_SECONDS)


@periodic(seconds=30)
def mail_voters(actor: Actor) -> None:
    operations.mail_voters(actor)

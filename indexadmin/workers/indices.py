"""Back-testing and calculating an index on request."""

from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations.definitions import require_calculated
from indexadmin.indices.operations.requests import BACKTEST, CALCULATE
from indexadmin.live.operations import on_request
from indexadmin.live.operations.publishing import Advance
from indexadmin.reviews.models import Version
from indexadmin.reviews.operations.evidence import RULE_TRIAL
from indexadmin.trail.actors import Actor
from indexadmin.trail.models import Job
from indexadmin.transfer.rule_trials import run_rule_trial
from indexadmin.transfer.trials import run_trial
from indexadmin.workers.registry import job


@job(BACKTEST, resume=True)
def backtest(actor: Actor, job: Job, *, index: int, to: str | None) -> dict[str, Any]:
    found = Index.with_discarded.get(pk=index)
    job.report(0, 0, _("Running the rules from the base date"))
    return {
        "message": _("The back-test has finished. Nothing has been published."),
        "url": reverse("indices:backtest_result", args=[found.code, job.pk]),
        **run_trial(found, date.fromisoformat(to) if to else None),
    }


@job(RULE_TRIAL, resume=True)
def rule_trial(actor: Actor, job: Job, *, version: int, to: str | None) -> dict[str, Any]:
    found = Version.objects.get(pk=version)
    job.report(0, 0, _("Running the present and the proposed rules from the first close"))
    address = reverse("indices:rule_trial", args=[found.proposal_id])
    return {
        "message": _("The back-test has finished. Nothing has been published."),
        "url": f"{address}?version={found.number}",
        **run_rule_trial(found, date.fromisoformat(to) if to else None),
    }


@job(CALCULATE, resume=True)
def calculate(
    actor: Actor, job: Job, *, index: int, to: str | None, adopt: bool = False
) -> dict[str, str]:
    found = Index.with_discarded.get(pk=index)
    require_calculated(found)  # its code may by now be another index's
    code, said, is_troubled = found.code, [], False

    def report(index: Index, advance: Advance) -> None:
        nonlocal is_troubled
        is_troubled = is_troubled or bool(advance.alerts or advance.is_stopped)
        count = len(advance.closes)
        text = ngettext(
            "%(index)s: %(count)s close published.", "%(index)s: %(count)s closes published.", count
        )
        if not (count or advance.is_stopped):
            text = _("%(index)s is up to date with the stored prices.")
        said.extend([text % {"index": index.code, "count": count}, *advance.alerts])

    job.report(0, 0, _("Calculating the closes that are due"))
    until = date.fromisoformat(to) if to else None
    try:
        on_request.calculate(actor, code=code, to=until, adopt=adopt, report=report)
    except Refused as error:  # what was published stands, so that is said too
        raise Refused("\n".join([str(error), *said])) from error
    return {
        "message": "\n".join(said),
        "tone": "warning" if is_troubled else "success",
        "url": reverse("indices:detail", args=[code]),
    }

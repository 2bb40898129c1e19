"""Asking a worker to back-test or to calculate."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.indices.models import Index
from indexadmin.indices.operations.definitions import require_calculated
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job

BACKTEST = "index.backtest"
CALCULATE = "index.calculate"


def request_backtest(actor: Actor, *, index: Index, to: date | None = None) -> Job:
    require(actor, Role.ADMINISTRATOR)
    title = _("Back-test %s") % index.code
    return request_job(actor, name=BACKTEST, title=title, arguments={"index": index.pk, "to": to})


def request_calculation(
    actor: Actor, *, index: Index, to: date | None = None, adopt: bool = False
) -> Job:
    """Publish every close that the stored prices allow, or those up to a day."""
    require(actor, Role.ADMINISTRATOR)
    require_calculated(index)
    title = _("Calculate %s") % index.code
    arguments = {"index": index.pk, "to": to, "adopt": adopt}
    return request_job(actor, name=CALCULATE, title=title, arguments=arguments)

"""Running the rules of every index: the sweep, then the implementations that are due."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from indexadmin.errors import UserError
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.indices.operations import (
    locked,
)
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.operations.implementing import implement_due
from indexadmin.reviews.operations.sweeping import sweep
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.models import Alert
from indexadmin.trail.operations import operation


def run_rules(actor: Actor, *, among: Iterable[Index] | None = None) -> list[Proposal]:
    """Sweep each index and implement what is due, on one load of the market.

    Returns what was drafted. An index that fails raises an alert, and holds up no other.
    """
    drafted = []
    with indices.sharing_markets():
        for index in among or indices.running():
            key = f"sweep:{index.pk}"
            try:
                with locked(index):
                    if index.closes.exists():
                        drafted += sweep(actor, index=index)
                        implement_due(actor, index=index)
            except UserError as error:
                _report_failure(actor, index, key, error)
            else:
                clear_alert(actor, key=key)
    return drafted


def _report_failure(actor: Actor, index: Index, key: str, error: UserError) -> None:
    """The cause can name a security of an unannounced proposal, so it is not mailed."""
    if not Alert.objects.filter(key=key, cleared_at=None).exists():
        with operation(actor, "rules.failed", reason=str(error), index=index.code):
            message = _("The rules of %s could not be run. The audit trail says why.") % index.code
            raise_alert(actor, key=key, message=message, index=index.code)

"""Asking a worker for the evidence on a proposed change of rules."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.reviews.models import RULE_CHANGE, Proposal
from indexadmin.trail.actors import Actor
from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job

RULE_TRIAL = "rule_change.backtest"


def request_rule_trial(actor: Actor, *, proposal: Proposal, to: date | None = None) -> Job:
    """Back-test the latest version's rules beside the present ones."""
    require(actor, Role.ADMINISTRATOR)
    if proposal.kind != RULE_CHANGE:
        raise Refused(_("Only a change of rules can be back-tested beside the present rules."))
    if not proposal.is_open:
        raise Refused(_("This proposal is closed, so its evidence stays as it was."))
    title = _("Back-test the proposed rules of %s") % proposal.index.code
    arguments = {"version": proposal.version.pk, "to": to}
    return request_job(actor, name=RULE_TRIAL, title=title, arguments=arguments)

"""Ceasing a launched index. It is proposed, approved and announced like a change of its rules."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations import holding
from indexadmin.language import in_both
from indexadmin.reviews.allowed import Step, require_allowed
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import approvers
from indexadmin.reviews.models import CESSATION, Proposal, State
from indexadmin.reviews.operations.announcing import revise
from indexadmin.reviews.operations.revising import end
from indexadmin.reviews.operations.steps import add_version, require_still_open
from indexadmin.reviews.queries.public import coming_changes
from indexadmin.reviews.readiness import still_feeds
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert
from indexadmin.trail.models import Alert, Event
from indexadmin.trail.operations import require_reason


def propose_cessation(actor: Actor, *, index: Index, effective: date, reason: str) -> Proposal:
    """`effective` is the first day with no value. A second proposal is a new version."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    with holding(index) as index:
        if not index.is_launched:
            raise Refused(_("%s has never been public, so it can be discarded.") % index.code)
        drafter = Drafter(index)
        require_still_open(drafter, effective)
        if why := still_feeds(index, effective, Proposal.OPEN):
            raise Refused(why)
        if proposal := index.proposals.filter(kind=CESSATION).first():
            require_allowed(Step.REDRAFT, proposal)
        else:
            proposal = Proposal(index=index, key=CESSATION, kind=CESSATION, title=_("Cessation"))
        proposal.effective_date = effective
        rules = drafter.bound.rules(effective)
        return add_version(actor, proposal, reason=reason, approvers=approvers(rules, CESSATION))


def wind_up(actor: Actor, event: Event, index: Index) -> None:
    """Nothing more can take effect, or be due, once it has ceased."""
    assert index.last_day
    why = in_both(lambda: _("The index has ceased."))
    for proposal in index.proposals.filter(state__in=Proposal.OPEN):
        end(actor, proposal, State.LAPSED, why.english, why)
    for told in coming_changes(index, index.last_day).filter(version=None).exclude(changes=[]):
        revise(event, told, why, is_withdrawn=True)
    for alert in Alert.objects.filter(index=index.code, cleared_at=None):
        clear_alert(actor, key=alert.key, reason=why.english)

"""Implementation, after the close before the effective date."""

from datetime import date

from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.changes import ChangeKind
from indexadmin.engine.keys import Cause
from indexadmin.engine.schedule import reviews_reaching
from indexadmin.errors import Refused
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Index
from indexadmin.indices.operations import locked, record_opening
from indexadmin.reviews.allowed import Step
from indexadmin.reviews.drafter import Drafter
from indexadmin.reviews.kinds import KINDS
from indexadmin.reviews.models import CESSATION, UNDRAFTED, Proposal, State
from indexadmin.reviews.operations.announcing import settle_rivals
from indexadmin.reviews.operations.ceasing import wind_up
from indexadmin.reviews.operations.revising import end, move_off_closures
from indexadmin.reviews.operations.steps import clear_not_ready, not_ready_key, step, taking
from indexadmin.reviews.queries.proposals import is_proposed
from indexadmin.reviews.readiness import premises, why_not_ready
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import raise_alert


def implement(actor: Actor, *, proposal: Proposal) -> Proposal:
    """Apply a proposal, with its capping and amendments, in one transaction and exactly once."""
    with taking(actor, Step.IMPLEMENT, proposal) as proposal:
        index, day = proposal.index, proposal.effective_date
        drafter = Drafter(index, since=proposal.cut_off, implementing=True)
        if drafter.start.day < (eve := drafter.bound.calendar.before(day)):
            raise Refused(_("It is implemented after the close of %s, not before.") % eve)
        if reason := why_not_ready(proposal, drafter):
            raise Refused(reason)
        if premises(proposal, drafter):
            raise Refused(_("It rests on another change of that day, which must go in first."))

        with step(actor, "implemented", proposal, _("The close of %s has passed.") % eve) as event:
            parts = list(proposal.children.filter(state=State.ANNOUNCED))
            KINDS[proposal.kind].apply(actor, event, proposal, parts)
            for it in (proposal, *parts):
                it.state, it.stale = State.IMPLEMENTED, ""
                it.save()
            for late in proposal.children.filter(state__in=Proposal.OPEN):
                end(actor, late, State.LAPSED, _("Its review was implemented without it."))
            if index.last_day:
                wind_up(actor, event, index)
            else:
                record_opening(actor, index=index, is_open=False)
            clear_not_ready(actor, proposal)
    return proposal


def implement_due(actor: Actor, *, index: Index) -> tuple[list[Proposal], list[str]]:
    """Implement all that takes effect on the next day. What is not ready raises an alert.

    Returns what was implemented, and the alerts' messages.
    """
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        if (start := indices.last_position(index)) is None or not indices.is_running(index):
            return [], []
        bound = indices.bind_to_close(index, start.day, ())
        day = bound.calendar.after(start.day)
        if indices.first_open_day(index, bound) != day:
            return [], []
        move_off_closures(actor, index, bound, start.day, day)
        settle_rivals(actor, index)
        owed = Q(kind=ChangeKind.REVIEW, state__in=(State.REJECTED, State.WITHDRAWN))
        waiting = index.proposals.filter(
            Q(state__in=Proposal.OPEN) | owed,
            parent=None,
            effective_date__gt=start.day,
            effective_date__lte=day,
        )
        done, alerts = [], []
        for proposal in sorted(waiting, key=_order):
            try:
                if proposal.state != State.ANNOUNCED:
                    raise Refused(why_not_ready(proposal))
                done.append(implement(actor, proposal=proposal))
            except Refused as refusal:
                # Alerts are mailed, and even the kind of an unannounced change is confidential.
                is_known = proposal.is_public or proposal.kind == ChangeKind.REVIEW
                what = proposal.get_kind_display() if is_known else _("A proposal")
                alerts.append(_alert(actor, index, proposal.key, what, day, str(refusal)))
            if done and done[-1].kind == CESSATION:
                return done, alerts
        for dates in reviews_reaching(bound, start.day, start.day):
            key, why = Cause.REVIEW.key(dates.name), _("Nobody has approved it.")
            if dates.effective == day and not is_proposed(index, key):
                alerts.append(_alert(actor, index, key, _("Periodic review"), day, why))
        return done, alerts


def _order(proposal: Proposal) -> tuple[object, ...]:
    """A cessation makes the rest moot. New rules govern the events of their first day."""
    if proposal.kind in UNDRAFTED:
        return 0, UNDRAFTED.index(proposal.kind)
    return 1, *proposal.change.order


def _alert(actor: Actor, index: Index, key: str, what: str, day: date, why: str) -> str:
    text = _("%(index)s: %(what)s due on %(day)s is not ready, and nothing has changed. %(why)s")
    message = text % {"index": index.code, "what": what.lower(), "day": day, "why": why}
    raise_alert(actor, key=not_ready_key(index.pk, key), message=message, index=index.code)
    return message

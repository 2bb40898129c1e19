"""Mending a wrong free float in a decision that has been implemented. It takes two people."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.corrections.floats import (
    decisions_to,
    free_float_in,
    with_free_float,
)
from indexadmin.corrections.models import FloatCorrection, FloatDecision
from indexadmin.corrections.recalculation import base_selection
from indexadmin.engine.arithmetic import fraction_as_percent
from indexadmin.engine.changes import ChangeKind
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.indices.models import DecidedChange, Index
from indexadmin.indices.operations import locked, record_changes
from indexadmin.indices.queries import close_on, rules_on
from indexadmin.securities.models import Security
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation, require_reason


def _decided(index: Index, security: Security, day: date) -> tuple[DecidedChange | None, Decimal]:
    """The decision that gave a constituent the free float that it had on a day, and that factor."""
    close, name = close_on(index, day), str(security.pk)
    names = {"code": security.code, "index": index.code, "day": day}
    if close is None or name not in close.basket.for_engine.holdings:
        raise Refused(_("%(code)s was not in %(index)s on %(day)s.") % names)
    if rules_on(index, close.day).free_float.method == "source":
        text = _("%(index)s takes its free floats from its source. Correct the figure there.")
        raise Refused(text % names)
    decisions = decisions_to(index, close.day)
    for change in decisions:
        if (factor := free_float_in(change.for_engine, name)) is not None:
            return change, factor
    base = close_on(index, index.first_day)
    is_supplied = any(
        it.kind == ChangeKind.BASKET and it.effective_date <= index.first_day for it in decisions
    )
    if base and not is_supplied and (held := base.basket.for_engine.holdings.get(name)):
        return None, held.free_float
    raise Refused(_("%(code)s took its free float from its parent. Correct the parent's.") % names)


def correct_free_float(
    actor: Actor, *, index: Index, security: Security, day: date, factor: Decimal, reason: str
) -> FloatCorrection:
    """Ask to mend the decision behind a day's free float, from that decision's own date."""
    require(actor, Role.ADMINISTRATOR)
    require_reason(reason)
    if not 0 < factor <= 1:
        raise Refused(_("A free float is above 0% and at most 100%."))
    with locked(index):
        change, before = _decided(index, security, day)
        if factor == before:
            raise Refused(_("The decision gives %s already.") % fraction_as_percent(before))
        if index.float_corrections.filter(security=security, change=change, decision=None):
            raise Conflict(_("A correction of this free float awaits approval already."))
        with operation(
            actor, "free_float.mend_asked", reason=reason, index=index.code, security=security.pk
        ) as event:
            return FloatCorrection.objects.create(
                index=index,
                change=change,
                security=security,
                before=before,
                after=factor,
                event=event,
            )


def decide_free_float(
    actor: Actor, *, correction: FloatCorrection, approve: bool, reason: str = ""
) -> FloatDecision:
    """Approval revises the decision, and no published value. Its author can only turn it down."""
    require(actor, Role.ADMINISTRATOR)
    if not approve:
        require_reason(reason)
    elif actor.user is None or actor.user.pk == correction.event.user_id:
        raise NotAllowed(_("A second administrator must approve this."))
    index, name = correction.index, str(correction.security_id)
    with locked(index):
        if FloatDecision.objects.filter(correction=correction).exists():
            raise Conflict(_("This has been decided already."))
        with operation(
            actor,
            "free_float.mended" if approve else "free_float.mend_rejected",
            reason=reason or correction.event.reason,
            index=index.code,
            security=correction.security_id,
        ) as event:
            revised = None
            if approve:
                key = correction.change.key if correction.change else f"basket:{index.first_day}"
                latest = index.changes.filter(key=key).order_by("pk").last()
                base = index.closes.filter(day=index.first_day).earliest("version")
                decided = latest.for_engine if latest else base_selection(base)
                if free_float_in(decided, name) != correction.before:
                    raise Conflict(_("The decision has been revised since this was asked for."))
                mended = with_free_float(decided, name, correction.after)
                (revised,) = record_changes(event, index, [mended])
            return FloatDecision.objects.create(correction=correction, revised=revised, event=event)

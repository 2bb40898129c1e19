"""The official close: by itself on a clean day, and after a sign-off on a doubtful one."""

from datetime import date
from functools import cache

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Conflict, Refused, UserError
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, Index
from indexadmin.indices.operations import locked
from indexadmin.live.doubts import Doubt, DoubtKind
from indexadmin.live.models import Check, SignOff
from indexadmin.live.operations.markets import close_markets, fix_rates, unrecorded_days
from indexadmin.live.operations.publishing import Gate, advance
from indexadmin.live.operations.retries import last_event, note_tried, was_tried
from indexadmin.live.operations.spells import end_with_close, lock_status, reason_given
from indexadmin.live.queries.agenda import DueClose, agenda
from indexadmin.live.queries.checks import HISTORY, Findings
from indexadmin.live.queries.feed import feed_watermark, last_heard
from indexadmin.reviews.operations import run_rules
from indexadmin.securities.queries import last_price_day
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.operations import operation


def close_key(due: DueClose) -> str:
    return f"day:close:{due.index.pk}:{due.day}"


@indices.sharing_markets()
def close_indices(actor: Actor, *, upcoming: list[DueClose] | None = None) -> list[Close]:
    """Check the next close of each index that is due one, and publish those that are clean.

    It goes one day forward, and runs the rules after it. `run_day` repeats it to catch up.
    """
    require(actor, Role.ADMINISTRATOR)
    close_markets(actor)
    upcoming = agenda(actor.now) if upcoming is None else upcoming
    if not (ready := _ready(actor, upcoming)):
        return []
    fix_rates(actor, ready, upcoming)
    event = last_event()
    ends = [(market, window.ends) for it in ready for market, window in it.windows.items()]
    heard = last_heard(ends, feed_watermark())
    next_days = {due.index.pk: due.day for due in upcoming}
    closes = []
    for due in ready:
        state = event, [heard[market, it.ends] for market, it in sorted(due.windows.items())]
        awaits_source = next_days.get(due.index.source_id or 0, date.max) <= due.day
        if awaits_source or was_tried(close_key(due), state):
            continue
        try:
            close = _close(actor, due)
        except Conflict:  # the next round tries again
            continue
        if close:
            closes.append(close)
            next_days[due.index.pk] = due.following
        else:
            note_tried(close_key(due), state)
    if closes:
        run_rules(actor, among=[close.index for close in closes])
    return closes


def _ready(actor: Actor, upcoming: list[DueClose]) -> list[DueClose]:
    """Without a feed, the clock alone closes no day: its prices, or later ones, must be there."""
    loaded = cache(lambda mic: last_price_day(mic) or date.min)
    return [
        due
        for due in upcoming
        if actor.now >= due.close_due
        and (due.is_fed or any(loaded(mic) >= due.day for mic in due.exchanges or [None]))
    ]


def _close(actor: Actor, due: DueClose) -> Close | None:
    def is_clean(findings: Findings) -> bool:
        return not keep_check(actor, due.index, findings).doubts

    with locked(due.index):
        result = _attempt(actor, due, is_clean, _("The index closed."))
        if isinstance(result, Close):
            return result
        keep_check(actor, due.index, result)
        _alert(actor, due, result)
    return None


def _attempt(actor: Actor, due: DueClose, gate: Gate, outcome: str) -> Close | Findings:
    """The close, or what kept it from being published. The caller holds the index's lock."""
    index, found = due.index, []
    lock_status([index.pk])
    last = indices.last_close(index)
    if (last and last.day) != due.last:
        raise Conflict(_("%s has been closed for this day already.") % index.code)
    late_ticks = unrecorded_days().filter(exchange__in=due.exchanges, day__lte=due.day)

    def passes(findings: Findings) -> bool:
        found.append(findings)
        return findings.day == due.day and not late_ticks.exists() and gate(findings)

    try:
        closes = advance(actor, index=index, to=due.day, gate=passes).closes
    except Conflict:
        raise
    except UserError as error:
        return Findings(due.day, None, [Doubt(DoubtKind.BLOCKED, str(error))])
    if closes:
        end_with_close(actor, index=index, day=due.day, outcome=outcome)
        clear_alert(actor, key=close_key(due))
        return closes[0]
    if not found or found[0].day != due.day or late_ticks.exists():
        raise Conflict(_("New market data arrived meanwhile. Look at the checks again."))
    return found[0]


def keep_check(actor: Actor, index: Index, findings: Findings) -> Check:
    """Store what was found, unless the day's last check found the same."""
    last = index.checks.filter(day=findings.day).order_by("pk").last()
    if last and findings.are_those_of(last):
        return last
    details = {"day": findings.day, "doubts": len(findings.doubts)}
    with operation(actor, "close.checked", index=index.code, details=details) as event:
        return Check.objects.create(
            index=index, day=findings.day, level=findings.level, body=findings.doubts, event=event
        )


def _alert(actor: Actor, due: DueClose, findings: Findings) -> None:
    """It is mailed, so it gives the kinds of doubt and not their texts."""
    kinds = dict.fromkeys(doubt.kind for doubt in findings.doubts)
    is_old = not due.is_fed and due.day < actor.today - HISTORY
    if is_old or DoubtKind.HISTORY in kinds:
        return
    text = _("The close of %(index)s on %(day)s waits for an administrator: %(kinds)s.")
    message = text % {
        "index": due.index.code,
        "day": due.day,
        "kinds": "; ".join(kind.label.lower() for kind in kinds),
    }
    raise_alert(actor, key=close_key(due), message=message, index=due.index.code)


@indices.sharing_markets()
def sign_off(actor: Actor, *, check: Check, reason: str) -> Close:
    """Publish a close in spite of the doubts of one check, if they are still all that there are."""
    require(actor, Role.ADMINISTRATOR)
    reason, index = reason_given(reason), check.index
    if check.level is None:
        raise Refused(_("This close cannot be calculated, so it cannot be signed off."))
    system = Actor(None, actor.via, actor.now)
    close_markets(system)
    upcoming = agenda(actor.now)
    due = next((it for it in upcoming if it.index == index and it.day == check.day), None)
    if due is None:
        raise Conflict(_("%s has been closed for this day already.") % index.code)
    fix_rates(system, [due], upcoming)
    details = {"day": check.day, "doubts": [doubt.text for doubt in check.doubts]}
    outcome = _("Signed off: %s") % reason
    with locked(index):
        with operation(
            actor, "close.signed_off", reason=reason, index=index.code, details=details
        ) as event:
            result = _attempt(actor, due, lambda found: found.are_those_of(check), outcome)
            if isinstance(result, Close):
                SignOff.objects.create(checked=check, close=result, event=event)
            else:
                transaction.set_rollback(True)
        if isinstance(result, Findings) and result.doubts:
            keep_check(system, index, result)
    if isinstance(result, Findings):
        raise Conflict(_("The checks now find something else. Look at them again."))
    run_rules(system, among=[index])
    return result

"""The official close: by itself on a clean day, and after a sign-off on a doubtful one."""

from datetime import date
from functools import cache

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.arithmetic import published
from indexadmin.errors import Conflict, Refused, UserError
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close
from indexadmin.indices.operations import locked
from indexadmin.live.doubts import DoubtKind
from indexadmin.live.models import Check, SignOff
from indexadmin.live.operations.markets import close_markets, fix_rates, unrecorded_days
from indexadmin.live.operations.publishing import advance
from indexadmin.live.operations.retries import last_event, note_tried, was_tried
from indexadmin.live.operations.spells import end_with_close, lock_status, reason_given
from indexadmin.live.queries.agenda import DueClose, agenda
from indexadmin.live.queries.checks import HISTORY, Findings, examine
from indexadmin.live.queries.feed import feed_watermark, last_heard
from indexadmin.reviews.operations import implement_due, run_rules
from indexadmin.securities.queries import last_price_day
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.operations import operation


def close_key(entry: DueClose) -> str:
    return f"day:close:{entry.index.pk}:{entry.day}"


@indices.sharing_markets()
def close_indices(actor: Actor, *, entries: list[DueClose] | None = None) -> list[Close]:
    """Check the next close of each index that is due one, and publish those that are clean.

    It goes one day forward, and runs the rules after it. `run_day` repeats it to catch up.
    """
    require(actor, Role.ADMINISTRATOR)
    close_markets(actor)
    entries = agenda(actor.now) if entries is None else entries
    if not (due := _due(actor, entries)):
        return []
    fix_rates(actor, due, entries)
    event = last_event()
    ends = [(market, window.ends) for it in due for market, window in it.windows.items()]
    heard = last_heard(ends, feed_watermark())
    next_days = {entry.index.pk: entry.day for entry in entries}
    closes = []
    for entry in due:
        state = event, [heard[market, it.ends] for market, it in sorted(entry.windows.items())]
        awaits_source = next_days.get(entry.index.source_id or 0, date.max) <= entry.day
        if awaits_source or was_tried(close_key(entry), state):
            continue
        try:
            close = _close(actor, entry)
        except Conflict:  # the next round tries again
            continue
        if close:
            closes.append(close)
            next_days[entry.index.pk] = entry.following
        else:
            note_tried(close_key(entry), state)
    if closes:
        run_rules(actor, among=[close.index for close in closes])
    return closes


def _due(actor: Actor, entries: list[DueClose]) -> list[DueClose]:
    """Without a feed, the clock alone closes no day: its prices, or later ones, must be there."""
    loaded = cache(lambda mic: last_price_day(mic) or date.min)
    return [
        entry
        for entry in entries
        if actor.now >= entry.close_due
        and (entry.is_fed or any(loaded(mic) >= entry.day for mic in entry.exchanges or [None]))
    ]


def _findings(actor: Actor, entry: DueClose) -> Findings:
    """The caller holds the index's lock. Raises Conflict if what it would check has moved on."""
    index = entry.index
    lock_status([index.pk])
    last = indices.last_close(index)
    if (last and last.day) != entry.last:
        raise Conflict(_("%s has been closed for this day already.") % index.code)
    try:
        implement_due(actor, index=index)
    except Conflict:
        raise
    except UserError as error:
        return Findings.blocked(error)
    return examine(entry, actor.today)


def _close(actor: Actor, entry: DueClose) -> Close | None:
    with locked(entry.index):
        findings = _findings(actor, entry)
        if not findings.doubts:
            try:
                with transaction.atomic():
                    _keep(actor, entry, findings)
                    return _publish(actor, entry, findings, _("The index closed."))
            except Conflict:
                raise
            except UserError as error:
                findings = Findings.blocked(error)
        _keep(actor, entry, findings)
        _alert(actor, entry, findings)
    return None


def _keep(actor: Actor, entry: DueClose, findings: Findings) -> Check:
    last = entry.index.checks.filter(day=entry.day).order_by("pk").last()
    if last and findings.are_those_of(last):
        return last
    details = {"day": entry.day, "doubts": len(findings.doubts)}
    with operation(actor, "close.checked", index=entry.index.code, details=details) as event:
        return Check.objects.create(
            index=entry.index,
            day=entry.day,
            level=findings.level,
            body=findings.doubts,
            event=event,
        )


def _publish(actor: Actor, entry: DueClose, findings: Findings, outcome: str) -> Close:
    """Only the very close that was checked: anything else is rolled back."""
    closes = advance(actor, index=entry.index, to=entry.day).closes
    checked = [(entry.day, findings.level, findings.watermark)]
    has_late_ticks = unrecorded_days().filter(exchange__in=entry.exchanges, day__lte=entry.day)
    if checked != [(it.day, published(it.level), it.watermarks.market) for it in closes] or (
        has_late_ticks.exists()
    ):
        raise Conflict(_("New market data arrived meanwhile. Look at the checks again."))
    end_with_close(actor, index=entry.index, day=entry.day, outcome=outcome)
    clear_alert(actor, key=close_key(entry))
    return closes[0]


def _alert(actor: Actor, entry: DueClose, findings: Findings) -> None:
    """It is mailed, so it gives the kinds of doubt and not their texts."""
    kinds = dict.fromkeys(doubt.kind for doubt in findings.doubts)
    is_old = not entry.is_fed and entry.day < actor.today - HISTORY
    if is_old or DoubtKind.HISTORY in kinds:
        return
    text = _("The close of %(index)s on %(day)s waits for an administrator: %(kinds)s.")
    message = text % {
        "index": entry.index.code,
        "day": entry.day,
        "kinds": "; ".join(kind.label.lower() for kind in kinds),
    }
    raise_alert(actor, key=close_key(entry), message=message, index=entry.index.code)


@indices.sharing_markets()
def sign_off(actor: Actor, *, check: Check, reason: str) -> Close:
    """Publish a close in spite of the doubts of one check, if they are still all that there are."""
    require(actor, Role.ADMINISTRATOR)
    reason, index = reason_given(reason), check.index
    if check.level is None:
        raise Refused(_("This close cannot be calculated, so it cannot be signed off."))
    system = Actor(None, actor.via, actor.now)
    close_markets(system)
    entries = agenda(actor.now)
    entry = next((it for it in entries if it.index == index and it.day == check.day), None)
    if entry is None:
        raise Conflict(_("%s has been closed for this day already.") % index.code)
    fix_rates(system, [entry], entries)
    close = None
    with locked(index):
        findings = _findings(system, entry)
        if findings.are_those_of(check):
            details = {"day": check.day, "doubts": [doubt.text for doubt in check.doubts]}
            with operation(
                actor, "close.signed_off", reason=reason, index=index.code, details=details
            ) as event:
                close = _publish(actor, entry, findings, _("Signed off: %s") % reason)
                SignOff.objects.create(checked=check, close=close, event=event)
        elif findings.doubts:
            _keep(system, entry, findings)
    if close is None:
        raise Conflict(_("The checks now find something else. Look at them again."))
    run_rules(system, among=[index])
    return close

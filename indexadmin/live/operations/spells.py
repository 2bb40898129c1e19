"""Administrators' say over an index's status: holds, disregarded ticks and IND."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.arithmetic import HUNDRED, divide, multiply, plain
from indexadmin.engine.calendars import DAY
from indexadmin.errors import Conflict, Refused
from indexadmin.indices.models import BasketLine, Close, Index
from indexadmin.live.hours import FX
from indexadmin.live.models import Disregard, FeedBatch, Spell, StartOfDay, Status, Tick
from indexadmin.live.operations.feed import LOCK, touch
from indexadmin.live.queries.feed import instrument_names, window_of
from indexadmin.live.valuation import LEVEL
from indexadmin.securities.models import Exchange
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert
from indexadmin.trail.locks import lock
from indexadmin.trail.operations import operation, require_reason


def held_key(spell: Spell) -> str:
    return f"day:held:{spell.pk}"


def lock_status(indices: Iterable[int], *, wait: bool = True) -> list[int]:
    """Keep any other change of value or status off these indices. Returns those that it got."""
    rows = Index.objects.filter(pk__in=list(indices)).order_by("pk")
    locked = rows.select_for_update(no_key=True, skip_locked=not wait)
    return list(locked.values_list("pk", flat=True))


def reason_given(reason: str) -> str:
    require_reason(reason)
    return reason.strip()


def _still_open(spell: Spell, status: Status) -> Spell:
    lock_status([spell.index_id])
    spell = Spell.objects.select_related("index").get(pk=spell.pk)
    if spell.status != status:
        raise Refused(_("This spell is %(is)s, not %(not)s.") % {"is": spell.status, "not": status})
    if spell.ended_at:
        raise Conflict(_("This spell has been ended already, by %s.") % spell.ended_by)
    return spell


def _end(actor: Actor, spell: Spell, outcome: str) -> None:
    spell.ended_at, spell.ended_by, spell.outcome = actor.now, actor.name, outcome
    spell.save()
    clear_alert(actor, key=held_key(spell))


@transaction.atomic
def release(actor: Actor, *, spell: Spell, reason: str) -> Spell:
    """Accept the moves that caused a hold. For the rest of the day, limits also run from them."""
    require(actor, Role.ADMINISTRATOR)
    reason, spell = reason_given(reason), _still_open(spell, Status.HELD)
    with operation(actor, "index.released", reason=reason, index=spell.index.code):
        spell.is_released = True
        _end(actor, spell, _("Released: %s") % reason)
    return spell


@transaction.atomic
def disregard(
    actor: Actor, *, tick: Tick, reason: str, within_pct: Decimal | None = None
) -> list[Disregard]:
    """Strike out a tick, and with `within_pct` the others of its day that are as close in price.

    Each hold that it may have caused ends. One whose cause remains is back with the next value.
    """
    require(actor, Role.ADMINISTRATOR)
    reason, market = reason_given(reason), tick.batch.market
    if within_pct is not None and not 0 <= within_pct < HUNDRED:
        raise Refused(_("Give a percentage from 0 to below 100."))
    exchange = None if market == FX else Exchange.objects.get(pk=market)
    day = tick.at.astimezone(ZoneInfo(exchange.time_zone if exchange else "UTC")).date()
    holds = Spell.objects.filter(status=Status.HELD, ended_at=None)
    locked = lock_status(holds.values_list("index", flat=True))
    caused = [it for it in holds.filter(index__in=locked) if _may_have_caused(tick, it)]
    if not any(spell.day == day for spell in caused):
        _refuse_if_published(tick, day)
    lock(LOCK)
    ticks = Tick.objects.filter(pk=tick.pk)
    if within_pct is not None:
        margin = divide(multiply(tick.price, within_pct), HUNDRED)
        midnight = tick.at.replace(hour=0, minute=0, second=0, microsecond=0)
        starts = window_of(exchange, day).starts if exchange else midnight
        ticks = Tick.objects.filter(
            instrument=tick.instrument,
            at__gte=starts,
            at__lt=starts + DAY,
            price__range=(tick.price - margin, tick.price + margin),
        )
    struck = list(ticks.filter(disregard=None).values_list("pk", flat=True))
    if not struck and not caused:
        raise Conflict(_("This price has been disregarded already."))
    name = instrument_names([tick.instrument])[tick.instrument]
    with operation(
        actor,
        "tick.disregarded",
        reason=reason,
        security=int(tick.instrument) if exchange else None,
        details={"instrument": name, "at": tick.at, "price": tick.price, "ticks": len(struck)},
    ) as event:
        batch = FeedBatch.objects.create(
            market=market, received_at=actor.now, count=len(struck), user=actor.user
        )
        touch(market, [day] if exchange else [], batch.pk)
        text = _("Disregarded %(name)s at %(price)s: %(reason)s")
        for spell in caused:
            _end(actor, spell, text % {"name": name, "price": plain(tick.price), "reason": reason})
        return Disregard.objects.bulk_create(
            Disregard(tick_id=pk, batch=batch, event=event) for pk in struck
        )


def _may_have_caused(tick: Tick, spell: Spell) -> bool:
    moved = {breach.instrument for breach in spell.breaches}
    if moved != {LEVEL}:
        return tick.instrument in moved
    start = StartOfDay.objects.filter(index=spell.index_id, day=spell.day).latest("revision")
    return any(tick.instrument in names for names in start.terms.instruments.values())


def _refuse_if_published(tick: Tick, day: date) -> None:
    if not tick.instrument.isdigit():
        return
    held = BasketLine.objects.filter(basket=OuterRef("basket"), security=int(tick.instrument))
    if close := Close.objects.filter(Exists(held), day=day, index__is_discarded=False).first():
        raise Refused(
            _("%s has closed on this day's prices. Correct the security's closing price instead.")
            % close.index.code
        )


@transaction.atomic
def declare_indicative(actor: Actor, *, index: Index, reason: str) -> Spell:
    """Its values are marked IND until that is ended, or its close is signed off."""
    require(actor, Role.ADMINISTRATOR)
    reason = reason_given(reason)
    lock_status([index.pk])
    start = index.starts.defer("body").order_by("day").last()
    if start is None or index.closes.filter(day__gte=start.day).exists():
        raise Refused(_("%s is not open, so it has no live values to mark.") % index.code)
    if index.spells.filter(status=Status.IND, ended_at=None).exists():
        raise Conflict(_("%s is indicative already.") % index.code)
    with operation(actor, "index.declared_indicative", reason=reason, index=index.code):
        return Spell.objects.create(
            index=index,
            day=start.day,
            status=Status.IND,
            started_at=actor.now,
            started_by=actor.name,
            cause=reason,
        )


@transaction.atomic
def end_indicative(actor: Actor, *, spell: Spell, reason: str) -> Spell:
    require(actor, Role.ADMINISTRATOR)
    reason, spell = reason_given(reason), _still_open(spell, Status.IND)
    with operation(actor, "index.indicative_ended", reason=reason, index=spell.index.code):
        _end(actor, spell, reason)
    return spell


@transaction.atomic
def end_with_close(actor: Actor, *, index: Index, day: date, outcome: str) -> None:
    lock_status([index.pk])
    for spell in index.spells.filter(ended_at=None, day__lte=day):
        with operation(actor, "status.changed", reason=outcome, index=index.code):
            _end(actor, spell, outcome)

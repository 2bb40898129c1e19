"""One live cycle: a value for each index that is due one, in a constant number of queries."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine.arithmetic import plain
from indexadmin.live import valuation
from indexadmin.live.doubts import likeness, move
from indexadmin.live.hours import FX
from indexadmin.live.models import Spell, StartOfDay, Status, Value
from indexadmin.live.models.stored import breaches_to_json, series_to_json
from indexadmin.live.operations.spells import held_key, lock_status
from indexadmin.live.queries.feed import feed_watermark, instrument_names, observe
from indexadmin.live.queries.starts import Due, accepted, indices_due, terms_by_index, values_due
from indexadmin.live.valuation import LEVEL, Breach, Seen, Terms, Valuation
from indexadmin.trail.actors import SYSTEM_NAME, Actor
from indexadmin.trail.alerts import raise_alert
from indexadmin.trail.operations import operation

_BREACHES_NAMED = 5


@dataclass
class _Log:
    """The spells that one cycle starts and ends."""

    started: list[Spell] = field(default_factory=list)
    ended: list[Spell] = field(default_factory=list)

    def start(self, start: StartOfDay, status: Status, at: datetime, cause: str = "") -> Spell:
        self.started.append(
            Spell(
                index_id=start.index_id,
                day=start.day,
                status=status,
                started_at=at,
                started_by=SYSTEM_NAME,
                cause=cause,
            )
        )
        return self.started[-1]

    def end(self, spell: Spell, at: datetime, outcome: str) -> None:
        spell.ended_at, spell.ended_by, spell.outcome = at, SYSTEM_NAME, outcome
        if spell.pk:
            self.ended.append(spell)

    def save(self, actor: Actor) -> None:
        if not (self.started or self.ended):
            return
        holds = [spell for spell in self.started if spell.status == Status.HELD]
        names = instrument_names(it.instrument for spell in holds for it in spell.breaches)
        for spell in holds:
            spell.cause = _why_held(spell.breaches, names)
        details = {"started": len(self.started), "ended": len(self.ended)}
        with operation(actor, "status.changed", details=details):
            Spell.objects.bulk_update(self.ended, ["ended_at", "ended_by", "outcome"])
            Spell.objects.bulk_create(self.started)
            for spell in holds:
                code = spell.index.code
                message = _("%(index)s is held. %(cause)s") % {"index": code, "cause": spell.cause}
                raise_alert(actor, key=held_key(spell), message=message, index=code)


@transaction.atomic
def value_indices(actor: Actor, *, among: Iterable[int] | None = None) -> list[Value]:
    """Of every index, or of those with these ids. One that another worker has is left to it.

    A slot that has passed is never filled in afterwards: nobody was shown a value for it.
    """
    require(actor, Role.ADMINISTRATOR)
    among = indices_due(actor.now) if among is None else among
    if not (due := values_due(actor.now, lock_status(among, wait=False))):
        return []
    terms, watermark = terms_by_index([it.start for it in due]), feed_watermark()
    views = observe([(terms[it.start.index_id], it.slot, it.feed_after, watermark) for it in due])
    released = Q(is_released=True, day__in={it.start.day for it in due})
    spells = list(Spell.objects.filter(Q(ended_at=None) | released, index__in=terms))
    running = {(it.index_id, it.status): it for it in spells if it.ended_at is None}
    references, log, values = accepted(spells), _Log(), []

    for (start, slot, last_at, feed_after), seen in zip(due, views, strict=True):
        index = start.index_id
        result = valuation.value(terms[index], seen)
        _log_gap(log, start, last_at or start.opens_at, slot)
        _log_part(log, start, running.get((index, Status.PART)), terms[index], seen, result)
        is_held = (index, Status.HELD) in running
        if not is_held and (
            moves := valuation.breaches(terms[index], result, references[index, start.day])
        ):
            log.start(start, Status.HELD, slot).body = breaches_to_json(moves)
            is_held = True
        if is_held:
            status = Status.HELD
        elif (index, Status.IND) in running:
            status = Status.IND
        else:
            status = Status.PART if result.is_part else Status.FIRM
        values.append(
            Value(
                index_id=index,
                start_id=start.pk,
                at=slot,
                level=result.level,
                as_of=slot,
                status=status,
                firm_pct=result.firm_pct,
                feed=watermark,
                feed_after=feed_after,
                other_series=series_to_json(result.series),
            )
        )
    _hold([it for it in zip(due, values, strict=True) if it[1].status == Status.HELD], terms)
    log.save(actor)
    return Value.objects.bulk_create(values)


def _hold(held: list[tuple[Due, Value]], terms: Mapping[int, Terms]) -> None:
    """A held value repeats the last levels that were shown, or else the opening ones.

    A series that has stopped since is not repeated.
    """
    shown = Value.objects.filter(
        start__index__in=[value.index_id for _due, value in held],
        start__day__in={due.start.day for due, _value in held},
        at__in={due.last_at for due, _value in held if due.last_at},
    )
    earlier = {(it.index_id, it.at): it for it in shown.order_by("pk")}
    for (start, _slot, last_at, _feed_after), value in held:
        today = terms[start.index_id]
        if last_at:
            last = earlier[start.index_id, last_at]
            value.level, value.as_of, series = last.level, last.as_of, last.series
        else:
            value.level, value.as_of = start.level, start.opens_at
            series = valuation.opening_series(today)
        value.other_series = series_to_json(filter(today.has_series, series))


def _log_gap(log: _Log, start: StartOfDay, last: datetime, slot: datetime) -> None:
    if start.hours.is_overdue(last, slot):
        spell = log.start(start, Status.IND, last, _("No values were calculated."))
        log.end(spell, slot, _("Calculation resumed."))
    elif slot < last:
        cause = _("The clock was put back, after a value for %s.") % last.isoformat()
        log.end(log.start(start, Status.IND, slot, cause), slot, _("Calculation resumed."))


def _log_part(
    log: _Log, start: StartOfDay, spell: Spell | None, terms: Terms, seen: Seen, result: Valuation
) -> None:
    if result.is_part and spell is None:
        spell = log.start(start, Status.PART, seen.at, _why_part(terms, seen, result))
    if spell and not result.is_part:
        log.end(spell, seen.at, _("%s%% of its value is firm.") % plain(result.firm_pct))
    elif spell and seen.at == start.closes_at:
        log.end(spell, seen.at, _("Its hours ended."))


def _why_part(terms: Terms, seen: Seen, result: Valuation) -> str:
    reasons = [_("%s%% of its value is firm.") % plain(result.firm_pct)]
    markets = {line.exchange for line in terms.lines}
    if FX in terms.markets and valuation.floating(terms.currencies, terms.currency, terms.day):
        markets.add(FX)
    for market in sorted(markets):
        if not market:
            reasons.append(_("Some constituents have no exchange."))
        elif (window := terms.markets.get(market)) is None:
            reasons.append(_("%s does not trade today.") % market)
        elif seen.at < window.opens:
            reasons.append(_("%s has not opened yet.") % market)
        elif not window.is_covered(seen.heard[market], seen.at):
            reasons.append(_("The feed of %s is silent.") % market)
    if suspended := sum(line.is_suspended for line in terms.lines):
        reasons.append(_("Constituents suspended: %s.") % suspended)
    return " ".join(reasons)


def _why_held(breaches: list[Breach], names: dict[str, str]) -> str:
    sentences = []
    for it in breaches[:_BREACHES_NAMED]:
        if it.instrument == LEVEL:
            sentences.append(_("The index would be at %s.") % move(it.price, it.reference, 2))
        else:
            sentences.append(f"{names[it.instrument]} is at {move(it.price, it.reference)}.")
        if it.instrument.isdigit():
            sentences.append(likeness(it.price, it.reference))
    if more := breaches[_BREACHES_NAMED:]:
        sentences.append(_("And %s more.") % len(more))
    return " ".join(filter(None, sentences))

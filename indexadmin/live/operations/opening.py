"""Opening the day, and starting it afresh when one of its inputs is recorded after the open."""

from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.corrections.recalculation import undecided
from indexadmin.engine.arithmetic import divide, multiply, plain, published
from indexadmin.engine.opening import Opening, open_day
from indexadmin.errors import Conflict, Refused, UserError
from indexadmin.indices import queries as indices
from indexadmin.indices.models import ForwardCorrection, Index, StoredPosition
from indexadmin.indices.operations import locked, record_opening
from indexadmin.live.models import StartOfDay, Status
from indexadmin.live.models.stored import StoredTerms
from indexadmin.live.operations.retries import last_event, note_tried, was_tried
from indexadmin.live.operations.spells import declare_indicative
from indexadmin.live.operations.stops import alert_stops
from indexadmin.live.queries.agenda import DueClose, agenda
from indexadmin.live.queries.feed import window_of
from indexadmin.live.queries.starts import terms_by_index
from indexadmin.live.start import terms_of
from indexadmin.live.valuation import Terms, is_beyond
from indexadmin.reviews.operations import implement_due, run_rules
from indexadmin.securities.models import Exchange
from indexadmin.securities.queries import Revised, revised_since, watermark
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.operations import operation

# Far above the rounding of a divisor to 20 digits, and far below the last published decimal.
_TOLERANCE_PCT = Decimal("1e-13")


def open_key(due: DueClose) -> str:
    return f"day:open:{due.index.pk}:{due.day}"


def open_indices(actor: Actor, *, upcoming: list[DueClose] | None = None) -> list[StartOfDay]:
    """Open each index whose hours have begun, and revise each start that is out of date.

    An index that fails raises an alert, and holds up no other.
    """
    require(actor, Role.ADMINISTRATOR)
    upcoming = agenda(actor.now) if upcoming is None else upcoming
    running = [it for it in upcoming if it.is_fed and it.hours.slot(actor.now)]
    ready = [it for it in running if it.start is None] + _outdated(
        [it for it in running if it.start]
    )
    if not ready:
        return []
    state = last_event()
    ready = [it for it in ready if not was_tried(open_key(it), state)]
    starts = []
    with indices.sharing_markets():
        if unopened := [it.index for it in ready if it.start is None]:
            run_rules(actor, among=unopened)
        for due in ready:
            try:
                starts += _start(actor, due)
            except Conflict:  # the next round tries again
                continue
            except UserError as error:
                _report(actor, due, error)
                note_tried(open_key(due), state)
    return starts


def _outdated(upcoming: list[DueClose]) -> list[DueClose]:
    starts = StartOfDay.objects.defer("body").in_bulk([it.start for it in upcoming])
    if not starts:
        return []
    oldest = min(start.watermarks.market for start in starts.values())
    last_day = max(it.day for it in upcoming)
    revised = revised_since(oldest, through=last_day) if oldest < watermark() else []
    # The day's own closes arrive as each market shuts, and are no part of its start.
    revised = [it for it in revised if it.kind not in ("price", "rate") or it.day < last_day]
    terms = terms_by_index(starts.values()) if revised else {}
    return [
        due
        for due in upcoming
        if (start := starts[due.start or 0])
        and (
            due.position_ids != (start.close_id, start.forward_correction_id)
            or due.decided > start.event_id
            or any(
                it.batch > start.watermarks.market and _bears(it, terms[start.index_id])
                for it in revised
            )
        )
    ]


def _bears(revised: Revised, terms: Terms) -> bool:
    if revised.kind == "rate":
        return revised.currency in terms.per_eur
    if revised.kind in ("price", "action", "fact", "holding"):
        return not terms.securities.isdisjoint((revised.security, revised.other))
    return revised.kind in ("closure", "withholding", "threshold")


def _start(actor: Actor, due: DueClose) -> list[StartOfDay]:
    index, day = due.index, due.day
    with locked(index):
        last = index.starts.filter(day=day).defer("body").order_by("revision").last()
        stored = indices.last_position(index)
        if stored is None or stored.day != due.last or (last and last.pk) != due.start:
            return []  # another worker was first
        implement_due(actor, index=index)
        opened = record_opening(actor, index=index, is_open=True)
        watermarks, position = indices.watermarks_now(index), stored.position
        bound = indices.bind_to_close(
            index, position.day, position.basket.holdings, watermarks=watermarks
        )
        if bound.calendar.after(position.day) != day:
            raise Conflict(_("Its calendar changed meanwhile."))
        opening = open_day(bound, position, day)
        proof = _prove(index, stored, opening)
        windows = {it.mic: window_of(it, day) for it in Exchange.objects.all()}
        terms = terms_of(bound, opening, windows)
        details = {"day": day, "level": published(opening.level), "proof": proof}
        name = "day.start_revised" if last else "day.started"
        with operation(actor, name, index=index.code, details=details) as event:
            clear_alert(actor, key=open_key(due))
            forward_correction = stored if isinstance(stored, ForwardCorrection) else None
            start = StartOfDay.objects.create(
                index=index,
                day=day,
                revision=last.revision + 1 if last else 1,
                opening=opened,
                close_id=forward_correction.close_id if forward_correction else stored.pk,
                forward_correction=forward_correction,
                inputs=list(watermarks),
                opens_at=due.hours.opens,
                closes_at=due.hours.closes,
                interval_seconds=due.rules.interval_seconds,
                level=published(opening.level),
                proof=proof,
                body=StoredTerms.of(terms).to_json(),
                event=event,
            )
        if terms.series:
            alert_stops(actor, index, bound, bound.rules(day), terms.series.variants, [opening])
    return [start]


def _prove(index: Index, stored: StoredPosition, opening: Opening) -> str:
    """Refuse an opening level that does not follow from the last close. Else say how it does."""
    level = stored.level
    steps = [_("The close of %(day)s was %(level)s.") % {"day": stored.day, "level": _shown(level)}]
    if isinstance(stored, ForwardCorrection):
        text = _("The close of %(day)s has been corrected, going forward, to %(level)s.")
        steps = [text % {"day": stored.day, "level": _shown(level)}]
    if again := undecided(index):
        revalued = divide(again.last.market_value, stored.divisor) or level  # if it is empty
        if is_beyond(revalued, level, _TOLERANCE_PCT):
            level = revalued
            steps.append(
                _("Corrected inputs, which await a decision, make that %s.") % _shown(level)
            )
    if opening.value_written_down != opening.value_before:
        level = divide(multiply(level, opening.value_written_down), opening.value_before)
        steps.append(_("A removal at another price than its last makes that %s.") % _shown(level))
    steps.append(_("The new basket and divisor give %s.") % _shown(opening.level))
    if is_beyond(opening.level, level, _TOLERANCE_PCT):
        raise Refused(" ".join([_("Its opening level does not follow from its close."), *steps]))
    return " ".join(steps)


def _shown(level: Decimal) -> str:
    return plain(published(level))


@transaction.atomic
def _report(actor: Actor, due: DueClose, error: UserError) -> None:
    index = due.index
    text = _("%(index)s has not opened on %(day)s. %(why)s")
    if due.start:
        text = _("%(index)s is indicative: its start of %(day)s is out of date. %(why)s")
        if not index.spells.filter(status=Status.IND, ended_at=None).exists():
            declare_indicative(actor, index=index, reason=str(error))
    message = text % {"index": index.code, "day": due.day, "why": error}
    raise_alert(actor, key=open_key(due), message=message, index=index.code)

"""Publishing closes, opening a day, and the two ways of dealing with a corrected input."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine import index as engine
from indexadmin.engine import levels, opening
from indexadmin.engine.calendars import DAY
from indexadmin.errors import Refused
from indexadmin.indices.corrections import Recalculation, corrected_from, recalculate
from indexadmin.indices.models import Close, ForwardCorrection, Index, Opening, Watermarks
from indexadmin.indices.operations.definitions import locked
from indexadmin.indices.operations.storing import Store, quotes
from indexadmin.indices.queries import (
    bind,
    bind_to_close,
    close_on,
    definition,
    last_close,
    last_position,
    watermarks_now,
)
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation, require_reason


def publish_closes(actor: Actor, *, index: Index, to: date, reason: str = "") -> list[Close]:
    """Calculate and publish each day after the last close, up to `to`. A repeat adds nothing.

    It implements no proposal: `reviews.operations.advance` does both, in order.
    """
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        index.refresh_from_db()
        if not index.is_launched:
            raise Refused(_("%s has not been launched.") % index.code)
        start, previous = last_position(index), last_close(index)
        if to < (start.day + DAY if start else index.base_date):
            return []
        now = watermarks_now(index)
        if start is None:
            bound = bind(index, watermarks=now)
            _require_source(index, bound, to)
            base = levels.base_close(bound)
            closes = [base, *levels.calculate(bound, base.position, to)]
        else:
            held = start.position.basket.holdings
            bound = bind_to_close(index, start.day, held, until=to, watermarks=now)
            if not bound.calendar.between(start.day, to):
                return []
            _require_source(index, bound, to)
            closes = levels.calculate(bound, start.position, to)
        undecided = _undecided(index, now)
        note = _("Inputs from %s on have been corrected, and await a decision.") % undecided

        details = {"from": closes[0].day, "to": closes[-1].day}
        with operation(
            actor, "close.published", reason=reason, index=index.code, details=details
        ) as event:
            return Store(event, index, now, start.basket if start else None).closes(
                bound,
                closes,
                previous,
                forward_correction=start if isinstance(start, ForwardCorrection) else None,
                corrected_from=undecided,
                notes=[note] if undecided else [],
            )


def _require_source(index: Index, bound: engine.Index, to: date) -> None:
    if index.source is None:
        return
    source = engine.Index(definition(index.source), bound.market)
    needed, close = source.calendar.on_or_before(to), last_close(index.source)
    if needed >= index.source.base_date and (close is None or close.day < needed):
        raise Refused(
            _("%(index)s is fed by %(source)s, which has not yet closed on %(day)s.")
            % {"index": index.code, "source": index.source.code, "day": needed}
        )


def _undecided(index: Index, watermarks: Watermarks) -> date | None:
    """The first close that a correction changes. One that changes the basket stops publication."""
    first = corrected_from(index)
    if first is None:
        return None
    again = recalculate(index, first, watermarks)
    if again.moves_the_basket:
        raise Refused(
            _(
                "%(index)s cannot go on: an action, a share count or a delisting recorded late "
                "changes its basket from %(day)s. Decide under Corrections whether to restate."
            )
            % {"index": index.code, "day": again.first_difference}
        )
    return again.first_difference and first


def record_opening(actor: Actor, *, index: Index, is_open: bool) -> Opening:
    """Store the next day's basket and divisor. With `is_open`, that day takes no more changes.

    A day opens once. If an input recorded since then alters it, its new figures are stored too.
    """
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        start, watermarks = last_position(index), watermarks_now(index)
        if start is None:
            raise Refused(_("%s has no close to open from.") % index.code)
        position = start.position
        bound = bind_to_close(index, start.day, position.basket.holdings, watermarks=watermarks)
        day = bound.calendar.after(start.day)
        result = opening.open_day(bound, position, day)
        stored = list(index.openings.filter(day=day).order_by("pk"))
        if opened := next((it for it in stored if it.is_open), None):
            if _shows(stored[-1], result):
                return opened
            is_open = False
        name = "day.opened" if is_open else "basket.prepared"
        with operation(actor, name, index=index.code, details={"day": result.day}) as event:
            opens_at = position._replace(
                day=result.day, basket=result.basket, divisor=result.divisor, level=result.level
            )
            made = Opening.objects.create(
                **Store(event, index, watermarks, start.basket).position_fields(opens_at),
                **quotes(result.lines),
                market_value=result.value_after,
                xd=result.xd,
                is_open=is_open,
            )
        return opened or made


def _shows(stored: Opening, result: opening.Opening) -> bool:
    return (
        stored.basket.for_engine.holdings == result.basket.holdings
        and (stored.divisor, stored.xd) == (result.divisor, result.xd)
        and {"quotes": stored.quotes, "rates": stored.rates} == quotes(result.lines)
    )


def _correction(index: Index, reason: str) -> Recalculation:
    require_reason(reason)
    if (first := corrected_from(index)) is None:
        raise Refused(_("No input of %s has been corrected since it was published.") % index.code)
    return recalculate(index, first)


def restate(actor: Actor, *, index: Index, reason: str) -> list[Close]:
    """Publish a new version of every close from the first that a correction changes."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        again = _correction(index, reason)
        if (differs := again.first_difference) is None:
            raise Refused(_("The correction changes no published value of %s.") % index.code)
        if gone := {c.day for c in again.published} - {c.day for c in again.closes}:
            raise Refused(
                _(
                    "A close cannot be withdrawn, and %s is no longer a calculation day. "
                    "Correct going forward instead."
                )
                % min(gone)
            )
        # From the first day recalculated, so that each new version follows exactly from the last.
        first = again.closes[0].day
        details = {"from": first, "first_difference": differs}
        with operation(
            actor, "close.restated", reason=reason, index=index.code, details=details
        ) as event:
            previous = close_on(index, first - DAY)
            store = Store(event, index, again.watermarks, previous.basket if previous else None)
            forward_correction = (
                again.previous if isinstance(again.previous, ForwardCorrection) else None
            )
            return store.closes(
                again.bound, again.closes, previous, forward_correction=forward_correction
            )


def correct_going_forward(actor: Actor, *, index: Index, reason: str) -> ForwardCorrection:
    """Leave the published values as they are, and go on from where the index should stand."""
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        again = _correction(index, reason)
        first, last = again.first, again.published[-1]
        with operation(
            actor, "close.rebased", reason=reason, index=index.code, details={"from": first}
        ) as event:
            return ForwardCorrection.objects.create(
                **Store(event, index, again.watermarks, last.basket).position_fields(
                    again.last.position
                ),
                close=last,
                corrects_from=first,
            )

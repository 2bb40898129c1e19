"""The one publisher of closes."""

from dataclasses import dataclass, field
from datetime import date

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.corrections.recalculation import corrected_from, recalculate
from indexadmin.engine import index as engine
from indexadmin.engine import levels
from indexadmin.engine.calendars import DAY
from indexadmin.engine.schedule import review_dates
from indexadmin.errors import Refused
from indexadmin.indices.models import Close, ForwardCorrection, Index, Watermarks
from indexadmin.indices.operations.definitions import locked
from indexadmin.indices.operations.storing import Store
from indexadmin.indices.queries import (
    bind,
    bind_to_close,
    definition,
    last_close,
    last_position,
    watermarks_now,
)
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.operations.implementing import implement_due
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation


@dataclass
class Advance:
    closes: list[Close] = field(default_factory=list)
    implemented: list[Proposal] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)


def advance(actor: Actor, *, index: Index, to: date, reason: str = "") -> Advance:
    """Publish the closes up to a day, stopping at each eve to implement what is due."""
    result = Advance()
    with locked(index):
        result.closes += publish_closes(
            actor, index=index, to=min(to, index.base_date), reason=reason
        )
        while start := last_position(index):
            implemented, alerts = implement_due(actor, index=index)
            result.implemented += implemented
            result.alerts += alerts
            if start.day >= to:
                break
            bound = bind_to_close(index, start.day, ())
            following = bound.calendar.after(start.day)
            days = [dates.effective for dates in review_dates(bound, start.day - 370 * DAY, to)]
            days += index.proposals.filter(state__in=Proposal.OPEN).values_list(
                "effective_date", flat=True
            )
            stop = min([to, *(day - DAY for day in days if day > following)])
            closes = publish_closes(actor, index=index, to=stop, reason=reason)
            if not closes:
                break
            result.closes += closes
    return result


def publish_closes(actor: Actor, *, index: Index, to: date, reason: str = "") -> list[Close]:
    """Calculate and publish each day after the last close, up to `to`. A repeat adds nothing.

    It implements no proposal: `advance` does both, in order.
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

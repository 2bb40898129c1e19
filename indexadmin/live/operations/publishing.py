"""The one publisher of closes, for the worker, the sign-off and `calculate`.

They differ only in their gate, which is shown each day's doubts before that day is stored.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import takewhile

from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.corrections.recalculation import corrected_from, undecided
from indexadmin.engine import index as engine
from indexadmin.engine import levels
from indexadmin.engine.calendars import DAY
from indexadmin.engine.schedule import reviews_reaching
from indexadmin.errors import Refused
from indexadmin.indices.models import Close, ForwardCorrection, Index
from indexadmin.indices.operations.definitions import locked, require_calculated
from indexadmin.indices.operations.storing import Store
from indexadmin.indices.queries import (
    bind,
    bind_to_close,
    definition,
    last_close,
    last_position,
    watermarks_now,
)
from indexadmin.live.operations.stops import alert_stops
from indexadmin.live.queries.checks import Findings, examine
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.operations.implementing import implement_due
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation

Gate = Callable[[Findings], bool]


@dataclass
class Advance:
    closes: list[Close] = field(default_factory=list)
    implemented: list[Proposal] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    is_stopped: bool = False  # before a change on which nobody has ruled


def advance(
    actor: Actor,
    *,
    index: Index,
    to: date,
    reason: str = "",
    gate: Gate | None = None,
    progress: Progress = no_progress,
) -> Advance:
    """Publish the closes up to a day, stopping at each eve to implement what is due."""
    result = Advance()
    with locked(index):
        result.closes += publish_closes(
            actor, index=index, to=min(to, index.first_day), reason=reason, gate=gate
        )
        while start := last_position(index):
            implemented, alerts = implement_due(actor, index=index)
            result.implemented += implemented
            result.alerts += alerts
            if start.day >= to:
                break
            bound = bind_to_close(index, start.day, ())
            following = bound.calendar.after(start.day)
            days = [dates.effective for dates in reviews_reaching(bound, start.day, to)]
            days += index.proposals.filter(state__in=Proposal.OPEN).values_list(
                "effective_date", flat=True
            )
            stop = min([to, *(day - DAY for day in days if day > following)])
            closes = publish_closes(
                actor, index=index, to=stop, reason=reason, gate=gate, progress=progress
            )
            if not closes:
                break
            result.closes += closes
    return result


def publish_closes(
    actor: Actor,
    *,
    index: Index,
    to: date,
    reason: str = "",
    gate: Gate | None = None,
    progress: Progress = no_progress,
) -> list[Close]:
    """Calculate and publish each day after the last close, up to `to`. A repeat adds nothing.

    It stops before the first day that `gate` refuses. Only the demo's prepared history has no gate.
    It implements no proposal: `advance` does both, in order.
    """
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        index.refresh_from_db()
        require_calculated(index)
        to = min(to, index.last_day or to)
        start, previous = last_position(index), last_close(index)
        if to < (start.day + DAY if start else index.first_day):
            return []
        now = watermarks_now(index)
        progress(_("Calculating %s") % index.code, 0, 1)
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
        again = undecided(index, now)
        awaits = corrected_from(index) if again and again.first_difference else None
        note = _("Inputs from %s on have been corrected, and await a decision.") % awaits
        if gate:
            found = examine(index, now, start, closes, actor)
            step = _("Checking the closes of %s") % index.code
            passed = list(takewhile(gate, _counted(found, step, len(closes), progress)))
            if not (closes := closes[: len(passed)]):
                return []
        last, openings = closes[-1].position, [it.opening for it in closes if it.opening]
        alert_stops(actor, index, bound, bound.rules(last.day), last.returns, openings)
        progress(_("Storing the closes of %s") % index.code, 0, 1)
        details = {"from": closes[0].day, "to": closes[-1].day}
        with operation(
            actor, "close.published", reason=reason, index=index.code, details=details
        ) as event:
            return Store(event, index, now, start.basket if start else None).closes(
                bound,
                closes,
                previous,
                forward_correction=start if isinstance(start, ForwardCorrection) else None,
                corrected_from=awaits,
                notes=[note] if awaits else [],
            )


def _counted(
    found: Iterable[Findings], step: str, total: int, progress: Progress
) -> Iterator[Findings]:
    for done, findings in enumerate(found):
        progress(step, done, total)
        yield findings


def _require_source(index: Index, bound: engine.Index, to: date) -> None:
    if index.source is None:
        return
    source = engine.Index(definition(index.source), bound.market)
    needed, close = source.calendar.on_or_before(to), last_close(index.source)
    if needed >= index.source.first_day and (close is None or close.day < needed):
        raise Refused(
            _("%(index)s is fed by %(source)s, which has not yet closed on %(day)s.")
            % {"index": index.code, "source": index.source.code, "day": needed}
        )

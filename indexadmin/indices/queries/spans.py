"""The days before an index's launch, and how their decisions were taken."""

from datetime import date

from django.db.models import Max, Q
from django.utils import timezone

from indexadmin.engine import index as engine
from indexadmin.engine.backtest import Run, backtest
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import Change
from indexadmin.indices.models import Index
from indexadmin.indices.queries.inputs import NOW, start_before


def launched_on(index: Index) -> date | None:
    """The business day on which it was launched, or before that began a parallel run."""
    states = Index.history.filter(Q(is_launched=True) | Q(is_parallel=True), id=index.pk)
    at = (
        states.order_by("history_id").values_list("history_event__business_time", flat=True).first()
    )
    return timezone.localdate(at, timezone.get_default_timezone()) if at else None


def decided_to(index: Index, event: int = NOW) -> date:
    """Up to this day the rules demand nothing, as things stood before an event."""
    spans = index.spans.filter(event__lt=event)
    return spans.aggregate(last=Max("last_day"))["last"] or date.min


def settled_to(index: Index, event: int = NOW) -> date:
    """The last day that is decided or published."""
    close = start_before(index, date.max, event)
    return max(decided_to(index, event), close.day if close else date.min)


def can_adopt(index: Index, today: date) -> bool:
    """Whether a day before its launch is still to be decided. A draft could be launched today."""
    launch = launched_on(index) or today
    return max(settled_to(index) + DAY, index.first_day) < launch


def rules_own_changes(
    index: Index, bound: engine.Index, to: date, event: int = NOW
) -> tuple[Run, list[Change]]:
    """A back-test, and its changes up to a day. A review that takes effect later is left out."""
    run = backtest(bound, to, decided_to=settled_to(index, event))
    return run, [it.change for it in run.drafts if it.change.effective <= to]

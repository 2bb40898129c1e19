"""Recording that some past days need no more decisions."""

from datetime import date

from indexadmin.engine import VERSION
from indexadmin.engine.calendars import DAY
from indexadmin.indices.models import DecidedSpan, Index, Watermarks
from indexadmin.indices.queries.spans import decided_to
from indexadmin.trail.models import Event


def record_span(
    event: Event, index: Index, last: date, watermarks: Watermarks, *, is_adopted: bool
) -> DecidedSpan | None:
    """For an operation that holds the index's lock. It starts where any earlier span ends."""
    first = max(index.first_day, decided_to(index) + DAY)
    if last < first:
        return None
    return DecidedSpan.objects.create(
        index=index,
        first_day=first,
        last_day=last,
        is_adopted=is_adopted,
        inputs=list(watermarks),
        engine_version=VERSION,
        event=event,
    )

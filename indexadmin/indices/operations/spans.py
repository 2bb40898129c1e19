"""Recording that some past days need no more decisions."""

from datetime import date

from django.utils.translation import gettext as _

from indexadmin.engine import VERSION
from indexadmin.engine.calendars import DAY
from indexadmin.errors import Refused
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


def mark_back_tested(
    event: Event, index: Index, first: date, last: date, watermarks: Watermarks
) -> DecidedSpan | None:
    """Likewise. Only days that are decided already, so that the mark can change no level."""
    if (marked := index.back_tested) and marked.first <= first and last <= marked.last:
        return None
    if first < index.first_day or last > decided_to(index):
        raise Refused(_("The back-tested days of %s must lie within its span.") % index.code)
    return DecidedSpan.objects.create(
        index=index,
        first_day=first,
        last_day=last,
        is_adopted=False,
        came_back_tested=True,
        inputs=list(watermarks),
        engine_version=VERSION,
        event=event,
    )

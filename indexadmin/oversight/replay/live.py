"""Every live value, again from its start of day and the ticks that it had seen."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from indexadmin.indices.models import Index
from indexadmin.live.models import Value
from indexadmin.live.queries import Replay, replay_start, replay_values
from indexadmin.oversight.replay.results import Results, first_unequal


def check_live(results: Results, index: Index, since: date | None) -> None:
    starts = index.starts.filter(day__gte=since or date.min).order_by("pk")
    if not results.replays_all:
        values = results.new(Value.objects.all())
        new = results.new(starts).values_list("pk", flat=True)
        starts = starts.filter(pk__in={*new, *values.values_list("start", flat=True).distinct()})
    for start in starts.iterator(100):
        with results.replaying(start):
            if not replay_start(start):
                text = _("%(index)s %(day)s: its terms do not follow from the recorded inputs.")
                results.differs(start, text % {"index": index.code, "day": start.day})
            for value, again in replay_values(results.new(start.live_values.order_by("at"))):
                results.checked[_("Live values")] += 1
                _check_value(results, index, value, again)
        results.checked[_("Starts of day")] += 1


def _figures(value: Value | Replay) -> dict[str, Decimal]:
    series = {f"{it.currency} {it.variant}": it.level for it in value.series}
    return {"level": value.level, "firm_pct": value.firm_pct, **series}


def _check_value(results: Results, index: Index, value: Value, again: Replay) -> None:
    if not again.agrees:
        difference = (
            first_unequal(_figures(value), _figures(again))
            or _("its status, %s, does not follow from the feed.") % value.status
        )
        results.differs(value, f"{index.code} {value.at.isoformat()}: {difference}")

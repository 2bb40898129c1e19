"""Looking over a load, once all of it is stored or held."""

from datetime import date

from indexadmin.indices.doubts import market_doubts, stored_limits_and_hours
from indexadmin.indices.models import Index
from indexadmin.securities import checks
from indexadmin.securities.checks.doubts import input_of
from indexadmin.securities.models import Batch
from indexadmin.securities.queries import load_market
from indexadmin.tables.findings import Remark
from indexadmin.transfer.loading.state import Load
from indexadmin.transfer.report import grouped


def look_over(load: Load, *, recorded_after: int) -> None:
    load.progress("Looking it over", 0, 1)
    batches = Batch.objects.filter(pk__gt=recorded_after)
    stored_from = dict(batches.values_list("pk", "source_file__name"))
    held_from = {input_of(row): file for file, row in load.held}
    placed = []
    for doubt, origin in market_doubts(
        [row for _, row in load.held], recorded_after=recorded_after, now=load.actor.now
    ):
        file = stored_from[origin.batch] if origin.batch else held_from[origin.input]
        placed.append((doubt, Remark(file, doubt.message, origin.row)))
    placed += _basket_jumps(load)
    load.report.doubts = grouped(placed, load.contents.findings, refusing=not load.is_export)


def _basket_jumps(load: Load) -> list[tuple[checks.Doubt, Remark]]:
    """A basket's share counts, against those in the index's other baskets."""
    if not load.baskets:
        return []
    market, (limits, _) = load_market(since=date.max), stored_limits_and_hours()
    placed = []
    for index in Index.objects.filter(pk__in=load.baskets):
        brought = {item.value.effective: item for item in load.baskets[index.pk]}
        stored = {row.key: row.for_engine for row in index.changes.order_by("pk")}
        changes = [*stored.values(), *(item.value for item in brought.values())]
        for doubt in checks.basket_jumps(changes, market, limits):
            if item := next((brought[it.day] for it in doubt.inputs if it.day in brought), None):
                placed.append((doubt, Remark(item.table.name, doubt.message)))
    return placed

"""Keeping each register of holdings possible, whatever a batch changes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from indexadmin.engine.shareholdings import name_key
from indexadmin.errors import Refused
from indexadmin.securities.checks.holdings import objection_to_register
from indexadmin.securities.models import Shareholding
from indexadmin.securities.operations.batches import Recording
from indexadmin.securities.queries.market import load_market
from indexadmin.securities.rows import ActionRow, FactRow, Row, ShareholdingRow


def as_spelled(rows: Sequence[ShareholdingRow]) -> list[ShareholdingRow]:
    """Each holder as the record spells it on that date, so that the new row replaces the old."""
    ending = {row.key for row in rows if row.void}
    recorded = Shareholding.objects.current().filter(
        security__in={row.security for row in rows}, day__in={row.day for row in rows}
    )
    names = {
        (pk, name_key(holder), day): holder
        for pk, holder, day in recorded.values_list("security", "holder", "day")
        if (pk, holder, day) not in ending
    }
    return [
        replace(row, holder=names.get((row.security, name_key(row.holder), row.day), row.holder))
        for row in rows
    ]


def _bears(row: Row) -> bool:
    """A share count or an action changes what a holding in shares amounts to."""
    if isinstance(row, ActionRow):
        return row.new is not None or row.supersedes is not None
    if isinstance(row, FactRow):
        return row.field in ("shares", "free_float_pct")
    return isinstance(row, ShareholdingRow)


def check_registers(batch: Recording) -> None:
    """Refuse a batch after which, or after whose held rows, some register could not be true."""
    rows = [row for row in (*batch.written, *batch.held) if _bears(row)]
    holdings = [row for row in rows if isinstance(row, ShareholdingRow)]
    ids = {row.security for row in holdings}
    if others := {pk for row in rows for pk in row.securities} - ids:
        in_shares = Shareholding.objects.filter(held_shares__gt=0).values_list(
            "security", flat=True
        )
        ids |= others.intersection(in_shares.distinct())
    if not ids:
        return
    held = [row for row in batch.held if _bears(row)]
    market = load_market(securities=ids, since=date.max, overlay=held)
    for pk in sorted(ids):
        # What is held may be waiting for a share count that is held too.
        if found := objection_to_register(market[str(pk)], needs_count=not held):
            own = [it for it in holdings if it.security == pk and it.day <= found.day]
            last = max(own, key=lambda it: (it.day, it.row or 0), default=None)
            with batch.reading(last.row if last else None):
                raise Refused(found.message)

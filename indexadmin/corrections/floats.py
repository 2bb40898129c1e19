"""Finding the decision that set a factor, and mending a free float in it."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from indexadmin.engine import changes as engine
from indexadmin.engine.arithmetic import ONE
from indexadmin.indices.models import DecidedChange, Index, Watermarks


def decisions_to(
    index: Index, day: date, watermarks: Watermarks | None = None
) -> list[DecidedChange]:
    """The revisions that count, of the changes in effect by a day, the last applied first."""
    rows = index.changes.select_related("event__user").order_by("pk")
    if watermarks is not None:
        rows = rows.filter(pk__lte=watermarks.changes)
    latest = {row.key: row for row in rows}
    in_effect = (row for row in latest.values() if row.effective_date <= day)
    return sorted(in_effect, key=lambda row: row.for_engine.order, reverse=True)


def free_floats_in(change: engine.Change) -> dict[str, Decimal]:
    return {**change.add, **(change.members or {}), **change.free_floats}


def free_float_in(change: engine.Change, security: str) -> Decimal | None:
    return free_floats_in(change).get(security)


def capping_in(change: engine.Change, security: str) -> Decimal | None:
    """A decision that makes a security a member leaves it uncapped, unless it says otherwise."""
    is_named = security in change.add or security in (change.members or ())
    return change.capping.get(security, ONE if is_named else None)


def with_free_float(change: engine.Change, security: str, factor: Decimal) -> engine.Change:
    mended = {
        name: {**figures, security: factor}
        for name in ("members", "add", "free_floats")
        if security in (figures := getattr(change, name) or {})
    }
    return replace(change, **mended)  # type: ignore[arg-type]

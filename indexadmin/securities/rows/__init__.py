"""Values on their way to the record. Each kind mirrors the columns of its revision model."""

from collections.abc import Iterable
from typing import Any

from indexadmin.securities.rows.base import Row, columns_of
from indexadmin.securities.rows.holdings import ShareholdingRow, ThresholdRow
from indexadmin.securities.rows.market import (
    ActionRow,
    ClosureRow,
    FactRow,
    PriceRow,
    RateRow,
    WithholdingRow,
)
from indexadmin.securities.rows.spans import JudgementRow, ListRow
from indexadmin.trail.stored import Unreadable

__all__ = [
    "KINDS",
    "ActionRow",
    "ClosureRow",
    "FactRow",
    "JudgementRow",
    "ListRow",
    "PriceRow",
    "RateRow",
    "Row",
    "ShareholdingRow",
    "ThresholdRow",
    "WithholdingRow",
    "columns_of",
    "from_json",
    "to_json",
]

# In the order in which a batch records them.
KINDS: dict[str, type[Row]] = {
    kind.name: kind
    for kind in (
        *(FactRow, ClosureRow, RateRow, WithholdingRow),
        *(PriceRow, ActionRow, ListRow, JudgementRow, ThresholdRow, ShareholdingRow),
    )
}


def to_json(rows: Iterable[Row]) -> list[dict[str, Any]]:
    changes = [{"of": row.name, **vars(row)} for row in rows]
    for change in changes:
        if change.get("traded_value") is None:  # a later column is stored only where it is used
            change.pop("traded_value", None)
    return changes


def from_json(changes: Iterable[dict[str, Any]]) -> list[Row]:
    """The keys are the names of the revision's columns. One added since is at its default."""
    rows = []
    for change in changes:
        kind, given = KINDS[change["of"]], change.keys() - {"of"}
        if unknown := given - columns_of(kind).keys():
            raise Unreadable(f"{kind.name}: {', '.join(sorted(unknown))}")
        column: Any = kind.model._meta.get_field
        rows.append(kind(**{name: column(name).to_python(change[name]) for name in given}))
    return rows

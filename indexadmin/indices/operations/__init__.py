from indexadmin.indices.operations.definitions import (
    add_rulebook,
    create_index,
    edit_index,
    ensure_calendars,
    holding,
    locked,
    record_changes,
    supply_baskets,
    unrecorded,
)
from indexadmin.indices.operations.openings import record_opening

__all__ = [
    "add_rulebook",
    "create_index",
    "edit_index",
    "ensure_calendars",
    "holding",
    "locked",
    "record_changes",
    "record_opening",
    "supply_baskets",
    "unrecorded",
]

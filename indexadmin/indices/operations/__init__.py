from indexadmin.indices.operations.closes import (
    correct_going_forward,
    publish_closes,
    record_opening,
    restate,
)
from indexadmin.indices.operations.definitions import (
    add_rulebook,
    create_index,
    edit_index,
    ensure_calendars,
    launch_index,
    locked,
    record_changes,
    supply_baskets,
    unrecorded,
)

__all__ = [
    "add_rulebook",
    "correct_going_forward",
    "create_index",
    "edit_index",
    "ensure_calendars",
    "launch_index",
    "locked",
    "publish_closes",
    "record_changes",
    "record_opening",
    "restate",
    "supply_baskets",
    "unrecorded",
]

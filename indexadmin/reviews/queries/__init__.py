from indexadmin.reviews.queries.proposals import (
    awaiting,
    can_see,
    open_ballots,
    turnover,
    visible_indices,
    visible_meetings,
    visible_proposals,
    what_if,
)
from indexadmin.reviews.queries.public import (
    CalendarEntry,
    announced_index,
    calendar_entries,
    coming_changes,
    reserve_list,
)

__all__ = [
    "CalendarEntry",
    "announced_index",
    "awaiting",
    "calendar_entries",
    "can_see",
    "coming_changes",
    "open_ballots",
    "reserve_list",
    "turnover",
    "visible_indices",
    "visible_meetings",
    "visible_proposals",
    "what_if",
]

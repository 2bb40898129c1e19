from indexadmin.live.queries.agenda import DueClose, agenda
from indexadmin.live.queries.clock_steps import was_put_back
from indexadmin.live.queries.feed import instrument_names, ticks_of
from indexadmin.live.queries.health import (
    IndexDay,
    Stage,
    Today,
    changes_due,
    named_breaches,
    today,
    visible_spells,
)
from indexadmin.live.queries.replay import (
    Behind,
    Replay,
    lines_behind,
    replay_start,
    replay_value,
    replay_values,
    value_at,
)
from indexadmin.live.queries.starts import indices_due
from indexadmin.live.queries.values import (
    Latest,
    Point,
    day_series,
    latest_value,
    latest_values,
    series_label,
    series_status,
    stop_alerts,
)

__all__ = [
    "Behind",
    "DueClose",
    "IndexDay",
    "Latest",
    "Point",
    "Replay",
    "Stage",
    "Today",
    "agenda",
    "changes_due",
    "day_series",
    "indices_due",
    "instrument_names",
    "latest_value",
    "latest_values",
    "lines_behind",
    "named_breaches",
    "replay_start",
    "replay_value",
    "replay_values",
    "series_label",
    "series_status",
    "stop_alerts",
    "ticks_of",
    "today",
    "value_at",
    "visible_spells",
    "was_put_back",
]

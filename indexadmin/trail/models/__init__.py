from indexadmin.trail.models.alerts import Alert
from indexadmin.trail.models.events import AppendOnly, Event, ExactJSONEncoder, SourceFile
from indexadmin.trail.models.history import (
    Historied,
    HistoriedManager,
    HistoriedQuerySet,
    HistoryRow,
)
from indexadmin.trail.models.jobs import Job
from indexadmin.trail.models.mail import Mail

__all__ = [
    "Alert",
    "AppendOnly",
    "Event",
    "ExactJSONEncoder",
    "Historied",
    "HistoriedManager",
    "HistoriedQuerySet",
    "HistoryRow",
    "Job",
    "Mail",
    "SourceFile",
]

from indexadmin.reviews.models.announcements import Announcement
from indexadmin.reviews.models.proposals import (
    RULE_CHANGE,
    Meeting,
    Proposal,
    State,
    Version,
    Waiver,
)
from indexadmin.reviews.models.votes import Choice, Resolution, Stage, Vote

__all__ = [
    "RULE_CHANGE",
    "Announcement",
    "Choice",
    "Meeting",
    "Proposal",
    "Resolution",
    "Stage",
    "State",
    "Version",
    "Vote",
    "Waiver",
]

from indexadmin.reviews.models.announcements import Announcement
from indexadmin.reviews.models.proposals import (
    CESSATION,
    RULE_CHANGE,
    UNDRAFTED,
    Meeting,
    Proposal,
    State,
    Version,
    Waiver,
)
from indexadmin.reviews.models.requests import StepAnswer, StepRequest
from indexadmin.reviews.models.votes import Choice, Resolution, Stage, Vote

__all__ = [
    "CESSATION",
    "RULE_CHANGE",
    "UNDRAFTED",
    "Announcement",
    "Choice",
    "Meeting",
    "Proposal",
    "Resolution",
    "Stage",
    "State",
    "StepAnswer",
    "StepRequest",
    "Version",
    "Vote",
    "Waiver",
]

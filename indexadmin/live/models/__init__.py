from indexadmin.live.models.closing import Check, SignOff
from indexadmin.live.models.feed import Disregard, FeedBatch, MarketDay, Tick
from indexadmin.live.models.values import Spell, StartOfDay, Status, Value

__all__ = [
    "Check",
    "Disregard",
    "FeedBatch",
    "MarketDay",
    "SignOff",
    "Spell",
    "StartOfDay",
    "Status",
    "Tick",
    "Value",
]

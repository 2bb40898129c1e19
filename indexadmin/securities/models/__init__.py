from indexadmin.securities.models.batches import Batch, Decision, Outcome, Submission
from indexadmin.securities.models.checks import FloatCheck
from indexadmin.securities.models.listings import Exchange, Security, TradingYear
from indexadmin.securities.models.revisions import (
    Action,
    Closure,
    Fact,
    HoldingThreshold,
    Judgement,
    ListEntry,
    Price,
    Rate,
    Revision,
    Shareholding,
    Withholding,
)

__all__ = [
    "Action",
    "Batch",
    "Closure",
    "Decision",
    "Exchange",
    "Fact",
    "FloatCheck",
    "HoldingThreshold",
    "Judgement",
    "ListEntry",
    "Outcome",
    "Price",
    "Rate",
    "Revision",
    "Security",
    "Shareholding",
    "Submission",
    "TradingYear",
    "Withholding",
]

from indexadmin.securities.models.batches import Batch, Decision, Outcome, Submission
from indexadmin.securities.models.listings import Exchange, Security, TradingYear
from indexadmin.securities.models.revisions import (
    Action,
    Closure,
    Fact,
    Judgement,
    ListEntry,
    Price,
    Rate,
    Revision,
    Withholding,
)

__all__ = [
    "Action",
    "Batch",
    "Closure",
    "Decision",
    "Exchange",
    "Fact",
    "Judgement",
    "ListEntry",
    "Outcome",
    "Price",
    "Rate",
    "Revision",
    "Security",
    "Submission",
    "TradingYear",
    "Withholding",
]

from indexadmin.indices.models.definitions import Change, Index, RulebookVersion
from indexadmin.indices.models.values import (
    Basket,
    BasketLine,
    Close,
    DivisorChange,
    Known,
    Level,
    Opening,
    Priced,
    Rebasing,
    Standing,
)

__all__ = [
    "Basket",
    "BasketLine",
    "Change",
    "Close",
    "DivisorChange",
    "Index",
    "Known",
    "Level",
    "Opening",
    "Priced",
    "Rebasing",
    "RulebookVersion",
    "Standing",
]

from indexadmin.indices.models.definitions import DecidedChange, Index, RulebookVersion
from indexadmin.indices.models.legacy import LegacyLevel
from indexadmin.indices.models.spans import DecidedSpan
from indexadmin.indices.models.values import (
    Basket,
    BasketLine,
    Close,
    DivisorChange,
    ForwardCorrection,
    Level,
    Opening,
    Priced,
    StoredPosition,
    Watermarks,
    variant_choices,
    variant_label,
)

__all__ = [
    "Basket",
    "BasketLine",
    "Close",
    "DecidedChange",
    "DecidedSpan",
    "DivisorChange",
    "ForwardCorrection",
    "Index",
    "LegacyLevel",
    "Level",
    "Opening",
    "Priced",
    "RulebookVersion",
    "StoredPosition",
    "Watermarks",
    "variant_choices",
    "variant_label",
]

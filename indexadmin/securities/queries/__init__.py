from indexadmin.securities.queries.directory import Directory, find, search
from indexadmin.securities.queries.doubts import Doubt, price_warnings
from indexadmin.securities.queries.market import load_market
from indexadmin.securities.queries.prices import last_price_day
from indexadmin.securities.queries.revisions import (
    Revised,
    revised_since,
    watermark,
    watermark_at,
)

__all__ = [
    "Directory",
    "Doubt",
    "Revised",
    "find",
    "last_price_day",
    "load_market",
    "price_warnings",
    "revised_since",
    "search",
    "watermark",
    "watermark_at",
]

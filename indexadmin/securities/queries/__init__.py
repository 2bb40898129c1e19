from indexadmin.securities.queries.directory import Directory, find, search
from indexadmin.securities.queries.doubts import Origin, doubts_about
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
    "Origin",
    "Revised",
    "doubts_about",
    "find",
    "last_price_day",
    "load_market",
    "revised_since",
    "search",
    "watermark",
    "watermark_at",
]

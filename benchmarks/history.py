"""The seeded, fictional history that every calculator is given, and its index."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

import numpy as np

from indexadmin.engine.calendars import DAY, ordinals_of, third_friday
from indexadmin.engine.index import Definition
from indexadmin.engine.prices import Prices
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.securities import Exchange, Facts, Listing, Update
from indexadmin.reference import exchanges

MIC, CURRENCY, CODE = "XNYS", "USD", "BENCH"
BASE_DATE, BASE_VALUE = date(2005, 12, 16), 1000
CAP = 0.1

_RULEBOOK = """
name = "The largest {size}, capped"
calculation.exchanges = ["XNYS"]
selection = {{ method = "largest", size = {size} }}
free_float.method = "actual"
capping = {{ limit_pct = 10, prices_days_before = 0, decimals = 12 }}
schedule.reviews = [{{ cut_off_month = 5, month = 6 }}, {{ cut_off_month = 11, month = 12 }}]
"""


@dataclass(frozen=True)
class History:
    days: list[date]
    codes: list[str]
    cents: np.ndarray  # a row a day, a column a security
    shares: np.ndarray
    free_float_pct: np.ndarray
    size: int

    def __str__(self) -> str:
        return (
            f"the largest {self.size:,} of {len(self.codes):,} securities, "
            f"{len(self.days):,} days, {len(self.reviews())} reviews, 10% cap"
        )

    @property
    def rulebook(self) -> str:
        return _RULEBOOK.format(size=self.size)

    def reviews(self) -> list[tuple[int, int]]:
        """The rows of each cut-off and of the close after which it applies, the base date first."""
        days = np.array(self.days)
        found = [(0, 0)]
        for year in range(BASE_DATE.year + 1, self.days[-1].year + 1):
            for month in (6, 12):
                dates = [date(year, month, 1) - DAY, third_friday(year, month)]
                if dates[1] < self.days[-1]:
                    cut_off, implemented = np.searchsorted(days, dates, "right") - 1
                    found.append((int(cut_off), int(implemented)))
        return found

    def definition(self) -> Definition:
        rules = [(BASE_DATE, parse_rulebook(self.rulebook))]
        return Definition(CODE, CODE, CURRENCY, BASE_DATE, Decimal(BASE_VALUE), rules)

    def listings(self) -> list[Listing]:
        return [
            Listing(
                code,
                self.facts(n),
                [Update(BASE_DATE, "shares", int(self.shares[n]))],
                Prices.from_columns(ordinals_of(self.days), self.cents[:, n], 2),
            )
            for n, code in enumerate(self.codes)
        ]

    def facts(self, n: int) -> Facts:
        code, free_float = self.codes[n], Decimal(int(self.free_float_pct[n]))
        return Facts(code, f"{code} plc", CURRENCY, exchange=MIC, free_float_pct=free_float)


@cache
def exchange() -> Exchange:
    return exchanges.exchange(MIC, BASE_DATE, date(2026, 12, 31))


def make_history(securities: int = 500, size: int = 100, days: int = 5000) -> History:
    """Random walks. Sizes are spread widely enough for the cap to bind."""
    random = np.random.default_rng(9)
    sessions = [day for day in exchange().days if day >= BASE_DATE][:days]
    walks = random.normal(0.0002, 0.015, (days, securities)).cumsum(axis=0)
    return History(
        days=sessions,
        codes=[f"S{n:05}" for n in range(securities)],
        cents=np.maximum(np.rint(5000 * np.exp(walks)), 1).astype(np.int64),
        shares=np.rint(random.lognormal(17, 1.8, securities)).astype(np.int64),
        free_float_pct=random.integers(15, 101, securities),
        size=size,
    )

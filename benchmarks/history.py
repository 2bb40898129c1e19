"""The seeded, fictional history of a market with no events, and its index."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

import numpy as np

from indexadmin.engine.calendars import DAY, third_friday
from indexadmin.engine.securities import Exchange, Facts
from indexadmin.reference import exchanges

MIC, CURRENCY, CODE = "XNYS", "USD", "BENCH"
BASE_DATE, BASE_VALUE = date(2005, 12, 16), 1000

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

    def write(self, folder: Path) -> None:
        """As a data folder."""
        figures = zip(self.codes, self.shares, self.free_float_pct, strict=True)
        files = {
            "indices": [
                "code,name,rulebook,currency,base_date,base_value",
                f"{CODE},Fictional Index,largest.toml,{CURRENCY},{BASE_DATE},{BASE_VALUE}",
            ],
            "securities": [
                "code,name,currency,exchange",
                *(f"{code},{code} plc,{CURRENCY},{MIC}" for code in self.codes),
            ],
            "updates": [
                "date,code,shares,free_float_pct",
                *(f"{BASE_DATE},{code},{shares},{pct}" for code, shares, pct in figures),
            ],
            "prices": [
                "date,code,close",
                *(
                    f"{day},{code},{cents / 100:.2f}"
                    for day, row in zip(map(str, self.days), self.cents.tolist(), strict=True)
                    for code, cents in zip(self.codes, row, strict=True)
                ),
            ],
        }
        folder.mkdir()
        (folder / "largest.toml").write_text(self.rulebook)
        for name, lines in files.items():
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")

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

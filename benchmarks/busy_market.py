"""A seeded, fictional data folder that is as eventful as a real market.

    python -m benchmarks.busy_market OUT [SIZE]

At size 1 it has 500 securities over 20 years, and an index of the largest 100.
"""

import sys
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

CODE, BASE_DATE, DAYS = "BUSY", date(2005, 12, 16), 5000

_RULEBOOK = """name = "The largest {count}"
screens.free_float.minimum_pct = 15
screens.trading_record.days = 20
screens.liquidity.minimum_pct = 50
free_float = {{ method = "rounded_up", buffer_points = 3 }}
capping.limit_pct = 10
schedule.reviews = [{{ cut_off_month = 5, month = 6 }}, {{ cut_off_month = 11, month = 12 }}]

[selection]
method = "largest"
size = {count}
enter_at = {enter_at}
exit_at = {exit_at}
reserves.size = 10

[events]
removal = {{}}
replacement.source = "reserve_list"
suspension.removed_on_day = 31
"""
_HEADINGS = {
    "securities": "code,name,currency,listed_on",
    "updates": "date,code,shares,free_float_pct,status",
    "actions": "ex_date,code,type,new,old,amount",
    "prices": "date,code,close,volume",
}
# Each event's chance on a day, after the dividends that come every 125 days.
_CHANCES = {"recount": 1 / 250, "split": 1 / 5000, "rights": 1 / 5000, "suspension": 1 / 20000}


@dataclass
class BusyMarket:
    """What was written, in floats, from which a level's moves can be worked out independently."""

    folder: Path
    days: list[str]
    per_eur: np.ndarray  # of the dollar
    rows: dict[str, int] = field(default_factory=dict)  # by file
    # By code, in euros: each day's last price, and the day before's as adjusted for an action.
    closes: dict[str, np.ndarray] = field(default_factory=dict)
    previous: dict[str, np.ndarray] = field(default_factory=dict)

    def __str__(self) -> str:
        return (
            f"{len(self.closes):,} securities, {len(self.days):,} days, "
            f"{self.rows['prices']:,} prices, {self.rows['actions']:,} actions"
        )


def write(folder: Path, size: float = 1) -> BusyMarket:
    folder.mkdir(parents=True, exist_ok=True)
    days = np.busday_offset(BASE_DATE, np.arange(DAYS)).astype(str).tolist()
    per_eur = (1.2 * np.exp(np.random.default_rng(1).normal(0, 0.004, DAYS).cumsum())).round(4)
    market, count = BusyMarket(folder, days, per_eur), max(20, int(100 * size))
    rules = _RULEBOOK.format(count=count, enter_at=count * 9 // 10, exit_at=count * 11 // 10 + 1)
    (folder / "largest.toml").write_text(rules)
    (folder / "indices.csv").write_text(
        "code,name,rulebook,currency,base_date,base_value\n"
        f"{CODE},Fictional Busy Index,largest.toml,EUR,{BASE_DATE},1000\n"
    )
    rates = (f"{day},USD,{rate:.4f}\n" for day, rate in zip(days, per_eur, strict=True))
    (folder / "fx.csv").write_text("date,currency,per_eur\n" + "".join(rates))
    for name, heading in _HEADINGS.items():
        (folder / f"{name}.csv").write_text(f"{heading}\n")
    for number in range(max(60, int(500 * size))):
        for name, rows in _Company(market, number).rows.items():
            market.rows[name] = market.rows.get(name, 0) + len(rows)
            with (folder / f"{name}.csv").open("a") as file:
                file.writelines(f"{row}\n" for row in rows)
    return market


class _Company:
    """A fifth list late, a fifth are quoted in dollars, 15% are delisted and 30% trade thinly."""

    def __init__(self, market: BusyMarket, number: int) -> None:
        random = self.random = np.random.default_rng([2, number])
        self.code, self.days = f"S{number:05}", market.days
        self.rows: dict[str, list[str]] = {name: [] for name in _HEADINGS}
        is_late, in_dollars, is_delisted, is_thin = random.random(4) < (0.2, 0.2, 0.15, 0.3)
        first = int(random.integers(DAYS - 1)) if is_late else 0
        end = int(random.integers(first + 1, DAYS)) if is_delisted else DAYS
        self.prices = np.maximum(50 * np.exp(random.normal(0.0002, 0.015, DAYS).cumsum()), 4)
        self.trades = random.random(DAYS) < (random.uniform(0.3, 0.95) if is_thin else 1)
        self.trades[first] = True
        self.shares = round(random.lognormal(17, 1.8)) + 1000
        self.adjusted: dict[int, tuple[float, float]] = {}  # by day, cash in and shares after

        currency = "USD" if in_dollars else "EUR"
        self.rows["securities"] = [f"{self.code},{self.code} plc,{currency},{self.days[first]}"]
        self._recount(first)
        self._live(first, end)
        if is_delisted:
            self._row("updates", end, ",,delisted")
        self.trades[:first] = self.trades[end:] = False
        closes = self.prices.round(2)
        for at in np.flatnonzero(self.trades).tolist():
            self._row("prices", at, f"{closes[at]:.2f},{100 + at * 37 % 9000}")

        closes = closes[np.maximum.accumulate(np.where(self.trades, np.arange(DAYS), 0))]
        previous, rates = np.roll(closes, 1), market.per_eur if in_dollars else np.ones(DAYS)
        for at, (cash, shares) in self.adjusted.items():
            previous[at] = (previous[at] + cash) / shares
        market.closes[self.code] = closes / rates
        market.previous[self.code] = previous / np.roll(rates, 1)

    def _row(self, file: str, at: int, rest: str) -> None:
        self.rows[file].append(f"{self.days[at]},{self.code},{rest}")

    def _live(self, first: int, end: int) -> None:
        draws = self.random.random((len(_CHANCES), DAYS))
        events = {
            int(at): kind
            for (kind, chance), drawn in zip(_CHANCES.items(), draws, strict=True)
            for at in np.flatnonzero(drawn < chance)
        }
        events |= dict.fromkeys(range(self.random.integers(125), DAYS, 125), "dividend")
        quiet_to = first
        for at, kind in sorted(events.items()):
            if not quiet_to < at < end:
                continue
            self.trades[at] = True
            if kind == "suspension":
                quiet_to = self._suspend(at, end)
            else:
                getattr(self, f"_{kind}")(at)

    def _recount(self, at: int) -> None:
        self.shares = round(self.shares * self.random.uniform(0.98, 1.04))
        self._row("updates", at, f"{self.shares},{self.random.integers(15, 101)},")

    def _dividend(self, at: int) -> None:
        self._row("actions", at, f"dividend,,,{self.prices[at] * 0.015:.4f}")

    def _split(self, at: int) -> None:
        if self.prices[at] > 20:
            self._row("actions", at, "split,2,1,")
            self._adjust(at, 0, 2)

    def _rights(self, at: int) -> None:
        price = round(self.prices[np.flatnonzero(self.trades[:at])[-1]] * 0.7, 2)
        self._row("actions", at, f"rights,1,4,{price:.2f}")
        self._adjust(at, price / 4, 1.25)

    def _adjust(self, at: int, cash: float, shares: float) -> None:
        self.adjusted[at], self.shares = (cash, shares), round(self.shares * shares)
        self.prices[at:] *= (1 + cash / self.prices[at]) / shares

    def _suspend(self, at: int, end: int) -> int:
        resumes = at + int(self.random.integers(3, 61))
        self._row("updates", at, ",,suspended")
        self.trades[at:resumes] = False
        if resumes < end:
            self._row("updates", resumes, ",,trading")
        return resumes


if __name__ == "__main__":
    print(write(Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 1))

"""A fictional market of two exchanges.

One sends files, and its two indices are reviewed monthly, so that a short run has reviews.
The other sends only trades, from which its index takes every close.
"""

import random
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from indexadmin.reference.rulebooks import shipped_text

BASE = date(2026, 1, 26)
FIRST, LAST = date(2025, 7, 1), date(2030, 12, 31)
REVIEWED = {"TWENTY": 20, "TEN": 10}
FED, FED_EXCHANGE, FED_CLOSES = "FED", "ASEX", time(17, 20)
FED_INTERVAL = 30
LIVE_DAY = BASE + timedelta(days=1)
FED_CODES = [f"F{number:02}" for number in range(1, 11)]
INDICES = [*REVIEWED, FED]
COMMITTEE = "advisory"
_CODES = [f"S{number:02}" for number in range(1, 41)]
_DAY = timedelta(days=1)


class Review(NamedTuple):
    name: str
    cut_off: date
    capping: date
    eve: date


def _weekdays(first: date, last: date) -> list[date]:
    days = (first + n * _DAY for n in range((last - first).days + 1))
    return [day for day in days if day.weekday() < 5]


def reviews() -> Iterator[Review]:
    """Worked out here, and not by the engine. Every weekday is a trading day."""
    for start in (BASE + n * _DAY for n in range((LAST - BASE).days)):
        if start.day == 1:
            fridays = [it for it in _weekdays(start, start + 20 * _DAY) if it.weekday() == 4]
            cut_off = _weekdays(start - 7 * _DAY, start - _DAY)[-1]
            yield Review(f"{start:%Y-%m}", cut_off, fridays[1], fridays[2])


def _rulebook(size: int) -> str:
    text = shipped_text("cyse20-2024")
    months = ", ".join(
        f"{{ cut_off_month = {(m - 2) % 12 + 1}, meeting_month = {m}, month = {m} }}"
        for m in range(1, 13)
    )
    start = text.index("reviews = [")
    text = f"{text[:start]}reviews = [{months}{text[text.index(']', start) :]}"
    for old, new in (
        ("size = 20", f"size = {size}"),
        ("enter_at = 10", f"enter_at = {size}"),
        ("exit_at = 31", f"exit_at = {size + 1}"),
    ):
        text = text.replace(old, new)
    return text


class Market:
    def __init__(self, seed: int) -> None:
        chance = random.Random(seed)
        self.days = _weekdays(FIRST, LAST)
        self.prices = self._walk(chance, _CODES)
        self.fed_prices = self._walk(chance, FED_CODES)

    def _walk(self, chance: random.Random, codes: list[str]) -> dict[tuple[date, str], Decimal]:
        prices = {}
        for code in codes:
            price = 10.0
            for day in self.days:
                price += (10 - price) / 50 + price * chance.uniform(-0.03, 0.03)
                prices[day, code] = Decimal(f"{price:.3f}")
        return prices

    def between(self, after: date, to: date) -> list[date]:
        return [day for day in self.days if after < day <= to]

    def price_file(self, days: list[date]) -> str:
        rows = (f"{day},{c},{self.prices[day, c]},5000\n" for day in days for c in _CODES)
        return "date,code,close,volume\n" + "".join(rows)

    def write(self, folder: Path, to: date) -> Path:
        """The data folder, with prices up to a day. S01 is large enough to be capped."""
        shares = {code: 100_000 - 500 * n for n, code in enumerate(_CODES)} | {"S01": 2_000_000}
        shares |= dict.fromkeys(FED_CODES, 1000)
        fed = ((d, c) for d in self.between(BASE - _DAY, to) for c in FED_CODES)
        tables = {
            "indices": [
                "code,name,rulebook,currency,base_date,base_value,committee",
                *(f"{c},Fictional {c},{c}.toml,EUR,{BASE},1000,{COMMITTEE}" for c in INDICES),
            ],
            "securities": [
                "code,name,currency,exchange,segment,free_float_pct",
                *(f"{code},Fictional {code},EUR,XCYS,main,50" for code in _CODES),
                *(f"{code},Fictional {code},EUR,{FED_EXCHANGE},main,50" for code in FED_CODES),
            ],
            "baskets": [
                "index,effective_date,code,shares,free_float,capping_factor",
                *(f"{FED},{BASE},{code},{shares[code]},0.5,1" for code in FED_CODES),
            ],
            "updates": ["date,code,shares", *(f"{FIRST},{c},{n}" for c, n in shares.items())],
            "actions": [
                "ex_date,code,type,amount",
                *(f"{day},S01,dividend,0.05" for day in self.between(BASE, LAST)[3::15]),
            ],
            "calendars": [
                "exchange,date",
                *(f"{mic},{day}" for mic in ("XCYS", FED_EXCHANGE) for day in self.days),
            ],
            "prices": [
                *self.price_file(self.between(date.min, to)).splitlines(),
                *(f"{day},{code},{self.fed_prices[day, code]},5000" for day, code in fed),
            ],
        }
        folder.mkdir(exist_ok=True)
        for name, rows in tables.items():
            (folder / f"{name}.csv").write_text("\n".join(rows) + "\n")
        for code, size in REVIEWED.items():
            (folder / f"{code}.toml").write_text(_rulebook(size))
        rules = f'{shipped_text("manual")}\n[calculation]\nexchanges = ["{FED_EXCHANGE}"]\n'
        (folder / f"{FED}.toml").write_text(f"{rules}interval_seconds = {FED_INTERVAL}\n")
        return folder

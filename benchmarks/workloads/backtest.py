"""The whole `backtest` command on a busy market, and what any command takes to start."""

import csv
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks import busy_market
from benchmarks.commands import indexadmin, judge, measure_in_turns, unit
from benchmarks.measuring import Report, require
from indexadmin.config.environment import STORE

_EXAMPLE = Path(__file__).parents[2] / "fixtures" / "example"
_BUSY, _HELP, _SMALL = "backtest --out", "--help", "backtest of the example"


def run(size: float) -> Report:
    market = busy_market.write(STORE.path / f"busy-{size}", size)
    report, out = Report(f"backtest: {market}", size), STORE.path / f"results-{size}"
    commands = {
        "P": unit(market.folder),
        _BUSY: indexadmin("backtest", market.folder, "--out", out),
    }
    if size <= 1:
        commands |= {_HELP: indexadmin("--help"), _SMALL: indexadmin("backtest", _EXAMPLE)}
    usages = measure_in_turns(commands, rounds=5 if size == 1 else 1)
    p = usages["P"].seconds
    report.time("P", p)
    judge(report, _BUSY, usages[_BUSY], p, 1.5, megabytes=400)
    for name, most in ((_HELP, 0.2), (_SMALL, 0.5)) if size <= 1 else ():
        judge(report, name, usages[name], p, most)
    apart = _largest_difference(market, out)
    require(apart < 1e-8, f"a day's return differs from NumPy's by {apart:.0e}")
    report.figure("largest difference from NumPy's returns", f"{apart:.0e}")
    return report


def price_levels(out: Path) -> np.ndarray:
    with (out / "levels.csv").open() as file:
        rows = csv.DictReader(file)
        return np.array([float(row["level"]) for row in rows if row["variant"] == "price"])


def _largest_difference(market: busy_market.BusyMarket, out: Path) -> float:
    """Each day's return, worked out again from the baskets and the market's own figures."""
    baskets: dict[int, dict[str, float]] = defaultdict(dict)
    places = {day: at for at, day in enumerate(market.days)}
    with (out / "constituents.csv").open() as file:
        for row in csv.DictReader(file):
            held = int(row["shares"]) * float(row["free_float"]) * float(row["capping_factor"])
            baskets[places[row["effective_date"]]][row["code"]] = held
    levels = price_levels(out)
    require(len(levels) == len(market.days), "some days have no level")
    gaps, before = np.zeros(len(levels)), baskets[0]
    for start, end in pairwise([*sorted(baskets), len(levels)]):
        basket, days = baskets[start], slice(max(start, 1), end)
        closes, previous = (
            sum(prices[code][days] * held for code, held in basket.items())
            for prices in (market.closes, market.previous)
        )
        gaps[days] = closes / previous - (levels / np.roll(levels, 1))[days]
        if before.keys() - basket.keys():
            gaps[start] = 0  # a leaver may have been written down
        before = basket
    return float(np.abs(gaps).max())

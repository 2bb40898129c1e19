"""A back-test beside py-beacon-kit's: whole processes, from the same files.

It has no screens, buffers, reserves or changes between reviews, so this market has no events.
"""

import sys

import numpy as np

from benchmarks.commands import indexadmin, measure_in_turns
from benchmarks.history import History, make_history
from benchmarks.measuring import Report, require
from benchmarks.workloads.backtest import price_levels
from indexadmin.config.environment import STORE

_OURS, _BEACON = "indexadmin backtest --out", "py-beacon-kit"


def run(size: float) -> Report:
    history = make_history(max(25, int(500 * size)), max(20, int(100 * size)))
    report, folder = Report(f"peer: {history}", size), STORE.path / f"quiet-{size}"
    history.write(folder)
    ours, theirs = STORE.path / "ours", STORE.path / "theirs.npy"
    commands = {
        _OURS: indexadmin("backtest", folder, "--out", ours),
        _BEACON: [sys.executable, "-m", "benchmarks.beacon", folder, theirs],
    }
    usages = measure_in_turns(commands, rounds=3 if size == 1 else 1)
    expected = _with_numpy(history)
    for name, levels in ((_OURS, price_levels(ours)), (_BEACON, np.load(theirs))):
        require(np.allclose(levels, expected, rtol=1e-6), f"{name} gives other levels than NumPy")
        report.figure(name, f"{usages[name].seconds:.2f} s, {usages[name].megabytes:.0f} MB")
    faster = usages[_BEACON].seconds / usages[_OURS].seconds
    report.target(f"against {_BEACON}", f"{faster:.1f} times as fast", "at least 2", faster >= 2)
    return report


def _with_numpy(history: History) -> np.ndarray:
    prices, reviews = history.cents / 100, history.reviews()
    investable = history.shares * history.free_float_pct / 100
    levels = np.full(len(prices), 1000.0)
    ends = [start for _, start in reviews[1:]] + [len(prices) - 1]
    for (cut_off, start), end in zip(reviews, ends, strict=True):
        held = np.argsort(-prices[cut_off] * history.shares)[: history.size]
        weights = prices[start, held] * investable[held]
        weights /= weights.sum()
        while weights.max() > 0.1 + 1e-15:
            capped = weights >= 0.1
            weights[~capped] *= (1 - 0.1 * capped.sum()) / weights[~capped].sum()
            weights[capped] = 0.1
        units = levels[start] * weights / prices[start, held]
        levels[start : end + 1] = prices[start : end + 1, held] @ units
    return levels

"""A capped index with its reviews, calculated in memory."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.history import History, exchange, make_history
from benchmarks.measuring import Report, in_turns, require
from indexadmin.engine.backtest import Run, backtest
from indexadmin.engine.index import Index
from indexadmin.engine.market import Market
from indexadmin.engine.securities import Listing

OURS, BEACON, FFN, NUMPY = "indexadmin", "py-beacon-kit", "pandas with ffn", "NumPy"
EXPLAINED = "indexadmin, with every line of explanation"
FROM_DECIMALS = "indexadmin, from lists of Decimals"


def run(size: float) -> Report:
    history = make_history(int(500 * size), max(20, int(100 * size)))
    report = Report(f"engine: {history}", size)
    stored, definition, venue = history.listings(), history.definition(), exchange()

    def ours(listings: list[Listing] = stored) -> Run:
        # A new Market each time: it holds all that the engine works out and remembers.
        return backtest(Index(definition, Market(listings, exchanges=[venue])), history.days[-1])

    rivals = {NUMPY: peers.with_numpy(history), FFN: peers.with_ffn(history)}
    if size <= 1:
        rivals[BEACON] = peers.with_beacon(history)
    check_levels(report, history, ours())
    for name, rival in rivals.items():
        require(np.allclose(rival(), rivals[NUMPY](), rtol=1e-6), f"{name} gives other levels")

    own: dict[str, Callable[[], object]] = {OURS: ours, EXPLAINED: lambda: ours().drafts}
    if size <= 1:
        own[FROM_DECIMALS] = from_decimals = partial(ours, history.listings(list))
        require(from_decimals().closes == ours().closes, "the two layouts give different closes")
    seconds = in_turns(own | rivals, rounds=21 if size <= 1 else 7)
    for name in seconds:
        report.time(name, seconds[name], compared=name == OURS)
    faster = {name: seconds[name] / seconds[OURS] for name in rivals}
    if BEACON in faster:
        figure = f"{faster[BEACON]:.1f} times as fast"
        report.target(f"against {BEACON}", figure, "at least 10", faster[BEACON] >= 10)
    report.target(f"against {FFN}", f"{faster[FFN]:.2f} times as fast", "above 1", faster[FFN] > 1)
    report.figure(f"against {NUMPY}", f"{1 / faster[NUMPY]:.0f} times as slow")
    return report


def check_levels(report: Report, history: History, result: Run) -> None:
    levels = np.array([float(close.position.level) for close in result.closes])
    apart = np.abs(levels / peers.with_numpy(history)() - 1).max()
    require(apart < 1e-6, f"the levels differ from NumPy's by {apart:.0e}")
    report.target("largest difference from NumPy", f"{apart:.0e}", "under 1e-06", apart < 1e-6)

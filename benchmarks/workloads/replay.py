"""The engine's history again, read from PostgreSQL each time."""

from benchmarks import peers, seeding, stack
from benchmarks.history import make_history
from benchmarks.measuring import Report, in_turns
from benchmarks.workloads.engine import BEACON, check_levels
from indexadmin.indices.backtests import backtest_stored

OURS = "indexadmin, from PostgreSQL"


def run(size: float) -> Report:
    history = make_history(max(25, int(500 * size)), max(20, int(100 * size)))
    report = Report(f"replay: {history}", size)
    seeding.store_prices(history, seeding.store_securities(history), range(len(history.days)))
    index = seeding.store_index(history)
    stack.settle()
    check_levels(report, history, backtest_stored(index))

    rivals = {OURS: lambda: backtest_stored(index)}
    if size == 1:
        rivals[BEACON] = peers.with_beacon(history)
    seconds = in_turns(rivals, rounds=3)
    report.time(OURS, seconds[OURS], compared=True)
    if BEACON in seconds:
        report.time(f"{BEACON}, in memory", seconds[BEACON])
        ratio = seconds[OURS] / seconds[BEACON]
        report.target(f"against {BEACON}", f"{ratio:.2f} times the time", "at most 1", ratio <= 1)
    return report

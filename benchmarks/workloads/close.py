"""Publishing one day's close, on top of a short or a long history."""

from functools import partial
from statistics import median

from benchmarks import seeding
from benchmarks.history import make_history
from benchmarks.measuring import Report, require, timed
from indexadmin.live.operations.publishing import publish_closes

_CLOSES = 15


def run(size: float) -> Report:
    days = int(5000 * size)
    history = make_history(200, days=days + _CLOSES)
    report = Report(f"close: 100 constituents, after {days:,} published days", size)
    index, ids = seeding.publish_history(history, days_left=_CLOSES)
    times = []
    for row in range(days, days + _CLOSES):
        seeding.store_prices(history, ids, range(row, row + 1))
        publish = partial(publish_closes, seeding.system(), index=index, to=history.days[row])
        seconds, closes = timed(publish)
        require(len(closes) == 1, f"{history.days[row]} did not close")
        times.append(seconds)
    report.time("one close", median(times), compared=True)
    return report

"""A CSV file of prices, checked and recorded, beside a bare COPY of the same rows."""

from collections.abc import Sequence
from pathlib import Path
from statistics import median

from django.db import connection

from benchmarks import seeding, stack
from benchmarks.history import History, make_history
from benchmarks.measuring import Report, in_own_process, require, timed
from indexadmin.config.environment import STORE
from indexadmin.securities.models import Price
from indexadmin.tables import limits

_COPY = """
    COPY securities_price (day, security_id, close, volume, batch_id)
    FROM STDIN (FORMAT csv, HEADER)
"""


def run(size: float) -> Report:
    history = make_history(int(200 * size))
    report = Report(f"load: {history.cents.size:,} prices from CSV", size)
    ours, bare = [], STORE.path / "bare.csv"
    days, most = range(len(history.days)), limits.ROWS // len(history.codes)
    for first in days[::most]:  # one file, unless it would have more rows than a file may
        ours.append(STORE.path / f"prices-{first}.csv")
        _write(ours[-1], history, days[first : first + most], history.codes)
    _write(bare, history, days, range(1, len(history.codes) + 1), end=",1")
    loads, copies, peaks = [], [], []
    for _ in range(3 if size == 1 else 1):
        _start_again(history)
        seconds, peak = in_own_process("benchmarks.workloads.load_process.load_files", ours)
        require(Price.objects.count() == history.cents.size, "some prices were not stored")
        loads.append(seconds)
        peaks.append(peak)
        _start_again(history)
        copies.append(timed(lambda: _copy(bare))[0])
    for path in (*ours, bare):
        path.unlink()

    report.time("indexadmin", median(loads), compared=True)
    report.time("bare COPY", median(copies))
    ratio, peak = median(loads) / median(copies), max(peaks) / 10**6
    report.target("against COPY", f"{ratio:.2f} times the time", "at most 3", ratio <= 3)
    report.target("peak memory of the process", f"{peak:.0f} MB", "under 300", peak < 300)
    return report


def _start_again(history: History) -> None:
    stack.empty_the_store()
    seeding.store_securities(history)
    stack.settle()


def _write(
    path: Path, history: History, rows: range, names: Sequence[object], end: str = ""
) -> None:
    with path.open("w") as file:
        file.write("date,code,close,volume\n")
        for day, row in ((str(history.days[n]), history.cents[n]) for n in rows):
            file.writelines(
                f"{day},{name},{cents / 100:.2f},{cents * 7919 % 100_000 + 1}{end}\n"
                for name, cents in zip(names, row.tolist(), strict=True)
            )


def _copy(path: Path) -> None:
    with path.open("rb") as file, connection.cursor() as cursor, cursor.copy(_COPY) as copy:
        while block := file.read(2**20):
            copy.write(block)

"""Run each workload beside its peer or baseline, and say whether each target holds."""

import argparse
import os
import platform
import sys
import tempfile
from contextlib import ExitStack
from typing import NamedTuple

import psutil

from benchmarks.measuring import Report, in_own_process


class Workload(NamedTuple):
    """`pair` is two sizes, as multiples of the usual one, whose times `most_growth` bounds."""

    pair: tuple[float, float] = (1, 10)
    most_growth: float = 12
    needs_store: bool = True


WORKLOADS = {
    "backtest": Workload(needs_store=False),
    "peer": Workload((1, 1), needs_store=False),
    "store": Workload(needs_store=False),
    "cycle": Workload(),
    "feed": Workload(),
    "public": Workload(),
    "close": Workload((0.1, 1), most_growth=1.25),  # the quarter allows for noise
    "age": Workload((1, 1)),
}


def measure(name: str, *, ten_times: bool, scale: float) -> list[Report]:
    workload, reports = WORKLOADS[name], {}
    paired = (ten_times or name == "close") and len(set(workload.pair)) == 2
    for size in dict.fromkeys((1, *workload.pair) if paired else (1,)):
        if workload.needs_store:
            from benchmarks import stack

            stack.empty_the_store()
        reports[size] = in_own_process(f"benchmarks.workloads.{name}.run", size * scale)
    if not paired:
        return list(reports.values())
    growth, most = Report(f"{name}: at ten times the size"), workload.most_growth
    small, large = (reports[size] for size in workload.pair)
    for what, before, after in (
        ("time", small.seconds, large.seconds),
        ("memory", small.megabytes, large.megabytes),
    ):
        for label in (it for it in before if it in after):
            ratio = after[label] / before[label]
            growth.target(label, f"{ratio:.2f} times the {what}", f"at most {most}", ratio <= most)
    return [*reports.values(), growth]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--ten-times", action="store_true", help="also at ten times the size")
    parser.add_argument("--quick", action="store_true", help="a tenth of each size, as a trial")
    options = parser.parse_args()
    if unknown := set(options.names) - WORKLOADS.keys():
        parser.error(f"there is no workload {min(unknown)}. There are: {', '.join(WORKLOADS)}")
    names = options.names or list(WORKLOADS)
    print(
        f"Python {platform.python_version()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, load {psutil.getloadavg()[0]:.1f}"
    )
    with ExitStack() as context:
        _use_own_store(context.enter_context(tempfile.TemporaryDirectory(prefix="indexadmin-")))
        if any(WORKLOADS[name].needs_store for name in names):
            from benchmarks import stack

            context.enter_context(stack.own_servers())
        reports = [
            report
            for name in names
            for report in measure(
                name, ten_times=options.ten_times, scale=0.1 if options.quick else 1
            )
        ]
    missed = [f"{report.title}: {label}" for report in reports for label in report.missed]
    print("\nMissed:" if missed else "\nNo target was missed.", *missed, sep="\n  ")
    return bool(missed)


def _use_own_store(folder: str) -> None:
    """Whatever the environment names, a real store is never touched."""
    for name in list(os.environ):
        if name.startswith("INDEXADMIN_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            del os.environ[name]
    os.environ.update(INDEXADMIN_HOME=folder, DJANGO_SETTINGS_MODULE="benchmarks.settings")


if __name__ == "__main__":
    sys.exit(main())

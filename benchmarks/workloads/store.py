"""A busy market in a new store: whole `load`, `calculate` and `verify` commands, and its pages."""

import os
import re
import shutil
from pathlib import Path

from benchmarks import busy_market
from benchmarks.commands import Usage, indexadmin, judge, measure, measure_in_turns, unit
from benchmarks.measuring import Report, in_own_process, require
from benchmarks.workloads.backtest import price_levels
from indexadmin.config.environment import STORE

_DEMO = Path(__file__).parents[2] / "fixtures" / "demo" / "store.dump"
_LAST_CUT_OFF = "2024-11-29"


def run(size: float) -> Report:
    folder = STORE.path / f"store-{size}"
    market = busy_market.write(folder / "market", size)
    report = Report(f"store: {market}", size)
    os.environ["DJANGO_SETTINGS_MODULE"] = "indexadmin.config.settings"
    p = measure_in_turns({"P": unit(market.folder)}, rounds=3)["P"].seconds
    report.time("P", p)

    def command(store: str, *arguments: str | Path) -> Usage:
        """It starts and stops the store's database, and the first one creates it."""
        os.environ["INDEXADMIN_HOME"] = str(folder / store)
        return measure(indexadmin(*arguments))

    judge(report, "load", command("whole", "load", market.folder), p, 10)
    shutil.copytree(folder / "whole", folder / "under review")
    calculated = command("whole", "calculate", "--adopt")
    judge(report, "calculate --adopt", calculated, p, 10, megabytes=500)
    judge(report, "verify", command("whole", "verify"), p, 10)
    command("whole", "backtest", market.folder, "--out", folder / "results")
    level, expected = (
        re.search(r"level ([\d.]+)", calculated.output),
        price_levels(folder / "results"),
    )
    require(level and abs(float(level[1]) - expected[-1]) < 0.00501, "it is not the back-test")
    if size <= 1:
        command("demo", "restore", _DEMO)
        judge(report, "verify on the demo", command("demo", "verify"), p, 5)

    command("under review", "calculate", "--adopt", "--to", _LAST_CUT_OFF)
    for page, seconds, most in in_own_process("benchmarks.workloads.store_pages.timings"):
        report.target(page, f"{seconds * 1000:.0f} ms", f"under {most} s", seconds < most)
        report.seconds[page] = seconds
    shutil.rmtree(folder)
    return report

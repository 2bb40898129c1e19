"""Whole commands, each in a new process, and the unit P in which their targets are set."""

import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.measuring import Report, require

Command = Sequence[str | Path]

# A peer installs pyarrow, which pandas would then use. The product's own install has none.
_PIVOT = """
import sys
sys.modules["pyarrow"] = None
import pandas
pandas.read_csv(sys.argv[1]).pivot(index="date", columns="code", values="close").ffill()
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # at the peak
    output: str


def indexadmin(*arguments: str | Path) -> Command:
    return [Path(sys.executable).with_name("indexadmin"), *arguments]


def unit(folder: Path) -> Command:
    """P is the time that pandas takes to read the folder's prices, pivot them and fill them."""
    return [sys.executable, "-c", _PIVOT, folder / "prices.csv"]


def measure(command: Command) -> Usage:
    stopwatch = [sys.executable, "-IS", Path(__file__).with_name("stopwatch.py")]
    # As in a user's shell, which names no settings.
    env = {name: it for name, it in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    done = subprocess.run([*stopwatch, *command], capture_output=True, text=True, env=env)
    require(not done.returncode, f"{command[1]} failed: {done.stderr[-2000:] or done.stdout}")
    *output, seconds, peak = done.stdout.rsplit(None, 2)
    return Usage(float(seconds), int(peak) / 10**6, "".join(output))


def measure_in_turns(commands: Mapping[str, Command], rounds: int) -> dict[str, Usage]:
    """Each one's median time and highest peak. Taking turns lets a busy spell slow them alike."""
    usages = defaultdict(list)
    for _ in range(rounds):
        for name, command in commands.items():
            usages[name].append(measure(command))
    return {
        name: Usage(
            median(it.seconds for it in own), max(it.megabytes for it in own), own[-1].output
        )
        for name, own in usages.items()
    }


def judge(
    report: Report, label: str, usage: Usage, p: float, most: float, megabytes: int | None = None
) -> None:
    """Report a command against a target of `most` P, and of so many megabytes."""
    figure = f"{usage.seconds:.2f} s, {usage.seconds / p:.2f} P"
    report.target(label, figure, f"at most {most} P", usage.seconds <= most * p)
    report.seconds[label], report.megabytes[label] = usage.seconds, usage.megabytes
    label, figure = f"{label}, peak memory", f"{usage.megabytes:.0f} MB"
    if megabytes:
        report.target(label, figure, f"at most {megabytes}", usage.megabytes <= megabytes)
    else:
        report.figure(label, figure)

"""The load itself. It imports nothing else, so that the process's peak memory is the load's."""

import re
import sys
from pathlib import Path

from benchmarks import stack
from benchmarks.measuring import timed
from indexadmin.tables.options import Options
from indexadmin.trail.actors import Actor
from indexadmin.transfer.folders import Files
from indexadmin.transfer.loading import load


def load_files(paths: list[Path]) -> tuple[float, int]:
    """Seconds, and bytes at the peak."""
    # A peer installs pyarrow, which pandas then imports. The product's own install has none.
    sys.modules["pyarrow"] = None
    actor = Actor(None, "command", stack.now())
    seconds, _ = timed(
        lambda: [load(actor, files=Files.at(it, "prices"), options=Options()) for it in paths]
    )
    # Unlike getrusage's, this figure is not inherited from the parent process.
    (kilobytes,) = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    return seconds, int(kilobytes) * 1024

"""python -m benchmarks.drill [--faults N] [--seed N]"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import django

from tests.support.stack import Installation


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.drill")
    parser.add_argument("--faults", type=int, default=120, help="how many (default: 120)")
    parser.add_argument("--seed", type=int, default=1, help="of the market and the faults")
    given = parser.parse_args()

    # A store of its own, whatever the caller's environment points at.
    folder = Path(tempfile.mkdtemp(prefix="indexadmin-drill-"))
    variables = Installation(
        folder / "store",
        DJANGO_SETTINGS_MODULE="tests.live.timed_settings",
        INDEXADMIN_DISPOSABLE="",
    ).variables
    os.environ.clear()
    os.environ.update(variables)
    django.setup()
    from benchmarks.drill.run import drill

    print(f"Seed {given.seed}. The store and its logs are in {folder}.", flush=True)
    failures = drill(folder / "market", faults=given.faults, seed=given.seed)
    for failure in failures:
        print(f"FAILED: {failure}")
    if failures:
        return 1
    shutil.rmtree(folder)
    print("Passed.")
    return 0


if __name__ == "__main__":
    sys.exit(main())

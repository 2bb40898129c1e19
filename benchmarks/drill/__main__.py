"""python -m benchmarks.drill [--faults N] [--seed N] [--only KIND ...]"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import django

from tests.support.stack import Installation


def main() -> int:
    # A store of its own, whatever the caller's environment points at.
    folder = Path(tempfile.mkdtemp(prefix="indexadmin-drill-"))
    variables = Installation(
        folder / "store",
        DJANGO_SETTINGS_MODULE="benchmarks.drill.settings",
        INDEXADMIN_DISPOSABLE="",
    ).variables
    os.environ.clear()
    os.environ.update(variables)
    django.setup()
    from benchmarks.drill.faults import KINDS
    from benchmarks.drill.run import drill

    parser = argparse.ArgumentParser(prog="python -m benchmarks.drill")
    parser.add_argument(
        "--faults", type=int, help="how many (default: 120, or with --only, one each)"
    )
    parser.add_argument("--seed", type=int, default=1, help="of the market and the faults")
    parser.add_argument(
        "--only", nargs="+", choices=KINDS, metavar="KIND", help=f"of: {', '.join(KINDS)}"
    )
    try:
        given = parser.parse_args()
    except SystemExit:
        shutil.rmtree(folder)
        raise
    kinds = list(dict.fromkeys(given.only or KINDS))

    print(f"Seed {given.seed}. The store and its logs are in {folder}.", flush=True)
    count = given.faults or (len(kinds) if given.only else 120)
    failures = drill(folder / "market", kinds=kinds, faults=count, seed=given.seed)
    for failure in failures:
        print(f"FAILED: {failure}")
    if failures:
        return 1
    shutil.rmtree(folder)
    print("Passed.")
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""A Parquet file as a grid, which is then read as any other table is.

It is opened by a program of its own, which it may crash. A fork would not do, since Polars hangs
in a copy of a process that has used it.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from indexadmin.tables import limits
from indexadmin.tables.findings import too_demanding, unreadable
from indexadmin.tables.grids import NUMBER_TAG, Grid, Objection, clean_grid
from indexadmin.tables.sources import Source

_PROGRAM = Path(__file__).with_name("parquet_text.py")
_REMEDY = "Write the column as decimals or as text."
_OBJECTIONS = {
    "long_float": (
        "Holds floats of more than 15 digits, such as {}, whose last digits may be noise. They are "
        f"read as they stand. {_REMEDY}"
    ),
    "short_float": (
        "Holds floats ({}) that keep only six digits or fewer for certain, so its figures may be "
        "wrong already. Write it again from its source, as decimals or as text."
    ),
    "other_type": f"Holds values of the type {{}}, which cannot be read. {_REMEDY}",
}


def parquet_grid(source: Source) -> Grid:
    most = limits.READING_BYTES, limits.ROWS, limits.UNPACKED_BYTES
    try:
        done = subprocess.run(
            [sys.executable, "-P", _PROGRAM, NUMBER_TAG, *map(str, most)],
            input=source.data,
            capture_output=True,
            timeout=limits.OPENING_SECONDS,
            env=os.environ | {"POLARS_MAX_THREADS": "2"},  # each reserves memory
            check=True,
        )
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        raise too_demanding(source.name) from None
    line, _, text = done.stdout.partition(b"\n")
    said = json.loads(line)
    if fault := said.get("fault"):
        messages = {
            "rows": f"Has more than the limit of {limits.ROWS:,} rows. Split it.",
            "size": f"Unpacks to more than the limit of {most[2] // limits.MEGABYTE} MB.",
            "damaged": "Cannot be opened as Parquet: it is damaged, cut short or encrypted.",
        }
        raise unreadable(source.name, messages[fault])
    grid = clean_grid(Source(source.name, text))
    for position, own in said["objections"].items():
        ((kind, detail),) = own.items()
        message = _OBJECTIONS[kind].format(detail)
        grid.objections[int(position)] = Objection(message, refuses=kind != "long_float")
    return grid

"""Back-testing a data folder from Python."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from indexadmin.cli.reading import FLAGS, reading_options
from indexadmin.config import standalone
from indexadmin.tables.dates import parse_date
from indexadmin.tables.text import counted
from indexadmin.tables.writing import Rows, cell_text
from indexadmin.transfer.backtest import run_folder
from indexadmin.transfer.folders import Files

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class Results:
    """The result files, each as its columns: `pandas.DataFrame` and `polars.DataFrame` take one."""

    levels: Columns = field(repr=False)
    constituents: Columns = field(repr=False)
    reviews: Columns = field(repr=False)
    warnings: list[str]
    notes: list[str]


def backtest(
    folder: str | os.PathLike[str],
    *,
    to: date | str | None = None,
    floats: bool = False,
    **answers: str | int | bool | list[str],
) -> Results:
    """Run a data folder, or a zip of one, to its last price or to a date. It needs no database.

    Figures are exact `Decimal`s, or with `floats` the nearest floats. `answers` are the flags of
    `indexadmin backtest` for a file that is ambiguous: `--dates dmy` is `dates="dmy"`, and a flag
    that is given twice is a list. Raises `UserError`, which names each file and row at fault.
    """
    if unknown := sorted(answers.keys() - {*FLAGS}):
        known = ", ".join(("to", "floats", *FLAGS))
        raise TypeError(f"backtest() has no option {unknown[0]!r}. It has {known}.")
    if not isinstance(answers.get("skip_unknown") or False, bool):  # "no" would count as yes
        raise TypeError("skip_unknown is True or False.")
    standalone.configure()
    if isinstance(to, date):
        to = to.isoformat()[:10]  # it may be a datetime, or pandas's Timestamp or NaT
    last = None if to is None else parse_date(str(to))
    result = run_folder(Files.at(Path(folder).expanduser()), reading_options(answers), to=last)
    warnings = list(map(str, result.findings.warnings))
    for group in result.doubts:
        warnings += map(str, group.worst)
        if unlisted := group.count - len(group.worst):
            warnings.append(f"{group.title}: and {counted(unlisted, 'lesser one')}.")
    return Results(
        **{Path(name).stem: _columns(table, floats) for name, table in result.output().items()},
        warnings=warnings + result.warnings,
        notes=list(map(str, result.findings.notes)),
    )


def _columns(table: tuple[Sequence[str], Rows], floats: bool) -> Columns:
    def plain(value: object) -> object:
        if isinstance(value, Decimal):
            return float(value) if floats else value
        return value if isinstance(value, date | int) else cell_text(value) or None

    header, rows = table
    columns = list(zip(*rows, strict=True)) or [()] * len(header)
    return {name: list(map(plain, own)) for name, own in zip(header, columns, strict=True)}

"""What the commands that read files share: flags, progress bars and remarks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.core.management.base import CommandParser, OutputWrapper

from indexadmin.errors import Refused
from indexadmin.tables.findings import Remark
from indexadmin.tables.options import Options
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.tables.text import quoted

_ANSWERS = ("sheet", "header_row", "encoding", "decimal", "dates", "free_float", "skip_unknown")
_MOST_SHOWN = 30


def add_reading_flags(parser: CommandParser, *, one_file: bool = False) -> None:
    add = parser.add_argument_group("where a file is ambiguous").add_argument
    add("--dates", choices=["dmy", "mdy", "ymd"], help="the order of day, month and year")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--encoding", metavar="NAME", help="the code page, such as cp1253")
    add("--free-float", choices=["percent", "fraction"], help="whether 0.45 is 0.45%% or 45%%")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--column", action="append", metavar="NAME=HEADING", help="which column is which")
    add("--skip-unknown", action="store_true", help="pass over the rows of unknown securities")
    if one_file:
        add("--code", "--security", help="the security, if the file names none")
        add("--date", help="the date, if the file gives none")
        add("--set", action="append", metavar="NAME=VALUE", help="any other value for every row")
        add("--where", action="append", metavar="HEADING=VALUE", help="keep only these rows")
        add("--header-row", type=int, metavar="N", help="the row of headings, or 0 for none")


def reading_options(flags: Mapping[str, Any], *, date_column: str = "date") -> Options:
    values = dict(_pairs(flags, "set"))
    values |= {"code": flags["code"]} if flags.get("code") else {}
    values |= {date_column: flags["date"]} if flags.get("date") else {}
    where: dict[str, list[str]] = {}
    for heading, value in _pairs(flags, "where"):
        where.setdefault(heading, []).append(value)
    answers = {name: flags[name] for name in _ANSWERS if flags.get(name) is not None}
    columns = dict(_pairs(flags, "column"))
    return Options.of({**answers, "columns": columns, "values": values, "where": where})


def _pairs(flags: Mapping[str, Any], flag: str) -> Iterator[tuple[str, str]]:
    for text in flags.get(flag) or ():
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise Refused(f"--{flag} takes NAME=VALUE, not {quoted(text)}.")
        yield name.strip(), value.strip()


@contextmanager
def progress_bars(stream: OutputWrapper) -> Iterator[Progress]:
    """A bar for each step, on a terminal only."""
    if not stream.isatty():
        yield no_progress
        return
    from rich import progress as rich
    from rich.console import Console

    columns = (
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeElapsedColumn(),
    )
    with rich.Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        task = bars.add_task("Starting", total=None)
        yield lambda step, done, total: bars.update(
            task, description=step, completed=done, total=total
        )


def show_remarks(stream: OutputWrapper, notes: list[Remark], warnings: list[Remark]) -> None:
    for label, remarks in (("Note", notes), ("Warning", warnings)):
        for remark in remarks[:_MOST_SHOWN]:
            stream.write(f"{label}: {remark}")
        if len(remarks) > _MOST_SHOWN:
            stream.write(f"{label}: there are more, not shown.")

"""What the commands that read files share: flags, progress bars and remarks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from indexadmin.errors import Refused
from indexadmin.tables.findings import Remark
from indexadmin.tables.options import Options
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.tables.text import counted, quoted
from indexadmin.transfer.flags import flag_of
from indexadmin.transfer.kinds import KINDS, date_column
from indexadmin.transfer.report import Doubts

if TYPE_CHECKING:
    from django.core.management.base import CommandParser, OutputWrapper

_ANSWERS = (
    *("sheet", "header_row", "encoding", "decimal", "dates", "free_float"),
    *("time_zone", "date_columns", "cancelled", "rates", "ratios"),
)
FLAGS = (*_ANSWERS, "column", "ignore", "code", "date", "set", "where", "skip_unknown")
_MOST_SHOWN = 30
_MOST_OF_A_KIND = 10


class _Choices(list[str]):
    """Allows a file's kind before each choice, without listing all of those in the help."""

    def __contains__(self, text: object) -> bool:
        return super().__contains__(_scoped(str(text))[1])


def add_reading_flags(parser: CommandParser) -> None:
    group = parser.add_argument_group(
        "where a file is ambiguous",
        "In a folder, put a file's kind before a value to answer for it alone: --dates prices:dmy",
    )

    def add(*flags: str, text: str, metavar: str | None = None, choices: str = "") -> None:
        allowed = _Choices(choices.split()) or None
        group.add_argument(*flags, action="append", choices=allowed, metavar=metavar, help=text)

    add("--dates", choices="dmy mdy ymd", text="the order of day, month and year")
    add("--decimal", choices="point comma", text="the decimal mark")
    add("--encoding", metavar="NAME", text="the code page, such as cp1253")
    add("--free-float", choices="percent fraction", text="whether 0.45 is 0.45%% or 45%%")
    add("--sheet", metavar="NAME", text="the workbook's sheet, or * for all that are alike")
    add("--header-row", metavar="N", text="the row of headings, or 0 for none")
    add("--column", metavar="NAME=HEADING", text="which column is which")
    add("--ignore", metavar="HEADING", text="a column to pass over")
    add("--code", "--security", text="the security, if the file names none")
    add("--date", text="the date, if the file gives none")
    add("--set", metavar="NAME=VALUE", text="any other value for every row")
    add("--where", metavar="HEADING=VALUE", text="keep only these rows")
    add("--time-zone", metavar="ZONE", text="where a time's day is taken, or as-written")
    add("--date-columns", choices="each first", text="which dates serve tables side by side")
    add("--cancelled", choices="skip keep", text="rows marked as cancelled or not final")
    add("--rates", choices="per-base in-base", text="units for one of the base, or a price in it")
    add("--ratios", choices="new:old old:new", text="which way a ratio such as 2:1 runs")
    group.add_argument(
        "--skip-unknown", action="store_true", help="pass over the rows of unknown securities"
    )


def reading_options(flags: Mapping[str, Any], kind: str | None = None) -> Options:
    """`kind` is that of the one file that is read."""
    scopes: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(dict))

    def put(place: dict[str, Any], name: str, value: str, what: str) -> None:
        if place.setdefault(name, value) != value:
            raise Refused(f"{what} is given both as {quoted(place[name])} and as {quoted(value)}.")

    for name in _ANSWERS:
        for scope, value in _given(flags, name):
            put(scopes[scope], name, value, flag_of(name))
    for flag, group in (("column", "columns"), ("set", "values")):
        for scope, name, value in _pairs(flags, flag):
            put(scopes[scope][group], name, value, f"--{flag} {name}")
    for flag in ("code", "date"):
        for scope, value in _given(flags, flag):
            name = date_column(scope or kind or "prices") if flag == "date" else flag
            put(scopes[scope]["values"], name, value, f"The {name}")
    for scope, heading, value in _pairs(flags, "where"):
        scopes[scope]["where"].setdefault(heading, []).append(value)
    for scope, heading in _given(flags, "ignore"):
        scopes[scope].setdefault("ignore", []).append(heading)
    common = scopes.pop("", {})
    return Options.of({**common, "skip_unknown": bool(flags.get("skip_unknown")), "files": scopes})


def _scoped(text: str) -> tuple[str, str]:
    kind, colon, rest = text.partition(":")
    return (kind, rest) if colon and kind in KINDS else ("", text)


def _given(flags: Mapping[str, Any], flag: str) -> Iterator[tuple[str, str]]:
    """Each value of a flag, after the kind of file that it is for, or blank."""
    texts = flags.get(flag)
    for text in texts if isinstance(texts, list) else [] if texts is None else [texts]:
        yield _scoped(str(text))


def _pairs(flags: Mapping[str, Any], flag: str) -> Iterator[tuple[str, str, str]]:
    for scope, text in _given(flags, flag):
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise Refused(f"--{flag} takes NAME=VALUE, not {quoted(text)}.")
        yield scope, name.strip(), value.strip()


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


def show_remarks(
    stream: OutputWrapper, notes: list[Remark], warnings: list[Remark], doubts: Sequence[Doubts]
) -> None:
    for label, remarks in (("Note", notes), ("Warning", warnings)):
        for remark in remarks[:_MOST_SHOWN]:
            stream.write(f"{label}: {remark}")
        if len(remarks) > _MOST_SHOWN:
            stream.write(f"{label}: there are more, not shown.")
    for group in doubts:
        stream.write(f"{group.title} ({group.count:,}):")
        for remark in group.worst[:_MOST_OF_A_KIND]:
            stream.write(f"  Warning: {remark}")
        if group.count > _MOST_OF_A_KIND:
            stream.write(f"  ... and {counted(group.count - _MOST_OF_A_KIND, 'lesser one')}.")

"""The result files, and writing a folder of files."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import IO, Any

from indexadmin.engine.backtest import Run
from indexadmin.engine.baskets import Holding
from indexadmin.engine.drafts import Line
from indexadmin.engine.words import english
from indexadmin.errors import Refused
from indexadmin.tables.writing import Rows, csv_row, write_csv

LEVELS = ("date", "index", "currency", "variant", "level", "divisor")
CONSTITUENTS = ("effective_date", "index", "code", "shares", "free_float", "capping_factor")
REVIEWS = ("review", "index", "code", "rank", "decision", "reserve_rank", "rule", "reason")

CodeOf = Callable[[str], str]
# A table's header and rows, or the text of a file.
Output = Mapping[str, tuple[Sequence[str], Rows] | str]


def constituent_rows(
    index: str, baskets: Iterable[tuple[date, Mapping[str, Holding]]], code_of: CodeOf
) -> Iterator[Sequence[object]]:
    for day, holdings in baskets:
        for security in sorted(holdings, key=code_of):
            yield day, index, code_of(security), *holdings[security]


class Constituents:
    """The rows of back-tests' baskets. Most of a basket's holdings are those of the one before."""

    def __init__(self, runs: Sequence[Run], code_of: CodeOf) -> None:
        self.runs, self.code_of = runs, code_of

    def __iter__(self) -> Iterator[Sequence[object]]:
        for run in self.runs:
            yield from constituent_rows(run.index.code, run.baskets(), self.code_of)

    def csv(self) -> Iterator[str]:
        """The same rows as text, in which a holding that has not changed is spelled only once."""
        code_of = cache(self.code_of)
        spelled: dict[str, tuple[Holding, str]] = {}
        for run in self.runs:
            for day, holdings in run.baskets():
                for security, holding in holdings.items():
                    if security not in spelled or spelled[security][0] is not holding:
                        spelled[security] = holding, csv_row((code_of(security), *holding))
                start = csv_row((day, run.index.code))
                yield "".join(
                    [f"{start},{spelled[it][1]}\n" for it in sorted(holdings, key=code_of)]
                )


def review_rows(
    index: str, review: str, lines: Iterable[Line], code_of: CodeOf
) -> Iterator[Sequence[object]]:
    for line in lines:
        outcome = line.rank, line.decision, line.reserve_rank, line.clause, english(line.reason)
        yield review, index, code_of(line.security), *outcome


def level_rows(runs: Iterable[Run]) -> Iterator[Sequence[Any]]:
    for run in runs:
        code, currency = run.index.code, run.index.definition.currency
        for close in run.closes:
            for series in sorted(close.series(currency)):
                yield close.day, code, *series, close.position.divisor


def of_runs(runs: Sequence[Run], code_of: CodeOf) -> dict[str, tuple[Sequence[str], Rows]]:
    """The result files of back-tests."""
    reviews = (
        row
        for run in runs
        for dates, draft in run.reviews
        for row in review_rows(run.index.code, dates.name, draft.lines, code_of)
    )
    return {
        "levels.csv": (LEVELS, level_rows(runs)),
        "constituents.csv": (CONSTITUENTS, Constituents(runs, code_of)),
        "reviews.csv": (REVIEWS, reviews),
    }


def _write(stream: IO[str], content: tuple[Sequence[str], Rows] | str) -> None:
    if isinstance(content, str):
        stream.write(content)
    elif isinstance(rows := content[1], Constituents):
        write_csv(stream, content[0], ())
        stream.writelines(rows.csv())
    else:
        write_csv(stream, *content)


def write_folder(folder: Path, output: Output) -> None:
    """Every file is finished before any takes its place, so a failure leaves no half of one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            for name, content in output.items():
                with (staging / name).open("w", encoding="utf-8", newline="") as stream:
                    _write(stream, content)
            for name in output:
                (staging / name).replace(folder / name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise Refused(f"Cannot write to the folder {folder}: {cause}.") from None

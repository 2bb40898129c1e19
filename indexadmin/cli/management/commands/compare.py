from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import DatabaseCommand
from indexadmin.cli.reading import add_reading_flags, progress_bars, reading_options, show_remarks
from indexadmin.engine.handover import DEFAULT_TOLERANCE_BP, Gap, breaks
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.queries.legacy import gaps
from indexadmin.tables.text import counted, quoted
from indexadmin.tables.writing import csv_lines
from indexadmin.transfer.backtest import run_folder
from indexadmin.transfer.folders import Files
from indexadmin.transfer.legacy import GAPS, gap_rows

# By index code: each level that was compared, and the index's own tolerance.
Compared = dict[str, tuple[list[Gap], Decimal]]


class Command(DatabaseCommand):
    help = "Print the days that differ from the former calculator's, and exit 1 if there are any."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "folder",
            metavar="DIR",
            nargs="?",
            help="a data folder to back-test (default: the store)",
        )
        parser.add_argument(
            "--tolerance",
            metavar="BP",
            help="in basis points (default: 1, or a stored index's own)",
        )
        add_reading_flags(parser)

    def needs_database(self, options: dict[str, Any]) -> bool:
        return options["folder"] is None

    def handle(self, folder: str | None, tolerance: str | None, **flags: Any) -> None:
        asked = None if tolerance is None else _basis_points(tolerance)
        if folder is None and reading_options(flags).given():
            raise Refused(
                "Flags for reading files mean nothing for the store. Name a data folder, or leave "
                "them out."
            )
        compared = _in_store() if folder is None else self._in_folder(folder, flags)
        rows = [
            row
            for code, (found, own) in sorted(compared.items())
            for row in gap_rows(code, breaks(found, own if asked is None else asked))
        ]
        for line in csv_lines(GAPS, rows):
            self.stdout.write(line)
        count = sum(len(found) for found, _ in compared.values())
        if rows:
            which = f"{len(rows):,} of {counted(count, 'level')}"
            verb = "differs" if len(rows) == 1 else "differ"
            raise Refused(f"{which} {verb} by more than the tolerance.")
        agree = "The one level agrees" if count == 1 else f"All {count:,} levels agree"
        self.stderr.write(
            f"{agree} within the tolerance."
            if count
            else "Warning: nothing was compared. No close after a start date has a legacy level."
        )

    def _in_folder(self, folder: str, flags: dict[str, Any]) -> Compared:
        with progress_bars(self.stderr) as progress:
            files, options = Files.at(Path(folder)), reading_options(flags)
            result = run_folder(files, options, unlaunched=True, progress=progress)
        show_remarks(self.stderr, result.findings.notes, result.findings.warnings, result.doubts)
        return {code: (found, DEFAULT_TOLERANCE_BP) for code, found in result.gaps().items()}


def _in_store() -> Compared:
    return {index.code: (gaps(index), index.tolerance_bp) for index in Index.objects.all()}


def _basis_points(text: str) -> Decimal:
    try:
        if (points := Decimal(text)).is_finite() and points >= 0:
            return points
    except InvalidOperation:
        pass
    raise Refused(f"The tolerance is a number of basis points such as 0.5, not {quoted(text)}.")

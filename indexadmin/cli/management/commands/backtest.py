from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import PlainCommand
from indexadmin.cli.reading import add_reading_flags, progress_bars, reading_options, show_remarks
from indexadmin.tables.dates import parse_date
from indexadmin.tables.writing import csv_lines
from indexadmin.transfer.backtest import run_folder
from indexadmin.transfer.folders import Files
from indexadmin.transfer.results import LEVELS, write_folder


class Command(PlainCommand):
    help = "Run a data folder to its last price, with no database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", metavar="DIR", help="a data folder, or a zip of one")
        parser.add_argument("--out", help="write the result files here (default: print levels.csv)")
        parser.add_argument("--to", metavar="DATE", help="stop at this date")
        add_reading_flags(parser)

    def handle(self, folder: str, out: str | None, to: str | None, **flags: Any) -> None:
        options, last = reading_options(flags), parse_date(to) if to else None
        with progress_bars(self.stderr) as progress:
            result = run_folder(Files.at(Path(folder)), options, to=last, progress=progress)
        show_remarks(self.stderr, result.findings.notes, result.findings.warnings, result.doubts)
        for warning in result.warnings:
            self.stderr.write(f"Warning: {warning}")
        if out:
            write_folder(Path(out), output := result.output())
            self.stderr.write(f"Wrote {', '.join(output)} to {out}.")
        else:
            for line in csv_lines(LEVELS, result.levels()):
                self.stdout.write(line)

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import ActingCommand
from indexadmin.cli.reading import add_reading_flags, progress_bars, reading_options, show_remarks
from indexadmin.transfer.folders import FOLDER, Files
from indexadmin.transfer.kinds import KINDS
from indexadmin.transfer.loading import load


class Command(ActingCommand):
    help = "Store a data folder, or one file, whole or not at all."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", metavar="DIR|FILE", help="a data folder, its zip, or one file")
        parser.add_argument("--kind", choices=list(KINDS), help="what the one file holds")
        parser.add_argument("--dry-run", action="store_true", help="report, but store nothing")
        add_reading_flags(parser)

    def handle(self, path: str, kind: str | None, dry_run: bool, **flags: Any) -> None:
        options = reading_options(flags, kind)
        with progress_bars(self.stderr) as progress:
            report = load(
                self.actor,
                files=Files.at(Path(path), kind or FOLDER),
                options=options,
                reason=self.reason,
                preview=dry_run,
                progress=progress,
            )
        show_remarks(self.stderr, report.notes, report.other_warnings, report.doubts)
        for count in report.counts:
            self.stdout.write(str(count))
        if report.launched:
            verb = "Would launch" if dry_run else "Launched"
            self.stderr.write(f"{verb}, in public: {', '.join(report.launched)}.")
        if report.drafts:
            self.stderr.write(f"Not launched, so not public: {', '.join(report.drafts)}.")
        if dry_run:
            self.stderr.write("This was a dry run: nothing was stored.")
        elif not report.stored:
            self.stderr.write("All of it had been loaded already: nothing changed.")
        elif report.total.held:
            self.stderr.write("What waits counts for nothing until it is approved on the site.")

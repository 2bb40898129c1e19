from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import ActingCommand
from indexadmin.cli.reading import progress_bars
from indexadmin.transfer.export import export


class Command(ActingCommand):
    help = "Write the store as a data folder, with its result files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("out", metavar="OUT", help="a new folder, or an earlier export's")

    def handle(self, out: str, **_: Any) -> None:
        with progress_bars(self.stderr) as progress:
            exported = export(self.actor, folder=Path(out), progress=progress)
        for warning in exported.warnings:
            self.stderr.write(f"Warning: {warning}")
        self.stdout.write(f"Wrote {len(exported.output)} files to {out}.")

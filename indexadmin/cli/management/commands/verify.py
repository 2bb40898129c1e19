from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import ActingCommand
from indexadmin.cli.reading import progress_bars
from indexadmin.errors import Refused
from indexadmin.oversight.operations import verify


class Command(ActingCommand):
    help = "Recompute every published value from the records, and check the seals"
    seals = False  # a check must not set its seal on what it has just found wrong

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--seal",
            action="append",
            default=[],
            metavar="HASH",
            help="a seal kept elsewhere, which must be in this store's chain (repeatable)",
        )
        parser.add_argument(
            "--live-from",
            type=date.fromisoformat,
            metavar="DATE",
            help="replay live values only from this day (default: all)",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        with progress_bars(self.stderr) as bar:
            run = verify(
                self.actor,
                seals=options["seal"],
                live_from=options["live_from"],
                progress=lambda done, total, step: bar(step, done, total),
            )
        for what, count in run.checked:
            self.stdout.write(f"{what}: {count:,}")
        if run.known_faults:
            self.stdout.write("Known faults of an earlier engine, which are no tampering:")
        for fault in run.known_faults:
            self.stdout.write(f"  {fault}")
        if not run.passed:
            raise Refused("\n".join(["The record fails verification.", *map(str, run.differences)]))
        self.stdout.write(f"Newest seal: {run.seal or 'none yet'}")
        self.stdout.write("Verified: every value follows from the record, and every seal holds.")

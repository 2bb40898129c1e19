from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import ActingCommand
from indexadmin.cli.reading import progress_bars
from indexadmin.errors import Refused
from indexadmin.oversight.operations import make_pack
from indexadmin.oversight.queries import last_half_year
from indexadmin.tables.text import counted


class Command(ActingCommand):
    help = "Write an evidence pack: a period's levels and decisions, ready to back-test"

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("out", metavar="OUT.zip", type=Path)
        for flag, name, default in (
            ("--from", "first", "the start of the half-year that --to is in"),
            ("--to", "last", "the end of the last half-year, or with --from today"),
        ):
            parser.add_argument(
                flag, dest=name, type=date.fromisoformat, metavar="DATE", help=f"default: {default}"
            )

    def handle(self, out: Path, first: date | None, last: date | None, **options: Any) -> None:
        if out.exists():
            raise Refused(f"{out} already exists. Choose a new name for the pack.")
        actor = self.actor
        last = last or (actor.today if first else last_half_year(actor.today).last)
        first = first or date(last.year, 1 if last.month <= 6 else 7, 1)
        with progress_bars(self.stderr) as progress:
            pack = make_pack(actor, first=first, last=last, progress=progress)
        try:
            out.write_bytes(pack.file.content)
        except OSError as error:
            raise Refused(f"Cannot write {out}: {error.strerror}.") from None
        if pack.differing:
            which = f"{pack.differing:,} of {counted(pack.levels, 'level')}"
            verb = "rests" if pack.differing == 1 else "rest"
            self.stderr.write(
                f"Warning: {which} {verb} on inputs that were "
                "corrected later. evidence/differences.csv says which, and why."
            )
        self.stdout.write(f"{pack.sha256}  {out}")

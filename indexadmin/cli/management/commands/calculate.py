from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import ActingCommand
from indexadmin.cli.reading import progress_bars
from indexadmin.engine.arithmetic import rounded
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.live.models import Check
from indexadmin.live.operations import sign_off
from indexadmin.live.operations.on_request import calculate
from indexadmin.live.operations.publishing import Advance


class Command(ActingCommand):
    help = "Calculate and publish the closes that are due"

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--index", default="", metavar="CODE", help="one index, and its source")
        parser.add_argument(
            "--to",
            type=date.fromisoformat,
            metavar="DATE",
            help="at most, and by default, the last price",
        )
        parser.add_argument(
            "--adopt",
            action="store_true",
            help="take the rules' own decisions for the days before the day of launch",
        )
        parser.add_argument(
            "--sign-off",
            type=int,
            metavar="CHECK",
            help="publish the day that this check stopped without its change; needs --reason",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["sign_off"] is not None:
            self._sign_off(options["sign_off"], options["index"], options["to"])
        results: list[tuple[Index, Advance]] = []
        try:
            with progress_bars(self.stderr) as progress:
                calculate(
                    self.actor,
                    code=options["index"],
                    to=options["to"],
                    adopt=options["adopt"],
                    reason=self.reason,
                    report=lambda index, result: results.append((index, result)),
                    progress=progress,
                )
        finally:  # after the bar has gone, which would write over it
            for index, result in results:
                self._report(index, result)

    def _sign_off(self, number: int, code: str, to: date | None) -> None:
        check = Check.objects.filter(pk=number).first()
        if check is None:
            raise Refused(f"There is no check {number}.")
        if code.casefold() not in ("", check.index.code.casefold()) or check.day > (to or date.max):
            raise Refused(
                f"Check {number} is of {check.index.code} on {check.day}, "
                "which --index or --to leaves out."
            )
        sign_off(self.actor, check=check, reason=self.reason)
        self.stdout.write(f"{check.index.code}: the close of {check.day} is signed off")

    def _report(self, index: Index, result: Advance) -> None:
        first_days: dict[str, date] = {}
        for close in result.closes:
            for note in close.notes:
                first_days.setdefault(note, close.day)
        for warning in [
            *(f"{index.code}, {day}: {note}" for note, day in first_days.items()),
            *result.alerts,
        ]:
            self.stderr.write(f"Warning: {warning}")
        for proposal in result.implemented:
            self.stdout.write(f"{index.code}: implemented {proposal.title}")
        if result.closes:
            first, last = result.closes[0], result.closes[-1]
            span = f"{len(result.closes)} closes published, {first.day} to {last.day}"
            self.stdout.write(f"{index.code}: {span}; level {rounded(last.level, 2)}")
        elif not result.is_stopped:
            self.stdout.write(f"{index.code}: no close is due")

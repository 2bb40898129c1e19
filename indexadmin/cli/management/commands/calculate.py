from datetime import date
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import ActingCommand
from indexadmin.engine.arithmetic import rounded
from indexadmin.indices.models import Index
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

    def handle(self, *args: Any, **options: Any) -> None:
        calculate(
            self.actor,
            code=options["index"],
            to=options["to"],
            reason=self.reason,
            report=self._report,
        )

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
        else:
            self.stdout.write(f"{index.code}: no close is due")

from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli.base import ActingCommand
from indexadmin.corrections.models import Assessment, Ruling
from indexadmin.corrections.operations.rulings import assess_all, correct
from indexadmin.corrections.wording import day_in_words
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.tables.text import counted, quoted


class Command(ActingCommand):
    help = "Show the effect of corrected inputs, then restate or correct going forward"

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        choices = parser.add_mutually_exclusive_group()
        for flag, choice, text in (
            ("--restate", Ruling.Choice.RESTATE, "publish new versions of the past values"),
            (
                "--going-forward",
                Ruling.Choice.FORWARD,
                "leave them, and go on from the right level",
            ),
        ):
            choices.add_argument(flag, dest="choice", action="store_const", const=choice, help=text)
        parser.add_argument("--index", default="", metavar="CODE", help="one index (default: all)")
        parser.add_argument(
            "--effect", type=int, metavar="N", help="only this effect, and only if it still holds"
        )
        parser.add_argument("--statement", default="", help="words for the public notice")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["choice"] is None:
            self._list(options["index"])
            return
        for ruling in correct(
            self.actor,
            choice=options["choice"],
            reason=self.reason,
            statement=options["statement"],
            code=options["index"],
            effect=options["effect"],
        ):
            self._show(ruling.assessment)
            self.stdout.write(f"{ruling.get_choice_display()}: notice {ruling.notice.number}.")

    def _list(self, code: str) -> None:
        if code and not Index.objects.filter(code__iexact=code).exists():
            raise Refused(f"There is no index {quoted(code)}.")
        waiting = [
            it for it in assess_all(self.actor) if code.casefold() in ("", it.index.code.casefold())
        ]
        for assessment in waiting:
            for it in assessment.with_followers:
                self._show(it)
        if waiting:
            self.stderr.write(
                "Nothing has changed. Add --restate or --going-forward, and --reason."
            )
        else:
            self.stdout.write("No correction awaits a ruling.")

    def _show(self, assessment: Assessment) -> None:
        effect = assessment.effect
        self.stdout.write(
            f"{assessment}, if its source is restated" if assessment.parent_id else str(assessment)
        )
        for it in effect.revisions:
            change = f"{it.before or 'nothing'} -> {it.after}" if it.after else ""
            parts = it.subject, it.what, it.day, change, it.people
            self.stdout.write("  " + ", ".join(str(part) for part in parts if part))
        if more := effect.revision_count - len(effect.revisions):
            self.stdout.write(f"  and {counted(more, 'more input')}")
        for day in effect.days:
            self.stdout.write(f"  {day_in_words(day)}")

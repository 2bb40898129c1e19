from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli import servers
from indexadmin.cli.base import PlainCommand
from indexadmin.config.environment import STORE
from indexadmin.embedded.supervisor import sole_supervisor
from indexadmin.trail import archives


class Command(PlainCommand):
    help = "Fill an empty store from a backup."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `backup` wrote")

    def handle(self, *, file: Path, **options: Any) -> None:
        with sole_supervisor(STORE), servers.database():
            archives.restore(file)
            servers.migrate()
        self.stdout.write(f"Restored {file}. Check it with `indexadmin verify`.")

from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.cli import servers
from indexadmin.cli.base import PlainCommand
from indexadmin.config.environment import DATABASE_URL, STORE
from indexadmin.embedded.database import Database
from indexadmin.errors import Refused
from indexadmin.trail import archives


class Command(PlainCommand):
    help = "Write the whole store to one file. It may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="the backup to create")

    def handle(self, *, file: Path, **options: Any) -> None:
        if not DATABASE_URL and not Database(STORE).data.exists():
            raise Refused(f"There is no store in {STORE.path}. Check INDEXADMIN_HOME.")
        # Not migrated: a backup taken just after an upgrade must still be the way back.
        with servers.database():
            archives.back_up(file)
        self.stdout.write(f"Backed up to {file} ({file.stat().st_size:,} bytes).")

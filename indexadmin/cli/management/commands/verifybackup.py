import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from indexadmin.cli.base import PlainCommand
from indexadmin.embedded.processes import IMPORT_ROOT
from indexadmin.errors import Refused
from indexadmin.trail import backups

_PROGRAM = [sys.executable, "-c", "from indexadmin.cli.main import main; main()"]


class Command(PlainCommand):
    help = "Restore the newest backup into a scratch store, and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "file", type=Path, nargs="?", help="default: the newest in INDEXADMIN_BACKUP_DIR"
        )
        parser.add_argument(
            "--seal",
            action="append",
            default=[],
            metavar="HASH",
            help="a seal kept elsewhere, which must be in the backup's chain (repeatable)",
        )
        parser.add_argument(
            "--database",
            default="",
            metavar="URL",
            help="an empty database to fill, in place of a scratch store that is then deleted",
        )

    def handle(self, *, file: Path | None, seal: list[str], database: str, **options: Any) -> None:
        file = (file or _newest()).absolute()
        self.stderr.write(f"Restoring {file} into a scratch store ...")
        with tempfile.TemporaryDirectory(prefix="indexadmin-scratch-") as folder:
            # Nothing may reach the real store's servers, or anyone's mailbox.
            variables = {
                **os.environ,
                **dict.fromkeys(["REDIS_URL", "EMAIL_URL"], ""),
                "DATABASE_URL": database,
                "INDEXADMIN_HOME": folder,
                "INDEXADMIN_DEMO": "0",
                "INDEXADMIN_DISPOSABLE": "1",
            }
            for step in (["restore", str(file)], ["verify", *(f"--seal={it}" for it in seal)]):
                done = subprocess.run(
                    [*_PROGRAM, *step], stdout=subprocess.PIPE, cwd=IMPORT_ROOT, env=variables
                )
                if done.returncode:
                    raise Refused(f"{file} has failed at `{step[0]}`, for the reason above.")
        self.stdout.write(done.stdout.decode(errors="replace"))
        self.stdout.write(f"{file} restores and verifies.")


def _newest() -> Path:
    if settings.BACKUP_DIR is None:
        raise Refused("Name a backup, or set INDEXADMIN_BACKUP_DIR.")
    if not (kept := backups.kept()):
        raise Refused(f"There is no daily backup in {settings.BACKUP_DIR} yet.")
    return kept[-1]

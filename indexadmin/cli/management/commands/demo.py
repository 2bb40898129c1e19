from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.db import connection

from indexadmin.accounts.models import User
from indexadmin.assets import FIXTURES
from indexadmin.cli.stack import StackCommand
from indexadmin.embedded.database import Database
from indexadmin.errors import Refused
from indexadmin.trail import archives

# What `demo.seed` builds, which takes a minute. `make demo-snapshot` writes it again.
SNAPSHOT = FIXTURES / "demo" / "store.dump"


class Command(StackCommand):
    help = "Start everything on a fictional market, in a store of its own."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--reset", action="store_true", help="discard the demo's data first")

    def before_servers(self, **options: Any) -> None:
        if not settings.DEMO:
            raise Refused("These are the real store's settings. Run `indexadmin demo`.")
        if options["reset"]:
            Database(settings.STORE).discard()

    def prepare(self) -> None:
        has_tables = User._meta.db_table in connection.introspection.table_names()
        if not (has_tables and User.objects.exists()):
            self.stderr.write("Loading the fictional market, which happens only once ...")
            archives.restore(SNAPSHOT)

    def after_migrating(self) -> None:
        """The snapshot has no daily files, and a worker would issue them only after a while."""
        from indexadmin.publications.models import IssuedFile
        from indexadmin.publications.operations import issue_files
        from indexadmin.trail import clock
        from indexadmin.trail.actors import Actor

        if not IssuedFile.objects.exists():
            issue_files(Actor(None, "worker", clock.now()))

    def welcome(self) -> list[str]:
        from indexadmin.demo.accounts import SIGN_INS

        rows = [("Username", "Password", "Role"), *SIGN_INS]
        first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
        return [
            "The market and everyone in it are fictional.",
            "",
            *(f"  {name:{first}}  {password:{second}}  {role}" for name, password, role in rows),
        ]

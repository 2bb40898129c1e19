"""What every command shares: plain errors, an actor, and a database that is up to date."""

from __future__ import annotations

import logging
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from django.core.management.base import BaseCommand, CommandParser

from indexadmin.errors import Refused, UserError

if TYPE_CHECKING:
    from indexadmin.trail.actors import Actor

_DJANGOS_OWN = {"--version", "--verbosity", "--settings", "--pythonpath", "--traceback"}


class PlainCommand(BaseCommand):
    """A command that needs no database. `main` turns a `UserError` into its message."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = _DJANGOS_OWN | {"--no-color", "--force-color"}

    def execute(self, *args: Any, **options: Any) -> Any:
        self.stderr.style_func = None  # progress goes there too, so it is not all red
        return super().execute(*args, **options)


class DatabaseCommand(PlainCommand):
    """Runs with the database started or joined, and migrated."""

    def run_from_argv(self, argv: list[str]) -> None:
        self._from_terminal = True
        super().run_from_argv(argv)

    def execute(self, *args: Any, **options: Any) -> Any:
        from indexadmin.cli import servers  # slow to load, and a `PlainCommand` does without

        with ExitStack() as stack:
            # A caller of `call_command` has a database already.
            if getattr(self, "_from_terminal", False) and self.needs_database(options):
                stack.enter_context(servers.database())
                servers.migrate()
            try:
                output = super().execute(*args, **options)
            except UserError:  # part of its work may stand
                self.finish()
                raise
            self.finish()
            return output

    def needs_database(self, options: dict[str, Any]) -> bool:
        return True

    def finish(self) -> None:
        """Called after the command, while the database is still up."""


class ActingCommand(DatabaseCommand):
    """A command that calls operations, as `self.actor` and for `self.reason`."""

    # A store that only commands use has no nightly seal, so each seals what it wrote.
    seals = True
    reason: str
    _username: str | None

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        parser.add_argument("--user", help="act as this user, with their roles (default: system)")
        parser.add_argument("--reason", default="", help="why, for the audit trail")
        return parser

    def run_from_argv(self, argv: list[str]) -> None:
        # A command needs no broker: it prints its alerts, and the next worker's sweep mails them.
        logging.getLogger("indexadmin.trail.broker").setLevel(logging.ERROR)
        super().run_from_argv(argv)

    def execute(self, *args: Any, **options: Any) -> Any:
        self._username = options["user"]
        self.reason = options["reason"]
        return super().execute(*args, **options)

    def finish(self) -> None:
        if self.seals:
            from indexadmin.oversight.operations.sealing import seal

            seal()

    @property
    def actor(self) -> Actor:
        from django.contrib.auth import get_user_model

        from indexadmin.trail import clock
        from indexadmin.trail.actors import Actor

        user = None
        if self._username is not None:
            user = get_user_model().objects.filter(username=self._username, is_active=True).first()
            if user is None:
                raise Refused(f"There is no active user named {self._username!r}.")
        return Actor(user=user, via="command", now=clock.now())

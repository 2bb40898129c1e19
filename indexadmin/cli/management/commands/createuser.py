import getpass
import sys
from typing import Any

from django.core.management.base import CommandParser

from indexadmin.accounts.models import User
from indexadmin.accounts.operations.users import create_user
from indexadmin.cli.base import ActingCommand
from indexadmin.errors import Refused


def read_password() -> str:
    """From the terminal, or from standard input; an argument would show in the process list."""
    if not sys.stdin.isatty():
        password = sys.stdin.readline().rstrip("\r\n")
        if not password:
            raise Refused("No password was given: run this in a terminal, or pipe one in.")
        return password
    password = getpass.getpass("Password (12 characters or more): ")
    if password != getpass.getpass("The same again: "):
        raise Refused("The two passwords differ.")
    return password


class Command(ActingCommand):
    help = "Create a user, such as the first administrator.\n\nThe password is typed or piped in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", default="", help="full name")
        parser.add_argument("--email", default="", help="for alerts and password resets")
        parser.add_argument("--organisation", default="", choices=User.Organisation.values)
        parser.add_argument("--administrator", action="store_true", help="give this role")
        parser.add_argument("--auditor", action="store_true", help="give this role")

    def handle(self, *args: Any, **options: Any) -> None:
        user = create_user(
            self.actor,
            username=options["username"],
            name=options["name"],
            email=options["email"],
            organisation=options["organisation"],
            is_administrator=options["administrator"],
            is_auditor=options["auditor"],
            password=read_password(),
            reason=self.reason,
        )
        self.stdout.write(f"Created the user {user.username}.")

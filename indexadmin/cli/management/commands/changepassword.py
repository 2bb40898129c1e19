from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from indexadmin.accounts.models import User
from indexadmin.accounts.operations.users import remove_second_factor, set_password
from indexadmin.cli.base import ActingCommand
from indexadmin.cli.management.commands.createuser import read_password
from indexadmin.errors import Refused


class Command(ActingCommand):
    """Takes the place of Django's own, which would leave nothing on the trail."""

    help = "Set the password of a user who is locked out.\n\nThe password is typed or piped in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument(
            "--reset-two-factor", action="store_true", help="also remove a lost authenticator"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username__iexact=options["username"]).first()
        if user is None:
            raise Refused(f"There is no user named {options['username']!r}.")
        password = read_password()
        with transaction.atomic():
            set_password(self.actor, user=user, password=password, reason=self.reason)
            if options["reset_two_factor"]:
                remove_second_factor(self.actor, user=user, reason=self.reason)
        self.stdout.write(f"Set the password of {user.username}.")

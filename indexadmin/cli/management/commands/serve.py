import shlex
import sys

from indexadmin.accounts.models import User
from indexadmin.cli.stack import StackCommand


class Command(StackCommand):
    help = "Start everything on the real store."

    def welcome(self) -> list[str]:
        if User.objects.exists():
            return []
        return [
            "",
            "Nobody can sign in yet. Create the first administrator in another terminal:",
            f"  {shlex.quote(sys.argv[0])} createuser NAME --administrator --email ADDRESS",
        ]

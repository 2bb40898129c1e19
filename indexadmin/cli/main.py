"""The `indexadmin` program."""

import os
import sys
import warnings

from indexadmin.errors import UserError

# Django's commands that read or write the database. Ours say so themselves.
_NEED_DATABASE = {
    *("changepassword", "clearsessions", "createsuperuser", "dbshell", "dumpdata", "migrate"),
    *("runserver", "shell", "showmigrations", "sqlmigrate"),
}


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "indexadmin.config.settings")
    import django
    from django.core.management import execute_from_command_line

    from indexadmin.cli.servers import database

    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
    try:
        if _NEED_DATABASE.intersection(sys.argv[1:2]):
            django.setup()
            with database():
                execute_from_command_line(sys.argv)
        else:
            execute_from_command_line(sys.argv)
    except UserError as error:
        sys.exit(str(error))

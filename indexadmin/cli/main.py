"""The `indexadmin` program: Django's command line, with plain errors and its own help."""

import os
import signal
import sys
import warnings
from contextlib import suppress
from importlib import metadata

from indexadmin.errors import UserError

# Django's commands that use the database. Ours say so themselves.
_NEED_DATABASE = {
    *("clearsessions", "dbshell", "migrate"),
    *("runserver", "shell", "showmigrations", "sqlmigrate"),
}
_FIRST = ["demo", "serve"]


def main() -> None:
    arguments = sys.argv[1:]
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "indexadmin.config.settings")
    if arguments[:1] == ["demo"]:
        os.environ["INDEXADMIN_DEMO"] = "1"  # the settings read it, so it cannot wait
    elif arguments[:1] == ["serve"]:
        os.environ.pop("INDEXADMIN_DEMO", None)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        _run(arguments)
        sys.stdout.flush()
    except UserError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:  # as in `indexadmin backtest DIR | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)


def _run(arguments: list[str]) -> None:
    if arguments in (["--version"], ["version"]):
        print("indexadmin", _version())
        return

    import django
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    from indexadmin.cli.servers import database

    django.setup()
    # makemigrations would like a database, and does well without.
    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
    argv = ["indexadmin", *arguments]
    try:
        if arguments in ([], ["help"], ["-h"], ["--help"]):
            print(_overview())
        elif arguments[0] == "createsuperuser":
            raise UserError("There are no superusers: see `indexadmin createuser --help`.")
        elif arguments[0] in _NEED_DATABASE and not {"-h", "--help"} & set(arguments):
            with database():
                execute_from_command_line(argv)
        else:
            execute_from_command_line(argv)
    except OperationalError as error:
        raise UserError(f"The database failed: {error}") from error


def _version() -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version("indexadmin")
    return "(not installed)"


def _overview() -> str:
    from django.core.management import get_commands, load_command_class

    ours = {name: app for name, app in get_commands().items() if app.startswith("indexadmin.")}
    names = [*_FIRST, *sorted(set(ours) - set(_FIRST))]
    width = max(map(len, names))
    summaries = [load_command_class(ours[name], name).help.partition("\n")[0] for name in names]
    return "\n".join(
        [
            "usage: indexadmin COMMAND [options]",
            "",
            "Run a stock exchange's equity indices.",
            "",
            *(f"  {name:{width}}  {text}" for name, text in zip(names, summaries, strict=True)),
            "",
            "`indexadmin COMMAND --help` gives a command's options. INDEXADMIN_HOME names the",
            "store's folder. Django's commands work too, such as migrate, check and shell.",
        ]
    )

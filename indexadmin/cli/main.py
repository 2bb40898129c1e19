"""The `indexadmin` program: Django's command line, with plain errors and its own help."""

import ast
import os
import signal
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from indexadmin.config import standalone
from indexadmin.errors import UserError

# Django's commands that use the database. Ours say so themselves.
_NEED_DATABASE = {
    *("clearsessions", "dbshell", "migrate"),
    *("runserver", "shell", "showmigrations", "sqlmigrate"),
}
_FIRST = ["demo", "serve"]
_SETTING_UP = ("--settings", "--pythonpath")


def main() -> None:
    arguments = sys.argv[1:]
    os.environ.setdefault(
        "OPENBLAS_NUM_THREADS", "1"
    )  # numpy would start threads that we never use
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
    elif arguments in ([], ["help"], ["-h"], ["--help"]):
        print(_overview())
    elif arguments[0] == "backtest" and not any(it.startswith(_SETTING_UP) for it in arguments):
        _backtest(arguments)
    else:
        _run_in_django(arguments)


def _backtest(arguments: list[str]) -> None:
    """It uses no store, and loading the apps would take longer than most back-tests do."""
    standalone.collect_seldom()
    from indexadmin.cli.management.commands.backtest import Command

    standalone.configure()
    Command().run_from_argv(["indexadmin", *arguments])


def _run_in_django(arguments: list[str]) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "indexadmin.config.settings")

    import django
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    from indexadmin.cli.servers import database

    django.setup()
    # makemigrations would like a database, and does well without.
    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
    argv = ["indexadmin", *arguments]
    try:
        if arguments[0] == "createsuperuser":
            raise UserError("There are no superusers: see `indexadmin createuser --help`.")
        if arguments[0] in _NEED_DATABASE and not {"-h", "--help"} & set(arguments):
            with database():
                execute_from_command_line(argv)
        else:
            execute_from_command_line(argv)
    except OperationalError as error:
        raise UserError(f"The database failed: {error}") from error


def _version() -> str:
    from importlib import metadata

    with suppress(metadata.PackageNotFoundError):
        return metadata.version("indexadmin")
    return "(not installed)"


def summaries() -> dict[str, str]:
    """The first line of each command's help, from its source: importing them all takes seconds."""
    found = {}
    for path in Path(__file__).parents[1].glob("*/management/commands/[!_]*.py"):
        classes = (it for it in ast.parse(path.read_bytes()).body if isinstance(it, ast.ClassDef))
        for line in (line for it in classes if it.name == "Command" for line in it.body):
            if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == "help":
                found[path.stem] = ast.literal_eval(line.value).partition("\n")[0]
    return found


def _overview() -> str:
    ours = summaries()
    names = [*_FIRST, *sorted(set(ours) - set(_FIRST))]
    width = max(map(len, names))
    return "\n".join(
        [
            "usage: indexadmin COMMAND [options]",
            "",
            "Run a stock exchange's equity indices.",
            "",
            *(f"  {name:{width}}  {ours[name]}" for name in names),
            "",
            "`indexadmin COMMAND --help` gives a command's options. INDEXADMIN_HOME names the",
            "store's folder. Django's commands work too, such as migrate, check and shell.",
        ]
    )

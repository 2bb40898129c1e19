"""Backups: the whole database as one `pg_dump` archive."""

import os
import subprocess
import tempfile
from pathlib import Path

from django.db import connection
from psycopg.conninfo import make_conninfo

from indexadmin.embedded.database import installation
from indexadmin.errors import Refused

_MARKER = "trail_event"
# Migrating fills these, so rows in them are nobody's data.
_BOOKKEEPING = {"auth_permission", "django_content_type", "django_migrations", "django_session"}
_PORTABLE = ["--no-owner", "--no-privileges"]


def back_up(target: Path) -> None:
    """One consistent snapshot, which appears under its name only once it is complete."""
    if os.path.lexists(target):
        raise Refused(f"{target} already exists. Choose a new name for the backup.")
    if _MARKER not in connection.introspection.table_names():
        raise Refused("This store has never been used, so there is nothing to back up.")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as folder:
            draft = Path(folder, "archive").absolute()
            draft.touch(mode=0o600)
            _run("pg_dump", "--format=custom", *_PORTABLE, _database(), f"--file={draft}")
            draft.rename(target)
    except OSError as error:
        raise Refused(f"Cannot write {target}: {error.strerror}.") from error


def restore(archive: Path) -> None:
    """Whole or not at all. Triggers come after the rows, so append-only tables take them."""
    if not archive.is_file():
        raise Refused(f"There is no file {archive}.")
    source = str(archive.absolute())
    try:
        contents = _run("pg_restore", "--list", source)
    except Refused as error:
        raise Refused(f"{archive} is not an indexadmin backup. {error}") from error
    if _MARKER not in contents.split():
        raise Refused(f"{archive} is not an indexadmin backup.")
    _drop_empty_tables()
    options = ["--single-transaction", "--clean", "--if-exists", *_PORTABLE]
    _run("pg_restore", *options, _database(), source)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _drop_empty_tables() -> None:
    """A store that was started but never used has tables, perhaps of another version."""
    tables = connection.introspection.table_names()
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        for table in sorted(set(tables) - _BOOKKEEPING):
            cursor.execute(f"SELECT 1 FROM {quote(table)} LIMIT 1")
            if cursor.fetchone():
                raise Refused(
                    f"This store is not empty ({table} has rows), and a restore never overwrites. "
                    "Point INDEXADMIN_HOME at a new folder, or DATABASE_URL at a new database."
                )
        if tables and _MARKER not in tables:
            raise Refused("This database holds another program's tables. Use a new one.")
        if tables:
            cursor.execute(f"DROP TABLE {', '.join(map(quote, tables))} CASCADE")


def _database() -> str:
    """Without the password, which other users could read in a list of processes."""
    return f"--dbname={make_conninfo(**connection.connection.info.get_parameters())}"


def _run(program: str, *arguments: str) -> str:
    # The tools must be at least as new as the server.
    newer = connection.connection.info.server_version >= 17_00_00
    tools = installation("pginstall18" if newer else "pginstall") / "bin"
    password = connection.settings_dict["PASSWORD"]
    done = subprocess.run(
        [tools / program, "--no-password", *arguments],
        capture_output=True,
        text=True,
        errors="replace",
        env={**os.environ, **({"PGPASSWORD": password} if password else {})},
    )
    if done.returncode:
        raise Refused(done.stderr.strip() or f"{program} was stopped.")
    return done.stdout

"""Backups: the whole database as one `pg_dump` archive."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import IO

import psycopg
from django.db import connection
from psycopg.conninfo import make_conninfo

from indexadmin.embedded import client_tools
from indexadmin.errors import Refused

_MARKER = "trail_event"
# Migrating fills these, so rows in them are nobody's data.
_BOOKKEEPING = {"auth_permission", "django_content_type", "django_migrations", "django_session"}
DRAFT = ".backup-"
_PORTABLE = ["--no-owner", "--no-privileges"]


def back_up(target: Path) -> None:
    """One consistent snapshot, which appears under its name only once it is complete."""
    if os.path.lexists(target):
        raise Refused(f"{target} already exists. Choose a new name for the backup.")
    if _MARKER not in connection.introspection.table_names():
        raise Refused("This store has never been used, so there is nothing to back up.")
    pg_dump = _tool("pg_dump")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=DRAFT) as folder:
            draft = Path(folder, "archive").absolute()
            draft.touch(mode=0o600)
            _run(pg_dump, "--format=custom", *_PORTABLE, _database(), f"--file={draft}")
            draft.rename(target)
    except OSError as error:
        raise Refused(f"Cannot write {target}: {error.strerror}.") from error


def restore(archive: Path) -> None:
    """Whole or not at all. Triggers come after the rows, so append-only tables take them."""
    if not archive.is_file():
        raise Refused(f"There is no file {archive}.")
    source = str(archive.absolute())
    # Reading the archive needs no connection, and ours may be newer than the system's.
    pg_restore = client_tools.bundled("pg_restore", _server()) or _tool("pg_restore")
    psql = _tool("psql") if _uses_tls() else None
    try:
        contents = _run(pg_restore, "--list", source)
    except Refused as error:
        raise Refused(f"{archive} is not an indexadmin backup. {error}") from error
    if _MARKER not in contents.split():
        raise Refused(f"{archive} is not an indexadmin backup.")
    _drop_empty_tables()
    options = ["--single-transaction", "--clean", "--if-exists", *_PORTABLE]
    if psql:
        _restore_through(psql, [pg_restore, *options, "--file=-", source])
    else:
        _run(pg_restore, *options, _database(), source)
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


def _restore_through(psql: Path, pg_restore: list[str | Path]) -> None:
    """The script ends with its own COMMIT, so one that is cut short leaves nothing."""
    with (
        tempfile.TemporaryFile("w+", errors="replace") as complaints,
        subprocess.Popen(pg_restore, stdout=subprocess.PIPE, stderr=complaints) as script,
    ):
        strictly = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
        try:
            _run(psql, *strictly, _database(), stdin=script.stdout)
        except BaseException:
            script.kill()
            raise
        if script.wait():
            complaints.seek(0)
            raise Refused(complaints.read().strip() or "pg_restore was stopped.")


def _server() -> int:
    connection.ensure_connection()
    return int(connection.connection.info.server_version // 10_000)


def _uses_tls() -> bool:
    return bool(connection.connection.pgconn.ssl_in_use)


def _tool(program: str) -> Path:
    """Ours where it will do, and otherwise the system's."""
    server = _server()
    ours = client_tools.bundled(program, server)
    if ours and not _uses_tls():
        return ours
    if theirs := client_tools.of_the_system(program, 0 if program == "psql" else server):
        return theirs
    if ours and _allows_plain_connections():
        return ours
    why = "needs TLS, which our own tools lack" if ours else "is newer than our own tools"
    raise Refused(
        f"This database {why}. Install {program} {server} or later, and put it on PATH. "
        f"On Debian: apt-get install postgresql-client-{server}"
    )


def _allows_plain_connections() -> bool:
    """TLS that was only preferred, by both ends."""
    address = connection.get_connection_params()
    if address.get("sslmode", os.environ.get("PGSSLMODE", "prefer")) != "prefer":
        return False
    try:
        psycopg.connect(**{**address, "sslmode": "disable"}).close()
    except psycopg.OperationalError:
        return False
    return True


def _database() -> str:
    """Without the password, which other users could read in a list of processes."""
    made = connection.connection.info.get_parameters()
    # Our library reports defaults of its own, which an older tool may not know.
    asked = {"host", "hostaddr", "port", "dbname", "user", *connection.get_connection_params()}
    return f"--dbname={make_conninfo(**{name: made[name] for name in asked & set(made)})}"


def _run(program: Path, *arguments: str, stdin: IO[bytes] | None = None) -> str:
    password = connection.settings_dict["PASSWORD"]
    done = subprocess.run(
        [program, "--no-password", *arguments],
        stdin=stdin,
        capture_output=True,
        text=True,
        errors="replace",
        env={**os.environ, **({"PGPASSWORD": password} if password else {})},
    )
    if done.returncode:
        raise Refused(done.stderr.strip() or f"{program.name} was stopped.")
    return done.stdout

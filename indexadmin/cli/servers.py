"""Reach the database that the settings name, starting the embedded one if that is it."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from django.core.management import call_command
from django.db import OperationalError, connection, connections
from django.db.migrations.executor import MigrationExecutor

from indexadmin.config import environment
from indexadmin.embedded.database import Database
from indexadmin.embedded.store import StackError

_MIGRATION_LOCK = 0x1D8AD


@contextmanager
def database() -> Iterator[None]:
    with nullcontext() if environment.DATABASE_URL else Database(environment.STORE).running():
        try:
            connection.ensure_connection()
        except OperationalError as error:
            cause = str(error).splitlines()[0]
            raise StackError(f"Cannot reach the database: {cause}") from error
        try:
            yield
        finally:
            connections.close_all()


def migrate() -> None:
    """Bring the tables up to date. Of several processes that start together, one does it."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False)
        cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])

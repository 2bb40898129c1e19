"""Reach the database and the broker that the settings name, starting the embedded ones."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import redis
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import OperationalError, connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from indexadmin.config import environment
from indexadmin.embedded.broker import Broker
from indexadmin.embedded.database import Database
from indexadmin.embedded.server import Server
from indexadmin.embedded.store import StackError

_MIGRATION_LOCK = 0x1D8AD


@contextmanager
def database() -> Iterator[list[Server]]:
    """Gives the embedded server that this holds, if any."""
    embedded: list[Server] = [] if environment.DATABASE_URL else [Database(environment.STORE)]
    with embedded[0].running() if embedded else nullcontext():
        try:
            connection.ensure_connection()
        except (OperationalError, ImproperlyConfigured) as error:
            cause = str(error).splitlines()[0]
            raise StackError(f"Cannot reach the database: {cause}") from error
        try:
            if connection.connection.info.parameter_status("server_encoding") != "UTF8":
                raise StackError("The database's encoding must be UTF8, to hold Greek names.")
            yield embedded
        finally:
            connections.close_all()


@contextmanager
def broker() -> Iterator[list[Server]]:
    """Gives the embedded server that this holds, if any."""
    if not environment.REDIS_URL:
        embedded = Broker(environment.STORE)
        with embedded.running():
            yield [embedded]
        return
    try:
        with redis.Redis.from_url(environment.REDIS_URL, socket_timeout=2) as client:
            client.ping()
    except (redis.RedisError, ValueError) as error:
        print(f"Cannot reach REDIS_URL, so background work will wait: {error}", file=sys.stderr)
    yield []


def migrate() -> None:
    """Bring the tables up to date. Of several processes that start together, one does it."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        _refuse_newer_tables(executor.loader)
        if not connection.introspection.table_names():
            create_tables(executor)
        elif executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False)
        cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])


def create_tables(executor: MigrationExecutor) -> None:
    """An empty database gets today's tables at once: replaying their past takes ten seconds."""
    with transaction.atomic():
        with connection.schema_editor() as editor:
            for model in apps.get_models():
                if model._meta.can_migrate(connection):
                    editor.create_model(model)
        executor.recorder.ensure_schema()
        applied = executor.recorder.Migration
        names = executor.loader.disk_migrations
        applied.objects.bulk_create(applied(app=app, name=name) for app, name in sorted(names))
        emit_post_migrate_signal(0, False, connection.alias)


def _refuse_newer_tables(loader: MigrationLoader) -> None:
    unknown = sorted(set(loader.applied_migrations) - set(loader.disk_migrations))
    if unknown:
        raise StackError(
            f"A later version of indexadmin wrote this store (migration {'.'.join(unknown[0])}). "
            "Install that version, or restore a backup that this one made."
        )

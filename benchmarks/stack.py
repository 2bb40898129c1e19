"""The embedded servers on a store that is thrown away, and the programs that `serve` runs."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import django
import psycopg
from django.core.cache import cache
from django.db import connection, connections

from indexadmin.cli import servers
from indexadmin.config.environment import STORE
from indexadmin.embedded.database import NAME, Database
from indexadmin.embedded.supervisor import Supervisor

HOST = "127.0.0.1"
_CLOCK = STORE.path / "clock"


def now() -> datetime:
    """The business clock of every process."""
    return datetime.fromisoformat(_CLOCK.read_text())


def set_clock(moment: datetime) -> None:
    draft = _CLOCK.with_suffix(".new")
    draft.write_text(moment.isoformat())
    draft.replace(_CLOCK)


@contextmanager
def own_servers() -> Iterator[None]:
    django.setup()
    with servers.database(), servers.broker():
        servers.migrate()
        _administer(f"CREATE DATABASE blank TEMPLATE {NAME}")
        yield


def empty_the_store() -> None:
    _administer(f"DROP DATABASE {NAME} WITH (FORCE)", f"CREATE DATABASE {NAME} TEMPLATE blank")
    cache.clear()
    set_clock(datetime(2026, 1, 5, tzinfo=UTC))


def _administer(*statements: str) -> None:
    connections.close_all()
    with psycopg.connect(Database(STORE).url, dbname="template1", autocommit=True) as other:
        for statement in statements:
            other.execute(statement)


def settle() -> None:
    """Do now what PostgreSQL would otherwise do in the background, while the clock runs."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


@contextmanager
def running(program: str) -> Iterator[int]:
    """`web` or `worker` (both of them), as `serve` starts it. Gives the web server's port."""
    from indexadmin.cli.stack import _programs

    with socket.create_server((HOST, 0)) as listener:
        chosen = [it for it in _programs(listener) if program in (it.name, *it.arguments)]
        with Supervisor(STORE, chosen, os.environ).running():
            yield listener.getsockname()[1]

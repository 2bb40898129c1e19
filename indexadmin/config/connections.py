"""What every connection to an outside server must be: our own, and quickly known to be dead."""

import socket
from typing import Any

import psycopg
from django.conf import settings
from django.db import OperationalError, connection

from indexadmin.embedded.store import StackError

# A peer that has vanished is given up after about 25 s, where the system would wait two hours.
_IDLE, _INTERVAL, _PROBES, _UNANSWERED_MS = 10, 5, 3, 25_000
DATABASE_OPTIONS: dict[str, Any] = {
    "connect_timeout": 10,
    "keepalives_idle": _IDLE,
    "keepalives_interval": _INTERVAL,
    "keepalives_count": _PROBES,
    "tcp_user_timeout": _UNANSWERED_MS,
}
BROKER_OPTIONS: dict[str, Any] = {
    "socket_connect_timeout": 2,
    "socket_timeout": 10,
    "socket_keepalive": True,
    "socket_keepalive_options": {
        socket.TCP_KEEPIDLE: _IDLE,
        socket.TCP_KEEPINTVL: _INTERVAL,
        socket.TCP_KEEPCNT: _PROBES,
        socket.TCP_USER_TIMEOUT: _UNANSWERED_MS,
    },
    "max_retries": 0,
}
# The server must do the same, or it would keep the locks of a machine that has gone.
_SERVER_SIDE = (
    f"SET tcp_keepalives_idle = {_IDLE}; SET tcp_keepalives_interval = {_INTERVAL}; "
    f"SET tcp_keepalives_count = {_PROBES}"
)
_checked: set[tuple[str, int]] = set()


def prepare(*, connection: Any, **_: Any) -> None:
    """Called as each connection to the database is made."""
    session = connection.connection
    try:
        with connection.wrap_database_errors:
            if (address := (session.info.host, session.info.port)) not in _checked:
                _refuse_shared_sessions(session, connection.get_connection_params())
                _checked.add(address)
            session.execute(_SERVER_SIDE)
    except Exception:
        connection.close()
        raise


def refuse_to_start_if_unfit() -> None:
    """For a service that is starting. A database that is merely down can be waited for."""
    try:
        if settings.DATABASE_URL:
            connection.ensure_connection()
    except StackError as error:
        raise SystemExit(str(error)) from error
    except OperationalError:
        pass
    finally:
        connection.close()


def _refuse_shared_sessions(session: psycopg.Connection[Any], address: dict[str, Any]) -> None:
    """Locks that outlast a transaction, and open cursors, need a server process to themselves."""
    if _server_process(session) == session.info.backend_pid:  # a pooler makes up its own number
        return
    with psycopg.connect(**address, autocommit=True) as other:
        # An uneven order, so that a pooler which hands out its sessions in turn shows too.
        turns = (session, session, other, session, other, other) * 3
        seen = {(id(it), _server_process(it)) for it in turns}
    if not len(seen) == len({process for _client, process in seen}) == 2:
        raise StackError(
            "DATABASE_URL leads to a pooler that shares sessions between clients, as PgBouncer "
            "does in transaction mode. Two workers could then hold one lock. Set "
            "pool_mode = session for this database, or connect straight to PostgreSQL."
        )


def _server_process(session: psycopg.Connection[Any]) -> int:
    ((process,),) = session.execute("SELECT pg_backend_pid()", prepare=False)
    return int(process)

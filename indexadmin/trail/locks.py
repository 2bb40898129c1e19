"""Named locks, held in PostgreSQL so that a crash releases them."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, OperationalError, connection, transaction
from django.utils.translation import gettext as _
from psycopg.errors import DeadlockDetected, LockNotAvailable

from indexadmin.errors import Conflict

_GIVES_WAY = "gives way"
_ROUNDS = 6
# pg_locks shows an advisory lock's key in two halves.
_END_HOLDER = """
    SELECT pg_terminate_backend(pid) FROM (
        SELECT pid FROM pg_locks
        WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND pid <> pg_backend_pid()
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
            AND (classid::bigint << 32 | objid::bigint) IN (%s, %s)
        GROUP BY pid HAVING count(*) = 2
    ) holder
"""


def lock_key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)


def lock(name: str, *, timeout: float = 30) -> None:
    """Wait up to `timeout` seconds for the lock, which lasts until the transaction ends.

    Take several in a fixed order.
    """
    if not connection.in_atomic_block:
        raise RuntimeError(f"The lock {name!r} must be taken inside an operation.")
    with connection.cursor() as cursor:  # nearly always free, and then there is no wait to bound
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [lock_key(name)])
        if cursor.fetchone()[0]:
            return
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SHOW lock_timeout")
            (usual,) = cursor.fetchone()
            set_timeout = "SELECT set_config('lock_timeout', %s, true)"
            cursor.execute(set_timeout, [f"{max(1, int(timeout * 1000))}ms"])
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [lock_key(name)])
            cursor.execute(set_timeout, [usual])
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected):
            raise Conflict(
                _("Other work on the same records is still running. Try again in a moment.")
            ) from error
        raise


def lock_ahead_of_jobs(name: str, *, patience: float) -> None:
    """As `lock`, but a holder that is `giving_way` loses its session after `patience` seconds."""
    for _round in range(_ROUNDS):
        with suppress(Conflict):
            return lock(name, timeout=patience)
        with connection.cursor() as cursor:
            cursor.execute(_END_HOLDER, [lock_key(name), lock_key(_GIVES_WAY)])
    return lock(name, timeout=patience)


@contextmanager
def giving_way() -> Iterator[None]:
    """For work that starts again by itself if it loses its session, and so may be cut short."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock_shared(%s)", [lock_key(_GIVES_WAY)])
    try:
        yield
    finally:
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock_shared(%s)", [lock_key(_GIVES_WAY)])


@contextmanager
def sole_runner(name: str) -> Iterator[bool]:
    """Hold a lock across transactions. Yields False, at once, if another process holds it."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [lock_key(name)])
        (held,) = cursor.fetchone()
    try:
        yield held
    finally:
        if held:
            # A connection that broke has released the lock already.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [lock_key(name)])


@contextmanager
def lease(seconds: int) -> Iterator[None]:
    """Have PostgreSQL drop this session, and so free its locks, if it falls silent for so long."""
    limits = ("idle_session_timeout", "idle_in_transaction_session_timeout")
    with connection.cursor() as cursor:
        cursor.execute("; ".join(f"SET {name} = '{seconds:d}s'" for name in limits))
    try:
        yield
    finally:
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute("; ".join(f"RESET {name}" for name in limits))

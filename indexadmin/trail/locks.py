"""Named locks, held in PostgreSQL so that a crash releases them."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, OperationalError, connection, transaction
from django.utils.translation import gettext as _
from psycopg.errors import DeadlockDetected, LockNotAvailable

from indexadmin.errors import Conflict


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

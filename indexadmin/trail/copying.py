"""Adding many rows to a table, at a fraction of the cost of `bulk_create`."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import connection, transaction
from django.db.models import Model
from psycopg import errors

# How to drop and to make each index of a table but its primary key.
_INDEXES = """
    SELECT coalesce(altering || ' DROP' || named, 'DROP INDEX ' || indexrelid::regclass),
        coalesce(
            altering || ' ADD' || named || pg_get_constraintdef(c.oid), pg_get_indexdef(indexrelid)
        )
    FROM pg_index LEFT JOIN pg_constraint c ON conindid = indexrelid AND conrelid = indrelid,
        concat('ALTER TABLE ', indrelid::regclass) altering,
        LATERAL (SELECT ' CONSTRAINT ' || quote_ident(conname) || ' ') n(named)
    WHERE indrelid = %s::regclass AND NOT indisprimary ORDER BY indexrelid
"""


def copy_rows(model: type[Model], columns: Iterable[str], rows: Iterable[Sequence[Any]]) -> None:
    """Ids rise in the order of `rows`, which is read during the COPY and so must not query.

    No field's default applies, but the database's own. JSON is given as text.
    """
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(statement) as copy,
    ):
        for row in rows:
            copy.write_row(row)


@contextmanager
def indexed_afterwards(model: type[Model]) -> Iterator[None]:
    """For filling an empty table, in a transaction: one sort is quicker than an entry a row.

    Nobody can read the table until the transaction ends. If it is in use, or is not ours to alter,
    its indexes stay as they are.
    """
    table = connection.ops.quote_name(model._meta.db_table)
    with transaction.atomic(), connection.connection.cursor() as cursor:
        try:
            with transaction.atomic():
                cursor.execute(f"LOCK {table} NOWAIT")
                indexes = cursor.execute(_INDEXES, [table]).fetchall()
                for drop, _create in indexes:
                    cursor.execute(drop)
        except (errors.LockNotAvailable, errors.InsufficientPrivilege, errors.ObjectInUse):
            indexes = []
        yield
        for _drop, create in indexes:
            cursor.execute(create)

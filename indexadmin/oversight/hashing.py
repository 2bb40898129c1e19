"""Hashing the append-only tables. PostgreSQL does the work, and sends back 32 bytes a row."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC
from typing import Any, NamedTuple

import numpy as np
from django.apps import apps
from django.db import connection, models, transaction

from indexadmin.indices.models import Basket, Close
from indexadmin.oversight.models import Block, Seal
from indexadmin.securities.models import Batch
from indexadmin.trail.models import AppendOnly, Event
from indexadmin.trail.models.history import HistoryRow

LOWEST = -(2**63)
MARK = 4
_HASH = 32
# A row is hashed as text, so nothing that shapes that text may be left to the server's settings.
_CANONICAL = (
    "SET LOCAL DateStyle = 'ISO, MDY'; SET LOCAL IntervalStyle = 'postgres'; "
    "SET LOCAL TimeZone = 'UTC'; SET LOCAL bytea_output = 'hex'; SET LOCAL extra_float_digits = 1"
)


class Table(NamedTuple):
    """`written_with` pairs a column with the table of the event or batch that wrote the row.

    A row that is `part_of` a close or a basket has no such column of its own, but its owner does.
    """

    name: str
    columns: list[str]  # the primary key first
    binary: frozenset[str]
    written_with: tuple[str, str] | None
    part_of: tuple[str, str] | None

    @property
    def key(self) -> str:
        return quote(self.columns[0])


class Rows(NamedTuple):
    ids: Sequence[int]
    hashes: bytes

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.hashes).hexdigest()

    @property
    def marks(self) -> bytes:
        return np.frombuffer(self.hashes, np.uint8).reshape(-1, _HASH)[:, :MARK].tobytes()

    @property
    def runs(self) -> list[list[int]]:
        """The first and last id of each unbroken run."""
        ids = np.asarray(self.ids, np.int64)
        runs = np.split(ids, np.flatnonzero(np.diff(ids) != 1) + 1)
        return [[run.item(0), run.item(-1)] for run in runs if len(run)]


def quote(name: str) -> str:
    return connection.ops.quote_name(name)


def fetch(statement: str, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        return list(cursor.fetchall())


def sealed_tables() -> dict[str, Table]:
    """Every append-only table, history included, but the seals' own."""
    return {
        model._meta.db_table: _table(model)
        for model in sorted(apps.get_models(), key=lambda model: model._meta.db_table)
        if issubclass(model, AppendOnly) and model not in (Seal, Block)
    }


def _table(model: type[models.Model]) -> Table:
    fields = sorted(model._meta.concrete_fields, key=lambda field: not field.primary_key)
    targets = {str(field.column): field.related_model for field in fields}

    def link(**wanted: type[models.Model]) -> tuple[str, str] | None:
        found = (
            (name, to._meta.db_table) for name, to in wanted.items() if targets.get(name) is to
        )
        return next(found, None)

    is_history = issubclass(model, HistoryRow)
    own = link(history_event_id=Event) if is_history else link(event_id=Event, batch_id=Batch)
    part_of = None if own else link(close_id=Close, basket_id=Basket)
    return Table(
        model._meta.db_table,
        list(targets),
        frozenset(str(it.column) for it in fields if isinstance(it, models.BinaryField)),
        ("event_id", Event._meta.db_table) if part_of else own,
        part_of,
    )


@contextmanager
def canonical() -> Iterator[None]:
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute(_CANONICAL)
        yield


def read_rows(table: Table, columns: Sequence[str], after: int, through: int) -> Rows:
    """Call it inside `canonical`."""
    cells = ", ".join(f"sha256({quote(c)})" if c in table.binary else quote(c) for c in columns)
    ((ids, hashes),) = fetch(
        f"""
        SELECT string_agg(int8send(pk), ''), string_agg(hash, '') FROM (
            SELECT {table.key} AS pk, sha256(convert_to(ROW({cells})::text, 'UTF8')) AS hash
            FROM {quote(table.name)} WHERE {table.key} > %s AND {table.key} <= %s ORDER BY 1
        ) hashed
        """,
        after,
        through,
    )
    return Rows(np.frombuffer(ids, ">i8").tolist(), bytes(hashes)) if ids else Rows([], b"")


def last_issued(table: Table) -> str:
    """SQL for the last id that a table's sequence has given out."""
    sequence = f"pg_get_serial_sequence('{quote(table.name)}', '{table.columns[0]}')"
    return f"(SELECT coalesce(pg_sequence_last_value({sequence}::regclass), 0))"


def digest_of(seal: Seal, previous: str, blocks: Iterable[Block]) -> str:
    """`previous` is the digest of the seal before, or blank for the first."""
    made = seal.sealed_at.astimezone(UTC).isoformat()
    parts: list[Any] = [previous, seal.number, seal.day and seal.day.isoformat(), made, seal.salt]
    parts += [
        [b.table, b.columns, b.after, b.through, b.runs, bytes(b.marks).hex(), b.digest]
        for b in blocks
    ]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

"""Sealing the record.

A seal covers each table's ids from where the last seal stopped up to a ceiling. It first waits for
every transaction that could still commit a lower id, so a row that turns up later in a sealed range
was slipped in. It takes no table lock, and holds up no writer.
"""

import secrets
import time
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Max
from django.utils import timezone

from indexadmin.engine.calendars import DAY
from indexadmin.oversight import hashing
from indexadmin.oversight.hashing import LOWEST, Table, fetch, quote
from indexadmin.oversight.models import Block, Seal
from indexadmin.securities.models import Batch
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Event

BLOCK_ROWS = 50_000
# An INSERT takes this lock before it draws an id, and keeps it until its rows can be seen.
_WRITERS = """
    SELECT DISTINCT virtualtransaction FROM pg_locks
    WHERE mode = 'RowExclusiveLock' AND pid IS DISTINCT FROM pg_backend_pid()
        AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        AND relation = ANY(%s::text[]::regclass[])
"""


def seal_day(actor: Actor, *, patience: float = 30) -> Seal | None:
    """Make yesterday's public seal, unless it is made. A day with no records has one too."""
    day = actor.today - DAY
    if Seal.objects.filter(day__gte=day).exists():
        return None
    return seal(day=day, patience=patience)


def seal(*, day: date | None = None, patience: float = 5) -> Seal | None:
    """Seal all that is not yet sealed. None if there is nothing, or if writers are too slow to end.

    It writes no event, which would itself be left to seal.
    """
    tables = hashing.sealed_tables()
    ceilings = _settled_ceilings(tables, time.monotonic() + patience)
    if ceilings is None:
        return None
    with hashing.canonical():
        lock("seals", timeout=600)
        if day and Seal.objects.filter(day__gte=day).exists():
            return None
        blocks = list(_new_blocks(tables, ceilings))
        return add_to_chain(day, blocks) if blocks or day else None


def add_to_chain(day: date | None, blocks: Sequence[Block]) -> Seal:
    last = Seal.objects.last()
    made = Seal(
        number=last.number + 1 if last else 1,
        day=day,
        sealed_at=timezone.now(),
        salt=secrets.token_hex(32),
    )
    made.digest = hashing.digest_of(made, last.digest if last else "", blocks)
    made.save()
    for block in blocks:
        block.seal = made
    Block.objects.bulk_create(blocks, batch_size=20)
    return made


def _settled_ceilings(tables: dict[str, Table], deadline: float) -> dict[str, int] | None:
    """Events, then batches, then the rest: all that a sealed one wrote is then sealed with it."""
    leading = [Event._meta.db_table, Batch._meta.db_table]
    ceilings: dict[str, int] = {}
    for names in (leading[:1], leading[1:], [name for name in tables if name not in leading]):
        highest = (
            f"(SELECT max({it.key}) FROM {quote(it.name)} "
            f"WHERE {it.key} <= {hashing.last_issued(it)})"
            for it in map(tables.__getitem__, names)
        )
        (found,) = fetch(f"SELECT {', '.join(highest)}")
        ceilings.update((name, pk) for name, pk in zip(names, found, strict=True) if pk is not None)
        writers = set(fetch(_WRITERS, names))
        while writers:
            if time.monotonic() > deadline:
                return None
            time.sleep(0.05)
            writers &= set(fetch(_WRITERS, names))
    return ceilings


def _new_blocks(tables: dict[str, Table], ceilings: dict[str, int]) -> Iterator[Block]:
    ends = Block.objects.values_list("table", "columns").annotate(last=Max("through"))
    sealed = list(ends.order_by("last"))
    reached = {name: last for name, _columns, last in sealed}
    covered = {(name, column) for name, columns, _last in sealed for column in columns}
    for name, ceiling in sorted(ceilings.items()):
        table, done = tables[name], reached.get(name, LOWEST)
        # A column that a migration has added is sealed for the old rows too.
        if added := [column for column in table.columns if (name, column) not in covered]:
            yield from blocks_of(table, [table.columns[0], *added], LOWEST, done)
        yield from blocks_of(table, table.columns, done, ceiling)


def blocks_of(table: Table, columns: Sequence[str], after: int, ceiling: int) -> Iterator[Block]:
    while after < ceiling:
        edge = fetch(
            f"SELECT {table.key} FROM {quote(table.name)} WHERE {table.key} > %s "
            "ORDER BY 1 OFFSET %s LIMIT 1",
            after,
            BLOCK_ROWS - 1,
        )
        through = min(edge[0][0], ceiling) if edge else ceiling
        rows = hashing.read_rows(table, columns, after, through)
        yield Block(
            table=table.name,
            columns=list(columns),
            after=after,
            through=through,
            runs=rows.runs,
            marks=rows.marks,
            digest=rows.digest,
        )
        after = through

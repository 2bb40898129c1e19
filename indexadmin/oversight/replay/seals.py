"""The record against its seals."""

from collections import defaultdict
from collections.abc import Iterable

from django.apps import apps
from django.db import ProgrammingError, transaction
from django.utils.translation import gettext as _

from indexadmin.oversight import hashing
from indexadmin.oversight.hashing import LOWEST, MARK, Rows, Table, fetch, quote
from indexadmin.oversight.models import Block, Seal, Verification
from indexadmin.oversight.replay.results import Results
from indexadmin.oversight.replay.scope import Scope
from indexadmin.trail.models import Historied

_HIGHEST = 2**63 - 1
_NAMED = 25


def check_seals(results: Results, scope: Scope, outside: Iterable[str] = ()) -> None:
    """`outside` are digests that somebody has kept. Each must be a link of today's chain."""
    tables, previous = hashing.sealed_tables(), ""
    reached: dict[str, int] = {}
    chain, ends = set(), defaultdict(list)
    for seal_id, name, through in Block.objects.values_list("seal", "table", "through"):
        ends[seal_id].append((name, through))
    with hashing.canonical():
        for seal in Seal.objects.all():
            if not scope.has(seal) or _check_seal(results, tables, seal, previous, reached):
                chain.add(seal.digest)
            for name, through in ends[seal.pk]:
                reached[name] = max(through, reached.get(name, LOWEST))
            previous = seal.digest
    for table in tables.values():
        _check_unsealed(results, table, reached)
    for digest in sorted(set(Verification.objects.values_list("seal", flat=True)) - {"", *chain}):
        text = _("The seal %s, which an earlier verification saw, is no longer in the chain.")
        results.add(Seal._meta.db_table, None, text % digest)
    for digest in outside:
        if digest not in chain:
            text = _("The seal %s is not in this store's chain, which has been rewritten or cut.")
            results.add(Seal._meta.db_table, None, text % digest)
        results.checked[_("Seals from outside")] += 1


def _check_seal(
    results: Results, tables: dict[str, Table], seal: Seal, previous: str, reached: dict[str, int]
) -> bool:
    """Checks its rows, and says whether it is a link of the chain."""
    blocks = list(seal.blocks.all())
    is_link = hashing.digest_of(seal, previous, blocks) == seal.digest
    if not is_link:
        text = _("The chain breaks at %s: it, or the seal before it, has been changed.")
        results.differs(seal, text % seal)
    for block in blocks:
        _check_block(results, tables.get(block.table), block, reached)
    results.checked[_("Seals")] += 1
    return is_link


def _check_block(
    results: Results, table: Table | None, block: Block, reached: dict[str, int]
) -> None:
    """`reached` is how far each table was sealed before this block's seal."""
    rows = None
    if table and set(block.columns) <= set(table.columns):
        try:
            with transaction.atomic():
                rows = hashing.read_rows(table, block.columns, block.after, block.through)
        except ProgrammingError:
            pass
    if table is None or rows is None:
        results.add(block.table, None, _("A table or a column under %s has gone.") % block.seal)
        return
    if rows.digest != block.digest:
        _name_rows(results, block, rows)
    if block.after >= reached.get(table.name, LOWEST):
        results.checked[_("Sealed rows")] += len(rows.ids)
        _check_not_backdated(results, table, block.after, block.through, reached)


def _name_rows(results: Results, block: Block, rows: Rows) -> None:
    def by_id(ids: Iterable[int], marks: bytes) -> dict[int, bytes]:
        starts = range(0, len(marks), MARK)
        return {pk: marks[at : at + MARK] for pk, at in zip(ids, starts, strict=False)}

    sealed = (pk for first, last in block.runs for pk in range(first, last + 1))
    then, now = by_id(sealed, bytes(block.marks)), by_id(rows.ids, rows.marks)
    differing = sorted(pk for pk in then.keys() | now.keys() if then.get(pk) != now.get(pk))
    for pk in differing[:_NAMED]:
        if pk not in now:
            text = _("Removed since %s.")
        else:
            text = _("Altered since %s.") if pk in then else _("Slipped in since %s.")
        results.add(block.table, pk, text % block.seal)
    if not differing:
        text = _("A row with an id up to %(through)s has been altered since %(seal)s.")
        results.add(block.table, None, text % {"through": block.through, "seal": block.seal})


def _check_not_backdated(
    results: Results, table: Table, after: int, through: int, reached: dict[str, int]
) -> None:
    """A new row cannot belong to an event or a batch that was complete and sealed before it."""
    if table.written_with is None or table.written_with[1] not in reached:
        return
    column, parent = table.written_with
    rows, key = f"{quote(table.name)} r", f"r.{table.key}"
    claimed = writer = f"r.{quote(column)}"
    claims = parent
    if table.part_of:  # which matters most at night, when no old close is replayed
        claimed, claims = f"r.{quote(table.part_of[0])}", table.part_of[1]
        rows, writer = f"{rows} JOIN {quote(claims)} o ON o.id = {claimed}", f"o.{quote(column)}"
    for pk, owner in fetch(
        f"SELECT {key}, {claimed} FROM {rows} WHERE {key} > %s AND {key} <= %s "
        f"AND {writer} <= %s ORDER BY 1 LIMIT {_NAMED}",
        after,
        through,
        reached[parent],
    ):
        text = _("Slipped in: it claims to belong to %(table)s row %(row)s, sealed without it.")
        results.add(table.name, pk, text % {"table": claims, "row": owner})


def _check_unsealed(results: Results, table: Table, reached: dict[str, int]) -> None:
    after = reached.get(table.name, LOWEST)
    _check_not_backdated(results, table, after, _HIGHEST, reached)
    rows = f"FROM {quote(table.name)} WHERE {table.key} >"
    # Without the order, PostgreSQL reads the whole table in the hope of an early find.
    for (pk,) in fetch(
        f"SELECT {table.key} {rows} {hashing.last_issued(table)} ORDER BY 1 LIMIT {_NAMED}"
    ):
        results.add(table.name, pk, _("Slipped in: its id has not been given out yet."))
    results.checked[_("Rows not yet sealed")] += fetch(f"SELECT count(*) {rows} %s", after)[0][0]


def check_histories(results: Results) -> None:
    """A record that is edited in place must be what its sealed history last says that it is."""
    for model in apps.get_models():
        if not issubclass(model, Historied):
            continue
        history, key = model.history.model, quote(str(model._meta.pk.column))
        columns = [quote(field.column) for field in history.tracked_fields]
        now, then = (", ".join(f"{side}.{name}" for name in columns) for side in ("r", "h"))
        for pk, is_gone, is_new in fetch(
            f"""
            SELECT coalesce(r.{key}, h.{key}), r.{key} IS NULL, h.{key} IS NULL
            FROM {quote(model._meta.db_table)} r FULL JOIN (
                SELECT * FROM (
                    SELECT DISTINCT ON ({key}) * FROM {quote(history._meta.db_table)}
                    ORDER BY {key}, history_id DESC
                ) latest WHERE history_type <> '-'
            ) h ON h.{key} = r.{key}
            WHERE ROW({now})::text <> ROW({then})::text ORDER BY 1 LIMIT {_NAMED}
            """
        ):
            if is_gone:
                text = _("Removed, with no trace in its history.")
            else:
                text = (
                    _("Slipped in: it has no history.") if is_new else _("Altered, off the trail.")
                )
            results.add(model._meta.db_table, pk, text)
        results.checked[_("Records against their history")] += model._base_manager.count()

"""The record as a data folder, with its result files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from django.db import connection, transaction

from indexadmin.accounts.roles import Role, require
from indexadmin.errors import Refused
from indexadmin.securities.queries import watermark
from indexadmin.tables.reader import Progress, no_progress
from indexadmin.trail.actors import Actor
from indexadmin.transfer.export import indices
from indexadmin.transfer.export.market import MarketExport
from indexadmin.transfer.folders import EXPORT_NOTE
from indexadmin.transfer.results import Output, write_folder


class Export(NamedTuple):
    output: Output
    warnings: list[str]


@contextmanager
def snapshot(actor: Actor, progress: Progress = no_progress) -> Iterator[Export]:
    """The files of one moment. Their rows are fetched as they are written, inside this block."""
    require(actor, Role.ADMINISTRATOR, Role.AUDITOR)
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        market, warnings = MarketExport(progress), indices.divergences()
        note = [
            f"Exported by indexadmin on {actor.today}, with market data up to batch {watermark()}.",
            "`indexadmin backtest` on this folder recalculates levels.csv.",
            *warnings,
        ]
        output = {**market.output(), **indices.output(market), EXPORT_NOTE: "\n".join(note) + "\n"}
        yield Export(output, warnings)


def export(actor: Actor, *, folder: Path, progress: Progress = no_progress) -> Export:
    """An earlier export in the folder is replaced. Anyone else's files are not."""
    with snapshot(actor, progress) as exported:
        clashing = [name for name in exported.output if (folder / name).exists()]
        if clashing and EXPORT_NOTE not in clashing:
            raise Refused(
                f"{folder} has a {clashing[0]} that is not an export's. Use a new folder."
            )
        write_folder(folder, exported.output)
    return exported

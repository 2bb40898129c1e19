"""What the caller knows beyond the file, which can settle what the file alone cannot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from indexadmin.tables.grids import Grid
from indexadmin.tables.parquet import parquet_grid
from indexadmin.tables.sheets import sheet_grids
from indexadmin.tables.sources import Source


def _knows_nothing(code: str) -> bool:
    return False


@dataclass(frozen=True)
class Context:
    knows: Callable[[str], bool] = _knows_nothing  # whether a text is a security's code
    zones: Callable[[], Sequence[str]] = tuple  # the time zones of the securities' exchanges
    sheets: Callable[[Source], list[Grid]] = sheet_grids  # may remember, for reading twice
    parquet: Callable[[Source], Grid] = parquet_grid  # and so may this


NO_CONTEXT = Context()

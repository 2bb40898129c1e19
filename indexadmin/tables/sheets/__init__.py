"""Spreadsheets as grids."""

from collections.abc import Iterator
from functools import partial

from indexadmin.errors import UserError
from indexadmin.tables import limits
from indexadmin.tables.confinement import Exhausted, confined
from indexadmin.tables.findings import too_demanding, unreadable
from indexadmin.tables.grids import Grid
from indexadmin.tables.sheets import ods, xls, xlsx
from indexadmin.tables.sheets.cells import Sheet, TooLarge
from indexadmin.tables.sources import Source

_READERS = {"xlsx": xlsx.sheets, "xls": xls.sheets, "ods": ods.sheets}


def sheet_grids(source: Source) -> list[Grid]:
    """Every sheet. The workbook is opened in a process of its own, which it may crash."""
    try:
        sheets = confined(
            partial(_sheets, source), memory=limits.READING_BYTES, seconds=limits.OPENING_SECONDS
        )
    except Exhausted:
        raise too_demanding(source.name) from None
    return [
        Grid(partial(_rows, rows), len(rows), name, is_hidden=is_hidden)
        for name, rows, is_hidden in sheets
    ]


def _sheets(source: Source) -> list[Sheet]:
    try:
        return list(_READERS[source.form](source))
    except TooLarge as error:
        raise unreadable(source.name, str(error)) from None
    except (UserError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, a Rust panic included.
        raise unreadable(
            source.name, "Cannot be opened as a spreadsheet: it is damaged or has a password."
        ) from error


def _rows(rows: list[list[str]]) -> Iterator[list[str]]:
    return iter(rows)

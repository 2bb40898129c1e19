"""Spreadsheets as grids."""

from collections.abc import Iterator
from functools import partial

from indexadmin.errors import UserError
from indexadmin.tables.findings import unreadable
from indexadmin.tables.grids import Grid
from indexadmin.tables.sheets import ods, xls, xlsx
from indexadmin.tables.sheets.cells import TooLarge
from indexadmin.tables.sources import Source

_READERS = {"xlsx": xlsx.sheets, "xls": xls.sheets, "ods": ods.sheets}


def sheet_grids(source: Source) -> list[Grid]:
    """Every visible sheet."""
    try:
        sheets = dict(_READERS[source.form](source))
    except TooLarge as error:
        raise unreadable(source.name, str(error)) from None
    except (UserError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can raise anything, a Rust panic included.
        raise unreadable(
            source.name, "Cannot be opened as a spreadsheet: it is damaged or has a password."
        ) from error
    return [Grid(partial(_rows, rows), len(rows), name) for name, rows in sheets.items()]


def _rows(rows: list[list[str]]) -> Iterator[list[str]]:
    return iter(rows)

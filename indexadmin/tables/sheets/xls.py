"""Old Excel workbooks."""

import io
from collections.abc import Iterator
from functools import cache
from typing import Any

from indexadmin.tables.sheets.cells import (
    Sheet,
    TextAllowance,
    cell_of,
    check_extent,
    meaningful_format,
    text_size,
)
from indexadmin.tables.sources import Source


def sheets(source: Source) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=source.data,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        ignore_workbook_corruption=True,  # a harmless quirk of files that web sites generate
        logfile=io.StringIO(),
    )
    formats = [
        meaningful_format(getattr(book.format_map.get(style.format_key), "format_str", "") or "")
        for style in book.xf_list
    ]

    allowance, size = TextAllowance(), cache(text_size)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_TEXT:
            allowance.spend(size(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_of(bool(cell.value))
        return cell_of(cell.value, formats[cell.xf_index])

    for sheet in book:
        check_extent(sheet.nrows, sheet.ncols)
        rows = [[text(cell) for cell in row] for row in sheet.get_rows()]
        yield Sheet(sheet.name, rows, bool(sheet.visibility))

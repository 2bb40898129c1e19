"""Writing a header and rows as CSV or xlsx."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from functools import cache, lru_cache
from typing import IO, Any

from indexadmin.errors import Refused
from indexadmin.tables.text import guard

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

FILE_TYPES = {"csv": CSV_TYPE, "xlsx": XLSX_TYPE}

Rows = Iterable[Sequence[object]]

_SPREADSHEET_DIGITS = 15
_SPREADSHEET_ROWS = 1_048_576
_SPREADSHEET_CELL = 32_767


def cell_text(value: object) -> str:
    """A value in the clean form: ISO dates, a decimal point, no exponent, None as nothing."""
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Enum):
        return cell_text(value.value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else str(value)


@lru_cache(maxsize=4096)
def _csv_text(text: str) -> str:
    text = guard(text)
    # Semicolons and tabs are quoted too: a Greek Excel would start a new cell at one.
    if any(mark in text for mark in ',"\r\n;\t'):
        return '"' + text.replace('"', '""') + '"'
    return text


# The commonest types, which a long file would otherwise spend most of its time telling apart.
_CSV_FORMS: dict[type, Callable[[Any], str]] = {
    str: _csv_text,
    int: str,
    date: date.isoformat,
    Decimal: "{:f}".format,
    type(None): lambda _: "",
}


def _csv_cell(value: object) -> str:
    text = cell_text(value)
    return text if isinstance(value, Decimal | date | int) else _csv_text(text)


def csv_row(row: Iterable[object]) -> str:
    return ",".join([_CSV_FORMS.get(type(it), _csv_cell)(it) for it in row])


def csv_lines(header: Sequence[str], rows: Rows) -> Iterable[str]:
    """The file line by line, for a streamed response."""
    yield csv_row(header) + "\n"
    for row in rows:
        yield csv_row(row) + "\n"


def write_csv(stream: IO[str], header: Sequence[str], rows: Rows) -> None:
    """Write to a text stream that was opened with `encoding="utf-8", newline=""`."""
    stream.writelines(csv_lines(header, rows))


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    return "".join(csv_lines(header, rows)).encode()


def xlsx_bytes(header: Sequence[str], rows: Rows, *, sheet: str = "Data") -> bytes:
    return workbook_bytes({sheet: (header, rows)})


def workbook_bytes(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    """A workbook of named tables. The same tables always give the same bytes."""
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # noqa: DTZ001
        style = cache(lambda pattern: book.add_format({"num_format": pattern}))
        bold = book.add_format({"bold": True})
        for name, (header, rows) in sheets.items():
            title = "".join(c for c in name if c not in "[]:*?/\\'")[:31]
            page = book.add_worksheet(title or None)
            page.freeze_panes(1, 0)
            page.set_column(0, max(len(header) - 1, 0), 18)
            for column, heading in enumerate(header):
                page.write_string(0, column, str(heading), bold)
            for number, row in enumerate(rows, 1):
                if number >= _SPREADSHEET_ROWS:
                    raise Refused("There are too many rows for a spreadsheet. Use CSV instead.")
                for column, value in enumerate(row):
                    _write_cell(page, number, column, value, style)
    return output.getvalue()


def _write_cell(page: Any, row: int, column: int, value: object, style: Any) -> None:
    if isinstance(value, date) and not isinstance(value, datetime):
        page.write_datetime(row, column, value, style("yyyy-mm-dd"))
        return
    text = cell_text(value)
    if isinstance(value, Decimal | int) and not isinstance(value, bool | Enum):
        whole, _, decimals = text.partition(".")
        # A spreadsheet would round a longer number, so that one is kept as text.
        if len((whole + decimals.rstrip("0")).lstrip("-0")) <= _SPREADSHEET_DIGITS:
            pattern = "0." + "0" * min(len(decimals), 30) if decimals else "0"
            page.write_number(row, column, value, style(pattern))
            return
    if len(text) > _SPREADSHEET_CELL:
        raise Refused("A cell is too long for a spreadsheet. Use CSV instead.")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own markup, unless it comes in pieces.
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    elif text:
        page.write_string(row, column, text)

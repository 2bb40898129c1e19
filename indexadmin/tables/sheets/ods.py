"""OpenDocument spreadsheets, whose cells state their own types."""

from collections.abc import Iterator

from indexadmin.tables import limits
from indexadmin.tables.sheets.cells import (
    Sheet,
    TextAllowance,
    TooLarge,
    cell_of,
    check_extent,
    date_cell,
    scan_xml,
    text_size,
)
from indexadmin.tables.sources import Source

_CELLS = ("table:table-cell", "table:covered-table-cell")


def sheets(source: Source) -> Iterator[Sheet]:
    content = _Content()
    with source.archive().open("content.xml") as stream:
        scan_xml(stream, content.start, content.end, content.text)
    yield from content.sheets.values()


class _Content:
    """Blank rows and cells repeat to the sheet's edge, so they count only if more follows."""

    def __init__(self) -> None:
        self.sheets: dict[str, Sheet] = {}
        self._hidden_styles: set[str] = set()
        self._allowance = TextAllowance()
        self._style = ""
        self._rows: list[list[str]] = []
        self._row: list[str] = []
        self._cell: dict[str, str] = {}
        self._shown = ""
        self._repeat = self._blank_rows = self._blank_cells = self._cells = 0
        self._in_paragraph = self._in_comment = False

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell, self._shown = given, ""
        elif tag == "table:table-row":
            self._row, self._blank_cells = [], 0
            self._repeat = max(int(given.get("table:number-rows-repeated", 1)), 1)
        elif tag == "table:table":
            self._rows, self._blank_rows = [], 0
            name, style = given.get("table:name", ""), given.get("table:style-name")
            self.sheets[name] = Sheet(name, self._rows, style in self._hidden_styles)
        elif tag == "style:style":
            self._style = given.get("style:name", "")
        elif tag == "style:table-properties" and given.get("table:display") == "false":
            self._hidden_styles.add(self._style)
        elif tag == "office:annotation":
            self._in_comment = True
        elif tag == "text:p" and not self._in_comment:
            self._in_paragraph = True
            self.text("\n" if self._shown else "")
        elif tag == "text:s":
            self.text(" " * min(int(given.get("text:c", 1)), limits.CELL_CHARACTERS + 1))
        elif tag in ("text:tab", "text:line-break"):
            self.text("\t" if tag == "text:tab" else "\n")

    def text(self, text: str) -> None:
        if self._in_paragraph:
            self._shown += text
            if len(self._shown) > limits.CELL_CHARACTERS:
                raise TooLarge(
                    f"Has a cell longer than the limit of {limits.CELL_CHARACTERS:,} characters."
                )

    def end(self, tag: str) -> None:
        if tag == "text:p":
            self._in_paragraph = False
        elif tag == "office:annotation":
            self._in_comment = False
        elif tag in _CELLS:
            repeat = max(int(self._cell.get("table:number-columns-repeated", 1)), 1)
            if cell := self._value():
                check_extent(1, len(self._row) + self._blank_cells + repeat)
                self._allowance.spend(text_size(cell) * repeat * self._repeat)
                self._row += [""] * self._blank_cells + [cell] * repeat
            self._blank_cells = 0 if cell else self._blank_cells + repeat
        elif tag == "table:table-row":
            if self._row:
                self._cells += self._blank_rows + self._repeat * len(self._row)
                check_extent(self._cells // limits.COLUMNS, limits.COLUMNS)
                check_extent(len(self._rows) + self._blank_rows + self._repeat, 1)
                self._rows += [[]] * self._blank_rows + [self._row] * self._repeat
            self._blank_rows = 0 if self._row else self._blank_rows + self._repeat

    def _value(self) -> str:
        kind = self._cell.get("office:value-type")
        if self._cell.get("calcext:value-type") == "error":
            return self._shown or "#ERROR!"
        if kind == "date":
            return date_cell(self._cell["office:date-value"])
        if kind in ("float", "currency", "percentage"):
            padded = self._shown.isdigit() and self._shown.startswith("0")
            pattern = "%" if kind == "percentage" else "0" * len(self._shown) if padded else ""
            return cell_of(float(self._cell["office:value"]), pattern)
        return self._shown or self._cell.get("office:string-value", "")

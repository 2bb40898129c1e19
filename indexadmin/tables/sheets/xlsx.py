"""Excel workbooks.

Calamine reads the values. It tells nothing of formats, turns an error into a blank, allocates a
sheet's whole extent and copies a shared text into every cell that uses it, so the XML is scanned
first.
"""

import io
import zipfile
from array import array
from collections.abc import Iterator
from functools import cache
from string import digits

from indexadmin.tables import limits
from indexadmin.tables.sheets.cells import (
    Sheet,
    TextAllowance,
    TooLarge,
    cell_of,
    check_extent,
    meaningful_format,
    scan_xml,
    text_size,
)
from indexadmin.tables.sources import Source

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


def sheets(source: Source) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook

    archive = source.archive()
    formats = _formats(archive)
    texts = _Texts(archive)
    paths, hidden = _sheet_paths(archive)
    scans = {name: _Scan(archive, path, formats, texts) for name, path in paths.items()}
    check_extent(sum(s.height * s.width for s in scans.values()) // limits.COLUMNS, limits.COLUMNS)
    _check_unpacking(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    for name, scan in scans.items():
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = []
        for number, row in enumerate(values):
            cells = [cell_of(value) for value in row]
            for column, pattern in scan.formats.get(number, {}).items():
                if column < len(cells):
                    cells[column] = cell_of(row[column], pattern)
            rows.append(cells)
            row.clear()
        for (number, column), fault in scan.faults.items():
            rows += [[] for _ in range(number + 1 - len(rows))]
            rows[number] += [""] * (column + 1 - len(rows[number]))
            rows[number][column] = fault
        yield Sheet(name, rows, name in hidden)


def _check_unpacking(archive: zipfile.ZipFile) -> None:
    """Calamine does not stop at a declared size; a member that lies fails its checksum here."""
    if archive.testzip() is not None:
        raise zipfile.BadZipFile


def _elements(archive: zipfile.ZipFile, path: str) -> list[tuple[str, dict[str, str]]]:
    found: list[tuple[str, dict[str, str]]] = []
    if path in archive.namelist():
        if archive.getinfo(path).file_size > 20 * limits.MEGABYTE:
            raise TooLarge("Has more than 20 MB of formats. Save it as CSV.")
        with archive.open(path) as stream:
            scan_xml(stream, lambda tag, given: found.append((tag.rpartition(":")[2], given)))
    return found


def _sheet_paths(archive: zipfile.ZipFile) -> tuple[dict[str, str], set[str]]:
    """Each sheet's path by its name, and the names of the hidden ones."""
    targets = {
        given["Id"]: given["Target"]
        for tag, given in _elements(archive, "xl/_rels/workbook.xml.rels")
        if tag == "Relationship" and given["Type"].endswith("/worksheet")
    }
    paths, hidden = {}, set()
    for tag, given in _elements(archive, "xl/workbook.xml"):
        if tag == "sheet":
            if given.get("state", "visible") != "visible":
                hidden.add(given["name"])
            relation = next(value for key, value in given.items() if key.endswith(":id"))
            if target := targets.get(relation):
                paths[given["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return paths, hidden


def _formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each style's number, as cells cite it, and its format if that matters."""
    patterns = dict(_BUILT_IN_FORMATS)
    styles: list[str] = []
    in_cell_styles = False
    for tag, given in _elements(archive, "xl/styles.xml"):
        if tag in ("cellXfs", "cellStyleXfs"):
            in_cell_styles = tag == "cellXfs"
        elif tag == "numFmt" and not styles:
            patterns[given["numFmtId"]] = given["formatCode"]
        elif tag == "xf" and in_cell_styles:
            styles.append(meaningful_format(patterns.get(given.get("numFmtId", ""), "")))
    return {str(number): pattern for number, pattern in enumerate(styles) if pattern}


@cache
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


class _Texts:
    """The size of each shared text, by the number that cells cite it with."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.allowance = TextAllowance()
        self._sizes = array("Q")
        self._length, self._width = 0, 1
        stored = TextAllowance()  # a text that no cell uses is loaded all the same

        def text(part: str) -> None:
            self._length += len(part)
            self._width = max(self._width, text_size(part) // len(part))
            stored.spend(len(part))

        for path in archive.namelist():
            if path.lower().endswith("sharedstrings.xml"):
                with archive.open(path) as stream:
                    scan_xml(stream, lambda tag, given: None, self._end, text)

    def _end(self, tag: str) -> None:
        if tag.rpartition(":")[2] == "si":
            self._sizes.append(self._length * self._width)
            self._length, self._width = 0, 1

    def use(self, number: str) -> None:
        self.allowance.spend(self._sizes[int(number)])


class _Scan:
    """One sheet's extent, formatted cells and failed formulas, by row and column from 0."""

    def __init__(
        self, archive: zipfile.ZipFile, path: str, styles: dict[str, str], texts: _Texts
    ) -> None:
        self.formats: dict[int, dict[int, str]] = {}
        self.faults: dict[tuple[int, int], str] = {}
        self.height = self.width = 0
        self._styles, self._texts = styles, texts
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._tag = ""
        with archive.open(path) as stream:
            scan_xml(stream, self._start, text=self._text)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        self._tag = tag = tag.rpartition(":")[2]
        if tag == "row":
            self._row, self._column = int(given.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._cell = given
            self._column += 1
            if place := given.get("r"):
                letters = place.rstrip(digits)
                self._row, self._column = int(place[len(letters) :]) - 1, _column_number(letters)
        elif tag in ("v", "is", "f") and self._cell:
            if self._row >= self.height or self._column >= self.width:
                self.height = max(self.height, self._row + 1)
                self.width = max(self.width, self._column + 1)
                check_extent(self.height, self.width)
            if tag == "f" and self._cell.get("t") != "str":
                self.faults[self._row, self._column] = "#UNCALCULATED!"
            elif pattern := self._styles.get(self._cell.get("s", "0")):
                self.formats.setdefault(self._row, {})[self._column] = pattern
        elif tag == "extLst":
            self._cell = {}

    def _text(self, text: str) -> None:
        if self._tag == "t":
            self._texts.allowance.spend(text_size(text))
        elif self._tag == "v" and text.strip():
            if self._cell.get("t") == "s":
                self._texts.use(text)
            elif self._cell.get("t") == "str":
                self._texts.allowance.spend(text_size(text))
            if self._cell.get("t") == "e":
                self.faults[self._row, self._column] = text
            elif self.faults:
                self.faults.pop((self._row, self._column), None)

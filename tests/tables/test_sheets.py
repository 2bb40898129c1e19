"""Small workbooks that stand for a great deal of text."""

import io
import os
import signal
import sys
import zipfile
from decimal import Decimal

import pytest
import xlsxwriter

from indexadmin.tables import limits, sheets
from indexadmin.tables.confinement import Exhausted, confined
from tests.support.tables import read, refusal, xls_bytes, zipped

TEXT = "x" * 31_000
ROWS, COLUMNS = 3_000, 60


def xlsx_of_one_text():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.add_worksheet().write("A1", TEXT)
    archive = zipfile.ZipFile(output)
    files = {name: archive.read(name) for name in archive.namelist()}
    rows = ("<row>" + '<c t="s"><v>0</v></c>' * COLUMNS + "</row>") * ROWS
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    return zipped(files | {"xl/worksheets/sheet1.xml": sheet})


def ods_of_one_text():
    cell = f'<table:table-cell table:number-columns-repeated="{COLUMNS}"><text:p>{TEXT}</text:p>'
    row = f'<table:table-row table:number-rows-repeated="{ROWS}">{cell}</table:table-cell>'
    return zipped(
        {"mimetype": "", "content.xml": f"<table:table>{row}</table:table-row></table:table>"}
    )


def xls_of_one_text():
    return xls_bytes([[TEXT] * COLUMNS] * (ROWS // 10))


@pytest.mark.parametrize("workbook", [xlsx_of_one_text, ods_of_one_text, xls_of_one_text])
def test_one_text_in_very_many_cells_is_refused_in_little_memory(workbook, monkeypatch):
    monkeypatch.setattr(limits, "READING_BYTES", 100 * limits.MEGABYTE)
    assert "more than the limit of 80 MB of text" in refusal(workbook())


def test_an_old_workbook_is_read():
    data = xls_bytes([["date", "code", "close"], ["2026-03-16", "A", 1.25]])
    assert read(data, "prices", "code", "close") == [("A", Decimal("1.25"))]


def test_a_workbook_that_aborts_its_reader_is_refused(monkeypatch):
    monkeypatch.setitem(sheets._READERS, "xls", lambda source: os.abort())
    assert "within the limits" in refusal(xls_bytes([["date"]]))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps memory")
def test_confined_work_gets_no_more_memory_than_it_is_allowed():
    size = 200 * limits.MEGABYTE
    assert confined(lambda: len(bytes(size)), memory=2 * size, seconds=60) == size
    with pytest.raises(Exhausted):
        confined(lambda: len(bytes(size)), memory=size // 2, seconds=60)


def test_confined_work_is_under_an_alarm_that_ends_it():
    assert 0 < confined(lambda: signal.alarm(0), memory=limits.GLANCE_BYTES, seconds=60) <= 60
    with pytest.raises(Exhausted):
        confined(
            lambda: signal.raise_signal(signal.SIGALRM), memory=limits.GLANCE_BYTES, seconds=60
        )


def test_a_fault_in_confined_work_is_raised_as_it_is():
    with pytest.raises(ZeroDivisionError):
        confined(lambda: 1 / 0, memory=limits.GLANCE_BYTES, seconds=60)

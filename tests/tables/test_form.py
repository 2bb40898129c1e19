import io
import zipfile

import pytest
import xlsxwriter

from indexadmin.tables.options import Options
from tests.support.tables import as_read, checked, ods_bytes, understood, why_not, zipped

HEADINGS = ["date", "code", "close"]
MONDAY, TUESDAY = ["2026-03-16", "AAA", 10], ["2026-03-17", "AAA", 11]


def workbook(shown, hidden):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        for name, rows in (("Shown", shown), ("More", hidden)):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        sheet.hide()
    return output.getvalue()


@pytest.mark.parametrize("sheet", ["", "*"])
@pytest.mark.parametrize("hidden", [[HEADINGS, TUESDAY], [TUESDAY]])
def test_a_hidden_sheet_that_looks_like_the_data_gets_a_warning(hidden, sheet):
    contents = checked(workbook([HEADINGS, MONDAY], hidden), "prices", Options(sheet=sheet))
    assert understood(contents) == ["2026-03-16 AAA 10"]
    [warning] = contents.findings.warnings
    assert "--sheet More" in str(warning)


def test_any_other_hidden_sheet_is_passed_over_quietly():
    data = workbook([HEADINGS, MONDAY], [["Colours"], ["red"]])
    assert not checked(data, "prices", Options()).findings.warnings


@pytest.mark.parametrize("shown", [[], [["Daily bulletin"], ["Published at noon"]]])
def test_data_that_is_only_on_a_hidden_sheet_is_read_when_it_is_named(shown):
    data = workbook(shown, [HEADINGS, TUESDAY])
    assert '"More" is hidden' in why_not(data)
    assert as_read(data, "prices", "--sheet", "More") == ["2026-03-17 AAA 11"]


def test_a_hidden_sheet_of_an_open_document_is_known_by_its_style():
    archive = zipfile.ZipFile(io.BytesIO(ods_bytes([HEADINGS, MONDAY])))
    shown = archive.read("content.xml").decode()
    hidden = shown.replace('"Sheet1"', '"More" table:style-name="h"').replace("-16", "-17")
    style = (
        '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
    )
    content = f"<document>{style}{shown}{hidden}</document>"
    data = zipped({"mimetype": archive.read("mimetype"), "content.xml": content})
    contents = checked(data, "prices", Options())
    assert understood(contents) == ["2026-03-16 AAA 10"]
    assert 'hidden sheet "More"' in str(contents.findings.warnings[0])

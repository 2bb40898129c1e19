import io

import pytest
import xlsxwriter

from indexadmin.tables.options import Options
from tests.support.tables import as_read, checked, understood, why_not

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

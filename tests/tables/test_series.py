"""Tables with a column for each security, under one row of headings or several."""

from datetime import date

import pytest

from indexadmin.tables.options import Options
from indexadmin.tables.writing import xlsx_bytes
from tests.support.tables import as_read, checked, why_not

ROWS = "2026-03-16,10,20\n2026-03-17,11,21\n"
CLOSES = ["2026-03-16 AAA 10", "2026-03-16 BBB 20", "2026-03-17 AAA 11", "2026-03-17 BBB 21"]


@pytest.mark.parametrize(
    "data",
    [
        ",AAA,BBB\n" + ROWS,
        '"","AAA","BBB"\n' + ROWS,
        "Unnamed: 0,AAA,BBB\n" + ROWS,
        "Index,AAA,BBB\n" + ROWS,
        "Official closes\n\n,AAA,BBB\n" + ROWS,
        "Date,AAA (EUR),BBB\n" + ROWS,
        ",Aaa Mills,Bbb Ports\nDate,AAA,BBB\n" + ROWS,
        ",AAA,BBB\nDates,PX_LAST,PX_LAST\n" + ROWS,
        ",AAA GA Equity,BBB GA Equity\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n" + ROWS,
        "Start Date,16/03/2026\nEnd Date,17/03/2026\n\n,AAA,BBB\nDates,PX_LAST,PX_LAST\n" + ROWS,
        ",AAA,BBB\n,PX_LAST,PX_LAST\n" + ROWS,
        ",Close,Close\nDate,AAA,BBB\n" + ROWS,
        "Ticker,AAA,BBB\nDate,,\n" + ROWS,
        "Security,AAA,BBB\nField,PX_LAST,PX_LAST\nCurrency,EUR,EUR\n" + ROWS,
        ",AAA,BBB,Remarks\nDates,PX_LAST,PX_LAST,Desk\n" + ROWS.replace("\n", ",seen\n"),
        "Price,Close,Close\nTicker,AAA,BBB\nDate,,\n" + ROWS,
        "Price,Close,\nTicker,AAA,BBB\nDate,,\n" + ROWS,
        "Ticker,AAA,BBB\nPrice,Close,Close\nDate,,\n" + ROWS,
        "Date,AAA,Date,BBB\n2026-03-16,10,2026-03-16,20\n2026-03-17,11,2026-03-17,21\n",
        "AAA GA Equity,,,BBB GA Equity,\nDate,PX_LAST,,Date,PX_LAST\n"
        "2026-03-16,10,,2026-03-16,20\n2026-03-17,11,,2026-03-17,21\n",
        xlsx_bytes(["", "AAA", "BBB"], [(date(2026, 3, 16), 10, 20), (date(2026, 3, 17), 11, 21)]),
        ",code,close\n2026-03-16,AAA,10\n2026-03-16,BBB,20\n2026-03-17,AAA,11\n2026-03-17,BBB,21\n",
    ],
)
def test_an_ordinary_layout_reads_as_the_clean_one(data):
    assert as_read(data) == CLOSES


@pytest.mark.parametrize(
    "word", ["NaN", "nan", "NA", "<NA>", "None", "#N/A N/A", "#N/A Field Not Applicable", "."]
)
def test_a_word_for_no_value_is_a_day_without_a_trade(word):
    assert as_read(",AAA,BBB\n" + ROWS.replace("21", word)) == CLOSES[:3]
    rows = f"date,code,close,volume\n2026-03-16,AAA,10,{word}\n2026-03-17,AAA,{word},{word}\n"
    assert as_read(rows) == CLOSES[:1]


def test_rs_word_for_no_value_is_no_code_unless_the_file_leaves_other_cells_blank():
    header = "ex_date,code,type,new,old,amount,other_code,currency\n"
    assert as_read(header + "2026-03-16,AAA,dividend,NA,NA,5,NA,NA\n", "actions") == [
        "2026-03-16 AAA dividend 5"
    ]
    renamed = "date,code,new_code,shares\n2026-03-16,AAA,NA,\n2026-03-16,BBB,,7\n"
    assert as_read(renamed, "updates") == ["2026-03-16 AAA NA", "2026-03-16 BBB 7"]


DOWNLOAD = (
    "Price,Adj Close,Adj Close,Close,Close,Open,Open,Volume,Volume\n"
    "Ticker,AAA,BBB,AAA,BBB,AAA,BBB,AAA,BBB\nDate,,,,,,,,\n"
    "2026-03-16,1,2,10,20,3,4,500,0\n2026-03-17,1,,11,,3,,600.0,\n"
)


def test_each_security_takes_its_own_close_and_volume():
    expected = ["2026-03-16 AAA 10 500", "2026-03-16 BBB 20 0", "2026-03-17 AAA 11 600"]
    assert as_read(DOWNLOAD) == expected
    merged = ",AAA,,BBB,\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME\n"
    assert as_read(merged + "2026-03-16,10,500,20,0\n2026-03-17,11,600,#N/A N/A,\n") == expected


def test_a_flag_chooses_the_field_for_every_security():
    assert as_read(DOWNLOAD, "prices", "--column", "close=Open", "--column", "volume=")[:2] == [
        "2026-03-16 AAA 3",
        "2026-03-16 BBB 4",
    ]
    assert "as traded" in why_not(DOWNLOAD, "prices", "--column", "close=Adj Close")
    assert "name several" in why_not(DOWNLOAD, "prices", "--code", "AAA")


def test_a_flag_overrules_the_one_ticker_of_a_download():
    data = "Price,Close,Volume\nTicker,AAA.AT,AAA.AT\nDate,,\n2026-03-16,10,5\n"
    assert as_read(data, "prices", "--code", "AAA") == ["2026-03-16 AAA 10 5"]


def test_adjusted_closes_are_refused_or_pointed_out():
    assert "only adjusted" in why_not(",Adj Close,Adj Close\nDate,AAA,BBB\n" + ROWS)
    adjusted = "Price,Close,Close\nTicker,AAA,BBB\nDate,,\n" + ROWS
    (warning,) = checked(adjusted, "prices", Options()).findings.warnings
    assert "auto_adjust=False" in warning.message
    assert not checked(DOWNLOAD, "prices", Options()).findings.warnings


def test_tables_side_by_side_can_end_on_different_rows():
    data = "Date,AAA,Date,BBB\n2026-03-16,10,2026-03-17,21\n2026-03-17,11,,\n"
    assert as_read(data, "prices", "--date-columns", "each") == [CLOSES[0], *CLOSES[2:]]


def test_dates_that_part_late_in_a_long_file_still_go_with_their_own_column():
    days = [date.fromordinal(date(2025, 1, 1).toordinal() + n) for n in range(150)]
    rows = "".join(f"{day},10,{day},20\n" for day in days)
    found = as_read(f"Date,AAA,,BBB\n{rows}2026-03-16,10,2026-03-17,21\n")
    assert found[-2:] == [CLOSES[0], CLOSES[3]]

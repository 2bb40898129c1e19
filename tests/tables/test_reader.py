import io
from datetime import date
from decimal import Decimal as D

import pytest
import xlsxwriter

from indexadmin.tables import limits
from indexadmin.tables.writing import csv_bytes, xlsx_bytes
from tests.support.tables import ods_bytes, read, refusal, zipped

HEADER = "date,code,close\n"
CLEAN = HEADER + "2026-01-30,KEO,1234.5\n2026-02-02,0012,0.25\n"
ROWS = [(date(2026, 1, 30), "KEO", D("1234.5")), (date(2026, 2, 2), "0012", D("0.25"))]
GREEK = "Ημερομηνία;Σύμβολο;Τιμή Κλεισίματος (€)\n30/1/2026;KEO;1.234,50\n2/2/2026;0012;0,25\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", "\t").encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n").replace(",", ", "),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Closing prices\nDate:,3 Feb 2026\n\n" + CLEAN + ",,\nTotal,,1234.75\nSource: CSE, 2026\n",
        "```csv\n" + CLEAN + "```",
        CLEAN.replace(HEADER, HEADER + "yyyy-mm-dd,,EUR\n \n"),
        CLEAN.replace(HEADER, HEADER + ",,-\n"),
        CLEAN.replace("5\n2", "5\n" + HEADER + "2"),
        CLEAN + "2026-02-03,KEO,null\n2026-02-04,KEO,N/A\n2026-02-05,KEO,-\n",
        GREEK,
        GREEK.encode("cp1253"),
        'Adj Close,CLOSE,Ticker,Trade Date\n9,"€1,234.50",KEO,30-JAN-26\n9,2.5e-1,="0012",46055\n',
        'Date,KEO,0012\n20260130,1234.5,\n"Monday, February 2, 2026",N/A,0.25\n',
        HEADER + "30 Ιαν 2026,KEO,1 234.5\n2026-02-02T17:20:00+02:00,0012\x00,.25\n",
        xlsx_bytes(["date", "code", "close"], ROWS),
        ods_bytes([["date", "code", "close"], *ROWS]),
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(data):
    assert read(data) == ROWS


def test_a_clean_file_is_never_asked_about():
    assert read(HEADER + "2026-01-02,NA,7.903\n") == [(date(2026, 1, 2), "NA", D("7.903"))]


@pytest.mark.parametrize(
    ("data", "flag", "answer", "expected"),
    [
        (HEADER + "01/02/2026,A,1\n", "--dates dmy", {"dates": "mdy"}, (date(2026, 1, 2), "A", 1)),
        (
            HEADER + "26/01/30,A,1\n26/01/13,A,-\n",
            "--dates ymd",
            {"dates": "ymd"},
            (date(2026, 1, 30), "A", 1),
        ),
        (
            "date;code;close\n2026-01-02;A;1.234\n",
            "--decimal comma",
            {"decimal": "comma"},
            (date(2026, 1, 2), "A", 1234),
        ),
        (
            (HEADER + "2026-01-02,ΚΕΟ,1\n").encode("cp1253"),
            "--encoding",
            {"encoding": "cp1253"},
            (date(2026, 1, 2), "ΚΕΟ", 1),
        ),
        (
            "date,close\n2026-01-02,1\n",
            "--code CODE",
            {"values": {"code": "A"}},
            (date(2026, 1, 2), "A", 1),
        ),
        (
            "date,code,close,close\n2026-01-02,A,1,2\n",
            "--column close=",
            {"columns": {"close": "#4"}},
            (date(2026, 1, 2), "A", 2),
        ),
    ],
)
def test_what_cannot_be_told_is_asked_and_the_flag_settles_it(data, flag, answer, expected):
    assert flag in refusal(data)
    assert read(data, **answer) == [expected]


def test_one_stray_comma_does_not_turn_prices_into_thousands():
    rows = "".join(f"2026-01-0{n},A,7.90{n}\n" for n in range(1, 6))
    assert "--decimal" in refusal(HEADER + rows + '2026-01-09,A,"7,95"\n')


def test_the_whole_column_decides():
    rows = read("date;code;close\n01/02/2026;A;1.234\n01/13/2026;A;1.234,5\n")
    assert rows == [(date(2026, 1, 2), "A", 1234), (date(2026, 1, 13), "A", D("1234.5"))]


@pytest.mark.parametrize(
    ("name", "page"), [("Τράπεζα Κύπρου", "cp1253"), ("בנק לאומי", "cp1255"), ("Børs", "cp1252")]
)
def test_a_code_page_is_told_from_its_words(name, page):
    assert read(f"code,name,currency\nA,{name},EUR\n".encode(page), "securities", "name") == [
        (name,)
    ]


def test_every_problem_is_reported_with_its_row_and_column():
    rows = "2026-02-30,A,1\n2026-01-02,A,-1\n2026-01-05,A,inf\n2026-01-06,,1\n2026-01-07,A,1,5\n"
    assert refusal(HEADER + rows + "2026-01-08").splitlines() == [
        'f.csv, row 2, column date: "2026-02-30" is an impossible date.',
        'f.csv, row 3, column close: "-1" is negative.',
        'f.csv, row 4, column close: "inf" is not a finite number.',
        "f.csv, row 5, column code: The code is missing.",
        'f.csv, row 6: Has 4 cells where the header has 3. A value that contains "," needs '
        "quotation marks.",
        "f.csv, row 7: Has 1 cell where the header has 3.",
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "Is empty"),
        ("<!DOCTYPE html><p>Sign in", "web page"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut off", "damaged"),
        (HEADER + '2026-01-02,"A,1\n2026-01-05,A,1\n', "row 2: A quotation mark"),
        ("date,code,Adj Close\n2026-01-02,A,1\n", "--column close="),
        (HEADER + "13/01/2026,A,1\n01/14/2026,A,1\n", "row 3, column date"),
        ("date,code,close,volume\n2026-01-02,A,12.5,9\n2026-01-05,A,1", "cut off"),
        (HEADER + ",,(thousands)\n2026-01-02,A,1\n", "scaled"),
        (HEADER + "2026-01-02,A,1\nlater,A,2\n", "row 3, column date"),
        ((HEADER + "2026-01-02,ΚΕΟΚΕΟ,1\n").encode() + b"2026-01-02,\xe9,1\n", "row 3: Mixes"),
        (HEADER + "2026-01-02," + "A" * 40_000 + ",1\n", "row 2: A cell is longer"),
        (HEADER + "today,KEO,soon\n", "row 2, column date"),
        ("2026-01-02,A,1\n" + HEADER + "2026-01-05,A,1\n", "row 1: Looks like data"),
        (HEADER + "2026-01-02,A,#N/A Invalid Security\n", "not a number"),
        (HEADER + "A" * 3_000_000, "line longer"),
        (HEADER + "\n" * 6_000_000, "5,000,000 rows"),
    ],
)
def test_a_broken_file_is_refused_with_the_cause(data, cause):
    assert cause in refusal(data)


def test_an_adjusted_close_is_refused_even_when_asked_for():
    data = "date,code,Adj Close\n2026-01-02,A,1\n"
    assert "as traded" in refusal(data, columns={"close": "Adj Close"})


def workbook(fill):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        fill(book, book.add_worksheet())
    return output.getvalue()


def test_a_cells_format_gives_a_percentage_and_a_codes_zeros():
    def fill(book, sheet):
        sheet.write_row("B3", ["date", "code", "free float"])
        sheet.write_row("B4", ["2026-01-02", None, None])
        sheet.write("C4", 12, book.add_format({"num_format": "0000"}))
        sheet.write("D4", 0.431, book.add_format({"num_format": "0.0%"}))
        sheet.write_row("B5", ["2026-01-02", "B", 45])

    expected = [("0012", D("43.1")), ("B", 45)]
    assert read(workbook(fill), "updates", "code", "free_float_pct") == expected


def test_free_floats_of_one_or_less_are_asked_about():
    data = "date,code,free_float_pct\n2026-01-02,A,0.45\n2026-01-02,B,1\n"
    assert "--free-float fraction" in refusal(data, "updates")
    assert read(data, "updates", "free_float_pct", free_float="fraction") == [(45,), (100,)]
    assert read(data, "updates", "free_float_pct", free_float="percent") == [(D("0.45"),), (1,)]


def test_a_failed_formula_is_not_taken_for_a_day_without_a_trade():
    def fill(book, sheet):
        sheet.write_row("A1", ["date", "code", "close"])
        sheet.write_row("A2", ["2026-01-02", "A"])
        sheet.write_formula("C2", "=1/0", None, "#DIV/0!")

    assert 'row 2, column close: "#DIV/0!"' in refusal(workbook(fill))


def test_dates_that_excel_half_swapped_are_refused():
    rows = [(date(2026, 12, 1), "A", 1), ("13/01/2026", "A", 1)]
    assert "swapped" in refusal(xlsx_bytes(["date", "code", "close"], rows))


def test_two_likely_sheets_are_asked_about():
    def fill(book, first):
        for price, sheet in enumerate([first, book.add_worksheet("Later")], 1):
            sheet.write_row("A1", ["date", "code", "close"])
            sheet.write_row("A2", ["2026-01-02", "A", price])

    assert "--sheet" in refusal(workbook(fill))
    assert read(workbook(fill), "prices", "close", sheet="later") == [(2,)]


def test_a_small_sheet_with_a_vast_extent_is_refused_before_it_is_opened():
    def fill(book, sheet):
        sheet.write("A1", "date")
        sheet.write("XFD1048576", 1)

    assert "limit" in refusal(workbook(fill))


def test_a_zip_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    assert "limit of 1 MB" in refusal(zipped({"a.csv": "0" * 2_000_000}))


@pytest.mark.parametrize(
    "text", ["=1+1", "'=1", "''-", "'tis", "-", "N/A", " a ", "a\r\nb", 'a;"b",', "e\u0301", '="1"']
)
def test_our_own_csv_reads_back_to_the_identical_text(text):
    data = csv_bytes(["exchange", "date", "note"], [("XCYS", date(2026, 1, 2), text)])
    assert read(data, "closures", "note") == [(text,)]


def test_a_classification_code_survives_being_taken_for_a_number():
    header = "code,name,currency,icb\n"
    rows = 'A,a,EUR,4.5101010E+07\nB,b,EUR,"45,101,010"\nTotal,,,90202020\n'
    assert read(header + rows, "securities", "icb") == [("45101010",)] * 2
    assert "not an ICB code" in refusal(header + "A,a,EUR,4.51E+07\n", "securities")


def test_a_share_count_that_could_be_grouped_is_asked_about_in_any_file():
    data = "date,code,shares\n2026-01-02,A,250.000\n"
    assert "--decimal" in refusal(data, "updates")
    assert read(data, "updates", "shares", decimal="comma") == [(250_000,)]
    assert read(data + "2026-01-02,B,1.234\n", "updates", "shares") == [(250_000,), (1234,)]


def test_an_unquoted_comma_is_not_hidden_by_an_empty_last_cell():
    data = "date,code,close,volume\n2026-01-02,A,2,10\n2026-01-05,A,1,25,\n2026-01-06,A,2,\n"
    assert "row 3: Has 5 cells where the header has 4" in refusal(data)


@pytest.mark.parametrize("heading", ["Shares (000s)", "Shares in millions", "Μετοχές σε χιλιάδες"])
def test_a_scaled_column_is_refused_even_when_it_is_chosen(heading):
    data = f"date,code,{heading}\n2026-01-02,A,250\n"
    assert "scaled" in refusal(data, "updates", columns={"shares": heading})


def test_a_percentage_is_no_amount():
    data = "ex_date,code,type,Amount %\n2026-01-02,A,dividend,5\n"
    assert "column Amount %: Is a percentage" in refusal(data, "actions")
    assert read("date,code,Close %,Price\n2026-01-02,A,3,7\n", "prices", "close") == [(7,)]


def test_a_value_for_every_row_is_never_guessed_and_follows_the_flags():
    values = {"close": "1,234", "date": "01/02/2026"}
    message = refusal("code,x\nA,y\n", values=values)
    assert "could mean 1234 or 1.234" in message
    assert "more than one date" in message
    rows = read("code,x\nA,y\n", values=values, decimal="comma", dates="dmy")
    assert rows == [(date(2026, 2, 1), "A", D("1.234"))]

import io
from datetime import date
from decimal import Decimal

import openpyxl

from indexadmin.tables.writing import csv_bytes, xlsx_bytes


def test_csv_is_in_the_clean_form():
    rows = [(date(2026, 1, 2), Decimal("1E-8"), Decimal("-1.2E+3"), None, 'a,"b"')]
    assert csv_bytes("abcde", rows) == b'a,b,c,d,e\n2026-01-02,0.00000001,-1200,,"a,""b"""\n'


def test_csv_keeps_formulas_as_text():
    rows = [("=1+1", "+1", "-x", "@y", " =z", "a;=b")]
    assert csv_bytes("abcdef", rows).endswith(b"'=1+1,'+1,'-x,'@y,' =z,\"a;=b\"\n")


def test_xlsx_keeps_text_as_text_and_loses_no_digit():
    row = ("=1+1", "0012", "<r>&</r>", Decimal("1.50"), Decimal("4141587958.0212345678"))
    cells = openpyxl.load_workbook(io.BytesIO(xlsx_bytes("abcde", [row]))).active[2]
    assert [(cell.data_type, cell.value) for cell in cells] == [
        ("s", "=1+1"),
        ("s", "0012"),
        ("s", "<r>&</r>"),
        ("n", 1.5),
        ("s", "4141587958.0212345678"),
    ]

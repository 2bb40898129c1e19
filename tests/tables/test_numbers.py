from decimal import Decimal

import pytest

from indexadmin.tables.numbers import BadValue, format_number, parse_number


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1.234,56", {}, "1234.56"),
        ("1,234.56", {}, "1234.56"),
        ("1\u00a0234,5", {}, "1234.5"),
        ("1'234.5", {}, "1234.5"),
        ("1,23,456.5", {}, "123456.5"),
        ("1.234.567", {}, "1234567"),
        ("0,125", {}, "0.125"),
        ("1234.567", {}, "1234.567"),
        ("€ 12,5", {}, "12.5"),
        ("12,5 EUR", {}, "12.5"),
        ("-$3", {}, "-3"),
        ("(3.5)", {}, "-3.5"),
        ("１２.５", {}, "12.5"),
        ("3.6e-01", {}, "0.36"),
        ("45%", {"unit": "percent"}, "45"),
        ("43,125", {"unit": "percent"}, "43.125"),
        ("45 %", {"unit": "factor"}, "0.45"),
        ("1.234", {"whole": True}, "1234"),
        ("1.234", {"decimal_mark": "."}, "1.234"),
    ],
)
def test_reads_the_usual_spellings(text, options, expected):
    assert parse_number(text, **options) == Decimal(expected)


@pytest.mark.parametrize(
    "text",
    ["", ".", "1,2,3", "12 5", "NaN", "inf", "1_000", "45%", "5M", "1e999", "about 5", "--1"],
)
def test_refuses_what_is_not_a_plain_number(text):
    with pytest.raises(BadValue):
        parse_number(text)


@pytest.mark.parametrize("text", ["1.234", "1,234"])
def test_an_ambiguous_number_is_refused_with_both_ways_out(text):
    with pytest.raises(BadValue, match=r"Write 1234 or 1\.2340"):
        parse_number(text)


def test_a_formatted_number_is_never_ambiguous():
    assert parse_number(format_number(Decimal("7.903"))) == Decimal("7.903")

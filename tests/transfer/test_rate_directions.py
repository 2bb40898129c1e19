"""A euro is 1.25 dollars, and so a dollar is 0.8 euros."""

import pytest

from tests.support.tables import as_read, why_not

DOLLAR = ["2026-03-16 USD 1.25"]
HEADED = "--column", "per_eur=#3"


@pytest.mark.parametrize(
    ("heading", "rate"),
    [
        ("Rate for 1 unit in EUR", "0.8"),
        ("Rate per 100 in euros", "80"),
        ("Rate in units per one euro", "1.25"),
        ("Rate per unit of EUR", "1.25"),
    ],
)
def test_a_plain_heading_is_obeyed(heading, rate):
    assert as_read(f"date,currency,{heading}\n2026-03-16,USD,{rate}\n", "fx", *HEADED) == DOLLAR


@pytest.mark.parametrize(
    "heading",
    ["Units in 1 EUR", "Rate in units to 1 EUR", "Rate (in currency/EUR)", "Rate per unit (EUR)"],
)
def test_any_other_heading_with_a_currency_is_asked_about(heading):
    data = f"date,currency,{heading}\n2026-03-16,USD,1.25\n"
    assert "--rates per-base or" in why_not(data, "fx", *HEADED)
    assert as_read(data, "fx", *HEADED, "--rates", "per-base") == DOLLAR


@pytest.mark.parametrize(
    ("heading", "turned", "usual"),
    [
        ("Quotation", "EUR per unit", "Units per EUR"),
        ("is_inverse", "true", "false"),
        ("Inverted", "Y", "N"),
        ("Ticker", "USDEUR=X", "EURUSD=X"),
    ],
)
def test_a_column_that_turns_the_rates_over_is_asked_about(heading, turned, usual):
    data = f"date,currency,rate,{heading}\n2026-03-16,USD,{{}},{{}}\n"
    assert as_read(data.format("1.25", usual), "fx") == DOLLAR
    assert "--rates per-base or" in why_not(data.format("0.8", turned), "fx")
    assert as_read(data.format("0.8", turned), "fx", "--rates", "in-base") == DOLLAR
    mixed = data.format("0.8", turned) + f"2026-03-17,USD,1.25,{usual}\n"
    assert "Has both" in why_not(mixed, "fx", "--rates", "in-base")


@pytest.mark.parametrize(
    ("heading", "flags"),
    [("USD in EUR", ""), ("USD (in EUR)", ""), ("USD (EUR)", "--rates per-base")],
)
def test_a_column_for_each_currency_may_name_its_base(heading, flags):
    assert as_read(f"Date,{heading}\n2026-03-16,0.8\n", "fx", *flags.split()) == DOLLAR

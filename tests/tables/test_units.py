import pytest

from indexadmin.tables.units import currency_in
from tests.support.tables import as_read, why_not


@pytest.mark.parametrize(
    ("unit", "headings"),
    [
        ("GBX", "Amount (GBp)|amount gbx|Amount in Pence|Div (p)|AmountGBp|amount_GBp|CLOSEGBX"),
        ("GBP", "Amount (GBP)|amount (gbp)|Price, pounds sterling"),
        ("ILA", "Close (ILa)|Close (agorot)|שער נעילה (באגורות)"),
        ("cents", "Amount (cents)|Amount (EUR cents)|Amount (€c)|Div (USc)|Dividend (c)"),
        ("USD", "close_usd|CloseUSD|Close (US$)|Price in US dollars"),
        ("EUR", "Close (€)|Close€|Τιμή σε ευρώ|close [eur]"),
        ("", "Close|Closing price|Percent|Free float per cent|Last|Trade price|PX_LAST|Open"),
    ],
)
def test_a_heading_names_its_unit_in_any_spelling(unit, headings):
    assert {h: currency_in(h) for h in headings.split("|")} == dict.fromkeys(
        headings.split("|"), unit
    )


@pytest.mark.parametrize(
    "data",
    [
        "date,code,Close (GBp)\n2026-03-16,{},50\n",
        "date,code,close in pence\n2026-03-16,{},50\n",
        "date,code,close\n,,GBp\n2026-03-16,{},50\n",
        "date,code,close\n,,(pence)\n2026-03-16,{},50\n",
        ",,GBp\ndate,code,close\n2026-03-16,{},50\n",
        "All prices in pence\ndate,code,close\n2026-03-16,{},50\n",
        "Currency:,GBp\n\ndate,code,close\n2026-03-16,{},50\n",
        "date,code,close\n2026-03-16,{},50\nPrices are in pence\n",
        "Date,{} (GBp)\n2026-03-16,50\n",
        "Date,{}\n,GBp\n2026-03-16,50\n",
        ",{}\nDates,Close (GBp)\n2026-03-16,50\n",
    ],
)
def test_pence_fit_only_a_security_that_is_quoted_in_them(data):
    assert as_read(data.format("LON")) == ["2026-03-16 LON 50"]
    assert 'AAA is quoted in EUR on 2026-03-16, not "GBX"' in why_not(data.format("AAA"))


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("Amount (GBp)", 'not "GBX"'),
        ("Amount (euro cents)", 'not "cents"'),
        ("Amount (£)", 'not "£"'),
        ("amount_usd", 'not "USD"'),
        ("Amount per 10 shares", "for several shares"),
    ],
)
def test_an_amount_in_another_unit_is_refused_even_when_chosen(heading, cause):
    data = f"ex_date,code,type,{heading}\n2026-03-17,AAA,dividend,50\n"
    assert cause in why_not(data, "actions", "--column", f"amount={heading}")


@pytest.mark.parametrize(
    ("heading", "cell"), [("Unit", "EUR cents"), ("Div Ccy", "$"), ("Per shares", "5")]
)
def test_a_column_that_gives_a_unit_is_asked_about(heading, cell):
    data = f"ex_date,code,type,amount,{heading}\n2026-03-17,AAA,dividend,50,{cell}\n"
    assert f'"{heading}"' in why_not(data, "actions")


def test_a_turnover_is_no_volume_and_can_be_left_out():
    data = "date,code,close,Volume (EUR)\n2026-03-16,AAA,10,500\n"
    assert "leave it out with --column volume=" in why_not(data)
    assert as_read(data, "prices", "--column", "volume=") == ["2026-03-16 AAA 10"]


@pytest.mark.parametrize(
    "unit",
    [
        "c",
        "p",
        "EURc",
        "(cps)",
        "(centimes)",
        "(kr)",
        "(lei)",
        "(Rs)",
        "(stg)",
        "(0.01 EUR)",
        "pct",
    ],
)
def test_an_amount_in_another_unit_never_counts_as_euros(unit):
    data = f"ex_date,code,type,Amount {unit}\n2026-03-17,AAA,dividend,2\n"
    why = why_not(data, "actions", "--column", "amount=#4")
    assert any(cause in why for cause in ("quoted in EUR", "scaled", "percentage"))


@pytest.mark.parametrize("unit", ["c", "p", "cps", "%", "percent"])
def test_a_column_of_brief_units_is_asked_about(unit):
    data = f"ex_date,code,type,amount,Unit\n2026-03-17,AAA,dividend,2,{unit}\n"
    assert 'Does "Unit" hold the currency?' in why_not(data, "actions")


@pytest.mark.parametrize("heading", ["shares_mn", "shares_k", "Shares (MM)", "Shares in Mio."])
def test_a_count_in_abbreviated_thousands_or_millions_is_refused(heading):
    data = f"date,code,{heading}\n2026-03-17,AAA,2\n"
    assert "scaled" in why_not(data, "updates", "--column", "shares=#3")

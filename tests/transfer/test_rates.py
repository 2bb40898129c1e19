"""Each file says, in its own way, that a euro is 1.25 dollars and 160 yen."""

import pytest

from tests.support.tables import as_read, why_not

DOLLAR, YEN, ZLOTY = "2026-03-16 USD 1.25", "2026-03-16 JPY 160", "2026-03-16 PLN 4"
IN_BASE, PER_BASE = "--rates in-base", "--rates per-base"


def long(headings, *rows):
    return f"date,{headings}\n" + "".join(f"2026-03-16,{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("data", "flags", "expected"),
    [
        (long("currency,rate", "USD,1.25"), "", [DOLLAR]),
        (long("currency,rate", "USD,0.8"), IN_BASE, [DOLLAR]),
        (long("currency,per_eur", "USD,1.25", "EUR,1"), "", ["2026-03-16 EUR 1", DOLLAR]),
        (long("currency,Units per EUR", "USD,1.25"), "", [DOLLAR]),
        (long("currency,Rate in EUR", "USD,0.8"), "", [DOLLAR]),
        (long("currency,rate (eur)", "USD,0.8"), IN_BASE, [DOLLAR]),
        (long("currency,Rate (€)", "USD,1.25"), PER_BASE, [DOLLAR]),
        (long("currency,EUR_per_unit", "USD,0.8"), "--column per_eur=#3", [DOLLAR]),
        (long("currency,EUR per 100", "JPY,0.625"), "--column per_eur=#3", [YEN]),
        (long("currency,per 100 EUR", "USD,125"), "--column per_eur=#3", [DOLLAR]),
        (long("currency,1 EUR =", "USD,1.25"), "--column per_eur=#3", [DOLLAR]),
        (long("currency,USDEUR", "USD,0.8"), "--column per_eur=#3", [DOLLAR]),
        (long("currency,per_usd", "EUR,0.8", "JPY,128"), "--column per_eur=#3", [YEN, DOLLAR]),
        (long("base,currency,rate", "EUR,USD,1.25"), "", [DOLLAR]),
        (long("base,currency,rate", "USD,JPY,128", "USD,EUR,0.8"), PER_BASE, [YEN, DOLLAR]),
        (long("base,currency,rate", "USD,JPY,128", "EUR,USD,1.25"), PER_BASE, [YEN, DOLLAR]),
        (long("EURUSD,USDJPY", "1.25,128"), "", [YEN, DOLLAR]),
        (long("EURUSD=X,EURJPY=X,USDJPY=X", "1.25,160,127"), "", [YEN, DOLLAR]),
        (long("pair,rate", "EUR/USD,1.25"), PER_BASE, [DOLLAR]),
        (long("USD/EUR", "1.25"), IN_BASE, [DOLLAR]),
        (long("USD per EUR,EUR/100 JPY", "1.25,0.625"), "", [YEN, DOLLAR]),
        (long("1 EUR,1 USD,100 JPY", "4,3.2,2.5"), "--set base=PLN", [YEN, ZLOTY, DOLLAR]),
        (long("EUR,USD,JPY (100)", "4,3.2,2.5"), f"--set base=PLN {IN_BASE}", [YEN, ZLOTY, DOLLAR]),
        (long("base,EUR,JPY", "USD,0.8,128"), PER_BASE, [YEN, DOLLAR]),
        (
            long("currency,nominal,rate", "EUR,1,4", "JPY,100,2.5"),
            f"--set base=PLN {IN_BASE}",
            [YEN, ZLOTY],
        ),
        (long("currency,rate", "JPY,0.625"), f"--set quantity=100 --set base=EUR {IN_BASE}", [YEN]),
        (",EURUSD Curncy\nDates,PX_LAST\n2026-03-16,1.25\n", "", [DOLLAR]),
        (long("currency,rate", "USD,3"), IN_BASE, ["2026-03-16 USD 0." + "3" * 20]),
    ],
)
def test_a_rate_becomes_units_for_one_euro(data, flags, expected):
    assert as_read(data, "fx", *flags.split()) == expected


@pytest.mark.parametrize(
    ("data", "flags", "cause"),
    [
        (long("currency,Rate (EUR)", "USD,0.8"), "", "1 EUR = 0.8 USD (per-base) or 1 USD = 0.8"),
        (long("currency,Inverse rate", "USD,0.8"), "--column per_eur=#3", "--rates"),
        (long("currency,Rate ($)", "JPY,128"), "", "Against which currency"),
        (long("currency,rate,Units", "JPY,0.625,100"), "", 'Does "Units" hold the quantity'),
        (long("currency,rate,against", "JPY,128,USD"), "", 'Does "against" hold the base'),
        (long("USD/EUR", "1.25"), "", "--rates"),
        (long("currency,rate,Quotation", "USD,0.8,direct"), "", "--rates"),
        (long("currency,rate,Way", "USD,0.8,direct", "JPY,9,indirect"), "", "a file of its own"),
        (long("currency,rate,Units", "USD,0.8,1"), "", 'Does "Units" hold the quantity'),
        ("date,currency,rate\n,,EUR\n2026-03-16,USD,0.8\n", "", "--rates"),
        (long("EUR,USD", "4,3.2"), "", "Against which currency"),
        (long("100 JPY", "2.5"), "", "Against which currency"),
        ("Rates against USD\n" + long("JPY", "128"), "", "Against which currency"),
        ("Rates in euros\n" + long("USD", "0.8"), "", "--rates"),
        (long("JPY", "0.6") + "Per 100 units\n", "", "--set quantity=100"),
        (
            long("base,currency,rate", "USD,ILS,3.2"),
            "",
            "no rate between USD and EUR on 2026-03-16",
        ),
        (long("currency,per_eur", "JPY,128"), "--set base=USD", "both as EUR and as USD"),
        (long("100 JPY", "0.625"), f"--set base=EUR {PER_BASE}", "does not fit"),
        (long("currency,per_eur", "EUR,1.1"), "", "the euro's own is always 1"),
        (long("base,currency,rate", "USD,EUR,0.8", "USD,USD,2"), PER_BASE, "its own is always 1"),
        (long("EURUSD,USDEUR", "1.25,0.7"), "", "differs from row 2"),
    ],
)
def test_rates_in_doubt_are_asked_about_or_refused(data, flags, cause):
    assert cause in why_not(data, "fx", *flags.split())

import pytest

from tests.support.tables import ecb_xml, read, refusal

RATES = ecb_xml({"2026-01-06": {"USD": "1.125", "IDR": "17250"}, "2026-01-05": {"USD": "1.130"}})


def test_each_rate_has_its_own_day_and_no_number_is_ambiguous():
    rows = read(RATES, "fx", "date", "currency", "per_eur")
    assert [list(map(str, row)) for row in rows] == [
        ["2026-01-06", "USD", "1.125"],
        ["2026-01-06", "IDR", "17250"],
        ["2026-01-05", "USD", "1.130"],
    ]


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (RATES[: RATES.index(b"</Cube>")], "not downloaded whole"),
        (RATES.replace(b"UTF-8", b"unheard-of"), "damaged"),
        (RATES.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "1">]>'), "DOCTYPE"),
        (RATES.replace(b"1.125", b"1,125"), "not a number"),
        (RATES.replace(b" time='2026-01-05'", b""), "date"),
        (RATES.replace(b"eurofxref", b"other"), "a web page or XML"),
    ],
    ids=["cut", "encoding", "entity", "rate", "no day", "other XML"],
)
def test_anything_else_is_refused(data, why):
    assert why in refusal(data, "fx")

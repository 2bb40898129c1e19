import pytest

from indexadmin.tables.options import Options
from tests.support.tables import as_read, checked, why_not

HISTORY = (
    "Date,Open,High,Low,Close,Adj Close,Volume,Dividends,Stock Splits\n"
    "2026-03-16 00:00:00+02:00,9,9,9,10,9,5,0.0,0.0\n"
    "2026-03-17 00:00:00+02:00,9,9,9,5,9,5,0.0,2.0\n"
    "2026-03-18 00:00:00+02:00,9,9,9,4.5,9,5,0.5,0.0\n"
)


@pytest.mark.parametrize(
    ("heading", "ratio", "flags", "expected"),
    [
        ("Stock Splits", "2:1", "", "2 1"),
        ("Stock Splits", "1:16", "", "1 16"),
        ("Stock Splits", "2:1", "--ratios old:new", "1 2"),
        ("Stock Splits", "3/2", "--ratios new:old", "3 2"),
        ("Stock Splits", "1 for 16", "", "1 16"),
        ("Stock Splits", "0.0625", "", "0.0625 1"),
        ("Stock Splits", "0.333333", "", "1 3"),
        ("Ratio", "3-for-2", "--set type=split", "3 2"),
        ("Ratio", "2 new for every 5 held", "--set type=split", "2 5"),
        ("Ratio", "1 into 4", "--set type=split", "4 1"),
        ("Ratio (old:new)", "1:4", "--set type=split --column ratio=#2", "4 1"),
    ],
)
def test_a_ratio_gives_new_and_old(heading, ratio, flags, expected):
    data = f"Date,{heading}\n2026-03-17,{ratio}\n"
    found = as_read(data, "actions", "--code", "AAA", *flags.split())
    assert found == [f"2026-03-17 AAA split {expected}"]


@pytest.mark.parametrize(
    ("ratio", "cause"), [("3/2", "--ratios"), ("big", "not a ratio"), ("0:1", "above")]
)
def test_a_ratio_in_doubt_is_not_guessed(ratio, cause):
    assert cause in why_not(f"Date,Stock Splits\n2026-03-17,{ratio}\n", "actions", "--code", "AAA")


def test_a_ratio_beside_terms_that_need_none_is_left_alone():
    data = "ex_date,code,type,new,old,amount,ratio\n"
    data += "2026-03-17,AAA,dividend,,,5,40%\n2026-03-17,BBB,bonus,1,4,,25%\n"
    assert as_read(data, "actions") == ["2026-03-17 AAA dividend 5", "2026-03-17 BBB bonus 1 4"]


def test_yfinances_history_gives_its_closes_and_its_actions():
    split, dividend = "2026-03-17 AAA split 2 1", "2026-03-18 AAA dividend 0.5"
    assert as_read(HISTORY, "prices", "--code", "AAA")[0] == "2026-03-16 AAA 10 5"
    assert as_read(HISTORY, "actions", "--code", "AAA") == [split, dividend]
    for flags in ("--column amount=Dividends", "--column amount=Dividends --set type=dividend"):
        assert dividend in as_read(HISTORY, "actions", "--code", "AAA", *flags.split())
    assert as_read(HISTORY, "actions", "--code", "AAA", "--set", "type=split") == [split]


def test_a_split_factor_of_one_is_no_split():
    data = "date,ticker,divCash,splitFactor\n2026-03-16,AAA,0.0,1.0\n2026-03-17,AAA,0.0,4.0\n"
    assert as_read(data, "actions", "--ratios", "new:old") == ["2026-03-17 AAA split 4 1"]


def test_a_download_of_several_securities_gives_the_actions_of_each():
    data = (
        "Price,Close,Close,Dividends,Dividends,Stock Splits,Stock Splits\n"
        "Ticker,AAA,BBB,AAA,BBB,AAA,BBB\nDate,,,,,,\n"
        "2026-03-16,9,9,0.0,0.25,0.0,0.0\n2026-03-17,9,9,0.0,,3.0,\n"
    )
    assert as_read(data, "actions") == ["2026-03-16 BBB dividend 0.25", "2026-03-17 AAA split 3 1"]


def test_a_dividend_that_yahoo_divided_by_a_later_split_is_pointed_out():
    data = HISTORY.replace("5,0.0,0.0", "5,0.1,0.0")
    (warning,) = checked(data, "actions", Options(values={"code": "AAA"})).findings.warnings
    assert (warning.row, "later splits" in warning.message) == (2, True)


@pytest.mark.parametrize(
    "ratio", ["1 old for 2 new", "1 share for 2 new shares", "1 existing : 2 new", "2 new : 1"]
)
def test_a_ratio_that_names_its_sides_runs_as_they_say(ratio):
    data = f"ex_date,code,type,ratio\n2026-03-17,AAA,split,{ratio}\n"
    assert as_read(data, "actions") == ["2026-03-17 AAA split 2 1"]

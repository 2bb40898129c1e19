"""In a data folder, a flag is obeyed or refused."""

import re
import shlex

import pytest

from indexadmin.tables.writing import workbook_bytes
from tests.support.folders import SMALL, price_levels, refused, run, write_folder
from tests.support.tables import why_not

PRICES = SMALL["prices"]
TWO_PRICES = (
    "date,code,Last,Fixing,Board\n2026-01-05,A,100,100,X\n2026-01-05,B,100,100,X\n"
    "2026-01-06,A,110,104,X\n"
)


def level(folder, flags=""):
    return price_levels(run("backtest", folder, *shlex.split(flags))[0])["2026-01-06"][:-9]


@pytest.mark.parametrize(
    ("files", "flags", "expected"),
    [
        ({"prices": TWO_PRICES}, "", "1050"),
        ({"prices": TWO_PRICES}, "--column close=Fixing", "1020"),
        ({"prices": TWO_PRICES}, "--column 'close=#4'", "1020"),
        ({"prices": TWO_PRICES}, "--column prices:close=Fixing", "1020"),
        ({"prices": TWO_PRICES + "2026-01-06,A,7,7,Y\n"}, "--where Board=X", "1050"),
        ({"prices": PRICES.replace("code", "Papel")}, "--column code=Papel", "1050"),
        (
            {"prices": "date,A,B,Mean\n2026-01-05,9,9,9\n2026-01-06,18,9,1\n"},
            "--ignore Mean",
            "1500",
        ),
        ({"prices": "code,close,date\n" + PRICES}, "--header-row prices:2", "1050"),
        (
            {"baskets": "Date,Code,Shares\n2026-01-05,A,100\n"},
            "--set free_float=1 --set capping_factor=1",
            "1100",
        ),
        (
            {"baskets": "Code,Shares,free_float,capping\nA,100,1,1\n"},
            "--set effective_date=05/01/2026 --dates dmy",
            "1100",
        ),
        ({"actions": "Date,Stock Splits\n2026-01-06,2:1\n"}, "--code B", "1550"),
        (
            {"actions": "ex_date,code,type,Cash\n2026-01-06,B,capital_repayment,60\n"},
            "--column amount=Cash",
            "1500",  # (110 + 100) / (100 + 40)
        ),
        (
            {
                "securities": "code,name,currency\nA,Alpha,USD\nB,Beta,EUR\n",
                "fx": "Date,Currency,Code,Rate (EUR)\n"
                "2026-01-05,dollar,USD,1\n2026-01-06,dollar,USD,2\n",
            },
            "--column currency=Code --rates in-base",
            "1600",  # (220 + 100) / 200
        ),
        ({}, "--dates dmy --cancelled skip", "1050"),
    ],
)
def test_a_flag_reaches_the_file_that_it_is_meant_for(tmp_path, files, flags, expected):
    assert level(write_folder(tmp_path, **files), flags) == expected


@pytest.mark.parametrize(
    ("files", "flags", "cause"),
    [
        ({}, "--column close=Kurs", "fits no file"),
        ({}, "--column kurs=close", "not a column of any file"),
        ({}, "--column close=A --column close=B", "given both as"),
        ({}, "--dates dmy --dates mdy", "given both as"),
        ({}, "--where Board=X", "to filter by"),
        ({"baskets": SMALL["baskets"]}, "--where shares=7", "leaves no rows"),
        ({}, "--ignore Board", "fits no file"),
        ({}, "--sheet Prices", "needs a workbook"),
        ({}, "--rates in-base", "means nothing"),
        ({}, "--set close=1", "the file has its own"),
        ({}, "--header-row 1", "--header-row prices:1"),
        ({}, "--dates fx:dmy", "no such file"),
        ({}, "--time-zone Mars", "not a time zone"),
        ({"prices": PRICES.replace("110", "1.100")}, "--decimal comma", "--decimal prices:comma"),
        ({"prices": PRICES + "13/01/2026,A,1\n"}, "--dates mdy", "Is read as --dates dmy"),
        ({}, "--free-float percent", "--free-float baskets:percent"),
        ({"securities": SMALL["securities"] + "C,Ω,EUR\n"}, "--encoding cp1253", "utf-8"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused(tmp_path, files, flags, cause):
    assert cause in refused("backtest", write_folder(tmp_path, **files), *flags.split())


def test_a_flag_can_insist_on_one_file(tmp_path):
    folder = write_folder(tmp_path, prices=PRICES.replace("110", "1.100"))
    assert level(folder, "--decimal prices:comma") == "6000"


def test_two_files_with_the_same_question_are_answered_apart(tmp_path):
    files = {
        "prices": PRICES.replace("2026-01-05", "05/01/2026").replace("2026-01-06", "06/01/2026"),
        "baskets": SMALL["baskets"].replace("2026-01-05", "01/05/2026"),
    }
    offered = re.findall(r"--dates [\w:]+", refused("backtest", write_folder(tmp_path, **files)))
    assert offered == [f"--dates {kind}:{order}" for kind in files for order in ("dmy", "mdy")]
    assert level(tmp_path, f"{offered[0]} {offered[3]}") == "1050"


def test_a_like_sheet_is_asked_about_even_beside_one_with_the_files_own_name(tmp_path):
    header, *rows = (line.split(",") for line in PRICES.splitlines())
    book = workbook_bytes({"Prices": (header, rows[:2]), "Sheet2": (header, rows[2:])})
    (write_folder(tmp_path, prices=None) / "prices.xlsx").write_bytes(book)
    assert "--sheet '*'" in refused("backtest", tmp_path)
    assert level(tmp_path, "--sheet '*'") == "1050"
    assert "fits no file" in refused("backtest", tmp_path, "--sheet", "Other")


def test_skipping_is_advised_only_where_it_would_work(tmp_path):
    folder = write_folder(tmp_path, baskets=SMALL["baskets"] + "2026-01-05,C,1,1,1\n")
    assert "--skip-unknown" not in refused("backtest", folder)


@pytest.mark.parametrize("flags", ["--sheet One", "--free-float percent", "--ratios new:old"])
def test_one_file_refuses_a_flag_that_is_not_for_its_kind(flags):
    assert "Leave it out" in why_not(
        "date,code,close\n2026-03-16,AAA,1\n", "prices", *flags.split()
    )

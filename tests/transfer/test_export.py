from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction

from tests.support.cyprus import LAST_PRICE, Cyprus
from tests.support.folders import SMALL, price_levels, refused, rows_in, run, write_folder

pytestmark = pytest.mark.django_db

RICH = {
    "securities": "code,name,currency,exchange,isin,icb\n"
    "A.XCYS,=Alpha,EUR,XCYS,CY0001300413,40501025\nA.ASEX,Άλφα,EUR,XATH,,\nB,Beta,USD,XCYS,,\n",
    "updates": "date,code,shares,free_float_pct,new_code,clear\n"
    "2026-01-05,B,100,0.5%,,\n2026-01-08,B,,,BB,\n2026-01-08,A.XCYS,,,,icb\n",
    "prices": "date,code,close,volume\n2026-01-05,A.XCYS,100,\n2026-01-05,A.ASEX,7.903,5\n"
    "2026-01-05,B,100,\n2026-01-07,A.XCYS,51,\n2026-01-08,BB,90,0\n2026-01-09,BB,95,\n",
    "fx": "date,currency,per_eur\n2026-01-05,USD,1.25\n2026-01-08,USD,1.2\n",
    "actions": "ex_date,code,type,new,old,amount\n"
    "2026-01-07,A.XCYS,split,2,1,\n2026-01-09,B,dividend,,,2\n",
    "baskets": "effective_date,code,shares,free_float,capping_factor\n"
    "2026-01-05,A.XCYS,100,0.5,1\n2026-01-05,A.ASEX,1000,1,0.75\n2026-01-05,B,100,1,1\n",
    "lists": "list,code,from\nall-world,A.ASEX,2026-01-05\n",
    "closures": "exchange,date\nXATH,2026-01-08\n",
    "decisions": "date,kind,key,item,code,value,until,reason\n"
    "2026-01-09,removal,gone,remove,A.ASEX,,,\n2026-01-09,removal,gone,price,A.ASEX,5,,\n"
    '2026-01-05,unreliable_price,,,B,,2026-02-01,"Thin, very thin"\n',
}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_an_export_backtests_to_the_stored_results_and_loads_as_unchanged(tmp_path, out):
    folder = write_folder(tmp_path / "data", **RICH)
    run("load", folder)
    run("calculate")
    run("export", out)
    for source in (folder, out):
        run("backtest", source, "--out", tmp_path / "again")
        for name in ("levels.csv", "constituents.csv"):
            assert (tmp_path / "again" / name).read_text() == (out / name).read_text()
    assert "'=Alpha" in (out / "securities.csv").read_text()
    assert rows_in(out / "indices.csv")[0]["rulebook"] == "TWO-2026-01-05.toml"
    assert "nothing changed" in run("load", out)[1]


def test_changes_that_share_a_key_are_each_loaded_and_applied(tmp_path, out):
    decisions = (
        "date,kind,key,item,code,value\n"
        "2026-01-09,weights,issue,shares,B,300\n"
        "2026-01-07,weights,issue,shares,B,200\n"
        "2026-01-07,exception,issue,shares,A.XCYS,400\n"
        "2026-01-09,exception,issue:weights:2026-01-09,shares,A.XCYS,500\n"
    )
    folder = write_folder(tmp_path / "data", **RICH | {"decisions": decisions})
    run("load", folder)
    assert "nothing changed" in run("load", folder)[1]
    run("calculate")
    run("export", out)
    rows = rows_in(out / "constituents.csv")
    shares = {(row["effective_date"][-2:], row["code"]): row["shares"] for row in rows}
    assert [shares[day, "B"] for day in ("05", "07", "09")] == ["100", "200", "300"]
    assert [shares[day, "A.XCYS"] for day in ("05", "07", "09")] == ["100", "400", "500"]
    assert "nothing changed" in run("load", out)[1]


def test_a_pinned_calendar_is_taken_over_by_a_new_store(tmp_path, out):
    folder = write_folder(
        tmp_path / "data",
        securities="code,name,currency,exchange\nA,Alpha,EUR,XCYS\nB,Beta,EUR,XCYS\n",
        calendars="exchange,date\nXCYS,2026-01-05\nXCYS,2026-01-06\n",
    )
    run("load", folder)
    run("calculate")
    run("export", out)
    assert price_levels(out / "levels.csv")["2026-01-06"] == "1050.00000000"  # Epiphany


def test_an_export_says_when_inputs_were_revised_after_publication(tmp_path, out):
    run("load", write_folder(tmp_path / "data"))
    run("calculate")
    run("load", write_folder(tmp_path / "data", prices=SMALL["prices"].replace("110", "111")))
    assert "TWO: inputs from 2026-01-06 were revised" in run("export", out)[1]


def test_an_export_replaces_an_earlier_one_but_nobody_elses_files(tmp_path, out):
    folder = write_folder(tmp_path / "data")
    run("export", out)
    run("load", folder)
    run("export", out)
    assert len(rows_in(out / "prices.csv")) == 4
    assert "Use a new folder" in refused("export", folder)
    assert (folder / "prices.csv").read_text() == SMALL["prices"]


def test_a_review_is_left_out_until_it_is_announced(cyprus, out):
    review = cyprus.proposed_review()
    run("export", out)
    assert rows_in(out / "reviews.csv") == []
    assert {row["kind"] for row in rows_in(out / "decisions.csv")} == {"span"}
    cyprus.carry(review)
    run("export", out)
    moves = {row["code"]: row["decision"] for row in rows_in(out / "reviews.csv")}
    assert (moves["S09"], moves["S32"]) == ("add", "delete")


def test_a_reviewed_history_replays_in_a_backtest_and_in_a_new_store(
    committee, administrator, second_administrator, tmp_path, out
):
    with transaction.atomic():
        cyprus = Cyprus(committee, administrator, second_administrator)
        cyprus.price("S09", Decimal(13), date(2026, 7, 1))
        cyprus.ready_review()
        cyprus.close(LAST_PRICE)
        run("export", out)
        transaction.set_rollback(True)
    run("backtest", out, "--out", tmp_path / "backtest")
    run("load", out)
    run("calculate")
    run("export", tmp_path / "moved")
    assert price_levels(out / "levels.csv")["2026-07-31"] != "1000.00000000"
    for other, names in (("backtest", ["reviews.csv"]), ("moved", ["decisions.csv"])):
        for name in ("levels.csv", "constituents.csv", *names):
            assert (tmp_path / other / name).read_text() == (out / name).read_text()


def test_greek_names_are_loaded_and_exported(tmp_path, out):
    indices = "code,name,rulebook,currency,base_date,base_value,name_el\n"
    files = {
        "securities": "code,name,currency,name_el\nA,Alpha,EUR,Άλφα\nB,Beta,EUR,\n",
        "indices": f"{indices}TWO,Two,manual,EUR,2026-01-05,1000,Δύο\n",
    }
    run("load", write_folder(tmp_path / "data", **files))
    run("export", out)
    assert [it["name_el"] for it in rows_in(out / "securities.csv")] == ["Άλφα", ""]
    assert rows_in(out / "indices.csv")[0]["name_el"] == "Δύο"
    assert "nothing changed" in run("load", out)[1]

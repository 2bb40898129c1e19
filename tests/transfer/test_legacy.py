"""Taking over TWO on 5 January 2026, at 2,500. Its basket is then worth 20,000, and next 21,000."""

from decimal import Decimal

import pytest
from django.core.management import call_command

from indexadmin.errors import UserError
from indexadmin.indices.models import Index, LegacyLevel
from indexadmin.indices.queries.legacy import gaps
from tests.support.folders import SMALL, price_levels, refused, rows_in, run, write_folder
from tests.support.published import charted, pdf_pages, rows_at, words
from tests.support.two_shares import behind_the_back, differences

HEAD = "code,name,rulebook,currency,base_date,base_value,start_date,divisor\n"
LEGACY = (
    "date,index,variant,currency,level\n1999-12-31,TWO,,,100\n2025-12-31,TWO,,,2000\n"
    "2026-01-05,TWO,,,2500.00\n2025-12-31,TWO,total_return,,3900\n"
    "2026-01-05,TWO,total_return,,4000\n"
)
ANSWERS = "2026-01-06,TWO,,,2624.90\n2026-01-06,TWO,total_return,,4198\n"
IN_DOLLARS = 'name = "Own"\nselection.method = "manual"\ncalculation.currencies = ["USD"]\n'


def handed_over(tmp_path, divisor="", rulebook="manual", **files):
    indices = f"{HEAD}TWO,Two shares,{rulebook},EUR,1999-12-31,100,2026-01-05,{divisor}\n"
    files = {"indices": indices, "legacy_levels": LEGACY} | files
    folder = write_folder(tmp_path / "data", **files)
    (folder / "own.toml").write_text(IN_DOLLARS)
    return folder


def series_of(text):
    return {
        (r["date"][5:], r["currency"], r["variant"]): Decimal(r["level"]) for r in rows_in(text)
    }


def test_each_series_continues_from_its_own_row(tmp_path):
    folder = handed_over(
        tmp_path,
        rulebook="own.toml",
        legacy_levels=LEGACY
        + "2026-01-05,TWO,price,USD,700\n2026-01-05,TWO,total_return,USD,900\n",
        fx="date,currency,per_eur\n2026-01-05,USD,1.2\n2026-01-06,USD,1.32\n",
    )
    assert series_of(run("backtest", folder)[0]) == {
        ("01-05", "EUR", "price"): 2500,
        ("01-05", "EUR", "total_return"): 4000,
        ("01-05", "USD", "price"): 700,
        ("01-05", "USD", "total_return"): 900,
        ("01-06", "EUR", "price"): 2625,  # all rise by 5%, and the euro by 10%
        ("01-06", "EUR", "total_return"): 4200,
        ("01-06", "USD", "price"): Decimal("808.5"),
        ("01-06", "USD", "total_return"): Decimal("1039.5"),
    }


def test_a_divisor_is_taken_exactly(tmp_path):
    rows = rows_in(run("backtest", handed_over(tmp_path, divisor="8.00001"))[0])
    assert {row["divisor"] for row in rows} == {"8.00001"}
    assert rows[0]["level"] == "2499.99687500"


@pytest.mark.django_db
@pytest.mark.parametrize("command", ["backtest", "load"])
@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            {"divisor": "8.0001"},
            "8.0001, gives 2499.97 on 2026-01-05, and its level that day is 2500.00",
        ),
        ({"legacy_levels": None}, "no row for price in EUR on its start date, 2026-01-05"),
        (
            {"legacy_levels": LEGACY.replace("01-05,TWO,total", "01-02,TWO,total")},
            "no row for total_return",
        ),
        ({"legacy_levels": LEGACY + "2026-01-05,TWO,,USD,7\n"}, "no series in USD"),
        ({"legacy_levels": LEGACY + "2026-01-05,TWO,price,EUR,7\n"}, "differs from row 4"),
        ({"legacy_levels": LEGACY + "2026-01-02,ONE,,,7\n"}, "not a known index"),
        ({"baskets": None}, "needs the basket in force on 2026-01-05"),
        ({"indices": SMALL["indices"]}, "which has no start_date"),
        (
            {"indices": f"{HEAD}TWO,T,manual,EUR,2026-01-06,100,2026-01-05,\n"},
            "before the base date",
        ),
    ],
)
def test_a_hand_over_that_does_not_hold_is_refused(tmp_path, command, files, said):
    assert said in refused(command, handed_over(tmp_path, **files))
    assert not Index.objects.exists()


@pytest.fixture
def taken_over(tmp_path, db):
    run("load", handed_over(tmp_path, divisor="8", legacy_levels=LEGACY + ANSWERS))
    run("calculate")


def add(tmp_path, rows):
    (tmp_path / "more.csv").write_text(f"date,level\n{rows}\n")
    return "load", tmp_path / "more.csv", "--kind", "legacy_levels"


def test_history_is_public_and_marked_and_the_other_systems_answers_are_not(taken_over, client):
    api = "/api/v1/indices/TWO/levels/?variant=price"
    levels = [(it["date"], it["inherited"]) for it in client.get(api).json()["results"]]
    assert levels == [
        ("1999-12-31", True),
        ("2025-12-31", True),
        ("2026-01-05", False),
        ("2026-01-06", False),
    ]
    backwards = client.get(f"{api}&ordering=-date&from=2000-01-01").json()["results"]
    assert [Decimal(it["level"]) for it in backwards] == [2625, 2500, 2000]
    assert (backwards[-1]["divisor"], backwards[-1]["published_at"]) == (None, None)
    assert charted(client, "/indices/TWO/?period=all") == [
        [None, None, None, "2500.00", "2625.00"],
        ["100.00", None, "2000.00", "2500.00", None],  # no line crosses the 26 years
    ]
    page = words(client.get("/indices/TWO/"))
    (factsheet,) = pdf_pages(client.get("/indices/TWO/factsheet.pdf").content)
    for text in (page, factsheet):
        assert "100 on 31 Dec 1999" in text.replace("\xa0", " ")
        assert "are inherited" in text
        assert "At each close" in text and "Hours" not in text  # it has no feed
        assert "31.25%" in text  # the year to date, from 2,000
    assert "Inherited" in words(client.get("/indices/TWO/levels/"))
    download = rows_at(client, "/indices/TWO/levels/?export=csv")
    assert [Decimal(it["Level"]) for it in download] == [2625, 2500, 2000, 100]
    assert len({it["Inherited"] for it in download}) == 2


def test_an_export_backtests_to_what_was_calculated_and_loads_as_unchanged(taken_over, tmp_path):
    out = tmp_path / "out"
    run("export", out)
    assert list(price_levels(out / "levels.csv")) == ["2026-01-05", "2026-01-06"]
    assert run("backtest", out)[0] == (out / "levels.csv").read_text()
    assert len(rows_in(out / "legacy_levels.csv")) == 7
    assert "nothing changed" in run("load", out)[1]


def test_later_files_add_rows_and_never_alter_the_history(taken_over, tmp_path):
    assert "is 2000, and cannot become 2001" in refused(*add(tmp_path, "2025-12-31,2001"))
    assert "cannot become 2501" in refused(*add(tmp_path, "2026-01-05,2501"))
    assert "1 new, 1 changed" in "".join(run(*add(tmp_path, "2026-01-06,2625\n2026-01-07,2630")))
    assert LegacyLevel.objects.count() == 9
    assert [it.theirs for it in gaps(Index.objects.get())] == [2625, 4198]
    assert differences() == []
    behind_the_back("UPDATE indices_legacylevel SET level = 1999 WHERE level = 2000")
    assert any("indices_legacylevel" in it for it in differences())


@pytest.mark.parametrize("of_store", [False, True])
def test_compare_prints_what_differs_by_more_than_the_tolerance(
    taken_over, tmp_path, of_store, capsys
):
    folder = [] if of_store else [str(tmp_path / "data")]
    with pytest.raises(UserError, match="1 of 2 levels differ"):
        call_command("compare", *folder)
    assert capsys.readouterr().out.splitlines() == [
        "date,index,currency,variant,level,legacy_level,difference_bp",
        "2026-01-06,TWO,EUR,total_return,4200.00000000,4198,4.7642",  # 2 / 4,198
    ]
    assert "2 of 2" in refused("compare", *folder, "--tolerance", "0.38")  # 0.1 / 2,624.9
    assert rows_in(run("compare", *folder, "--tolerance", "4.77")[0]) == []
    assert "number of basis points" in refused("compare", *folder, "--tolerance", "nan")


@pytest.mark.django_db
@pytest.mark.parametrize("flags", ["--dates dmy", "--column level=Close", "--skip-unknown"])
def test_compare_refuses_reading_flags_when_it_reads_no_folder(flags):
    assert "Name a data folder" in refused("compare", *flags.split())


def test_a_day_that_only_the_other_calculator_has_is_a_difference(tmp_path):
    prices = SMALL["prices"].replace("01-06", "01-07")
    folder = handed_over(tmp_path, prices=prices, legacy_levels=LEGACY + "2026-01-06,TWO,,,2500\n")
    assert "1 of 1" in refused("compare", folder, "--tolerance", "1000")


@pytest.mark.django_db
def test_imoex_shows_its_history_from_1997_and_continues(reference_data, tmp_path, client):
    folder = reference_data / "imoex-takeover-2019"
    official = {
        (it["date"], it["variant"]): Decimal(it["level"])
        for it in rows_in(folder / "legacy_levels.csv")
    }
    run("load", folder)
    run("calculate")
    run("export", tmp_path)
    calculated = (tmp_path / "levels.csv").read_text()
    assert run("backtest", folder)[0] == calculated
    assert len(rows_in(calculated)) == 2 * 136
    for it in rows_in(calculated):
        points = (Decimal(it["level"]) / official[it["date"], it["variant"]] - 1) * 10_000
        assert abs(points) < Decimal("0.3" if it["variant"] == "price" else "1.5"), it
    first = client.get("/api/v1/indices/IMOEX/levels/").json()["results"][0]
    assert (first["date"], Decimal(first["level"]), first["inherited"]) == ("1997-09-22", 100, True)


def test_a_dividend_from_before_the_start_can_be_taken_back(tmp_path):
    actions = "ex_date,code,type,amount,reverses\n2026-01-02,A,dividend,20,\n"
    folder = handed_over(
        tmp_path, actions=actions + "2026-01-06,A,dividend_reversal,20,2026-01-02\n"
    )
    levels = series_of(run("backtest", folder)[0])
    assert round(levels["01-06", "EUR", "total_return"], 4) == Decimal("3818.1818")  # 4,200 / 1.1

import pytest

from indexadmin.assets import FIXTURES
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.tables.options import Options
from indexadmin.transfer.backtest import run_folder
from indexadmin.transfer.folders import Files
from tests.support.folders import SMALL, price_levels, refused, rows_in, run, write_folder
from tests.support.tables import zipped

LEVELS = {"2026-01-05": "1000.00000000", "2026-01-06": "1050.00000000"}
PRICES, SECURITIES = SMALL["prices"], SMALL["securities"]
ACTIONS = "ex_date,code,type,new,old,amount\n"


def levels(tmp_path, *flags, **files):
    return price_levels(run("backtest", write_folder(tmp_path, **files), *flags)[0])


def test_levels_go_to_standard_output_and_notes_to_standard_error(tmp_path):
    (write_folder(tmp_path) / "read me.txt").write_text("hello")
    out, err = run("backtest", tmp_path)
    assert out.startswith("date,index,currency,variant,level,divisor\n2026-01-05,TWO,EUR,price,")
    assert price_levels(out) == LEVELS
    assert "read me.txt: Passed over" in err


def test_the_result_files_are_written(tmp_path):
    run("backtest", write_folder(tmp_path), "--out", tmp_path / "out")
    assert price_levels(tmp_path / "out/levels.csv") == LEVELS
    assert [row["code"] for row in rows_in(tmp_path / "out/constituents.csv")] == ["A", "B"]
    assert (tmp_path / "out/reviews.csv").read_text().startswith("review,index,code,rank,decision")


def test_a_zip_of_the_folder_with_its_own_rulebook_runs(tmp_path):
    files = {f"Data/{kind.title()}.CSV": text for kind, text in SMALL.items()}
    files["Data/Indices.CSV"] = SMALL["indices"].replace("manual", "ours.toml")
    files |= {"Data/ours.toml": shipped_text("manual"), "__MACOSX/._prices.csv": "x"}
    (tmp_path / "data.zip").write_bytes(zipped(files))
    assert price_levels(run("backtest", tmp_path / "data.zip")[0]) == LEVELS


def test_a_security_is_matched_by_former_code_isin_and_any_case(tmp_path):
    assert (
        levels(
            tmp_path,
            securities="code,name,currency,isin\nA,Alpha,EUR,\nB,Beta,EUR,CY0001300413\n",
            updates="date,code,new_code\n2026-01-06,A,AA\n",
            prices="date,code,close\n2026-01-05, a ,100\n2026-01-05,B,100\n2026-01-05,B,100.0\n"
            "2026-01-06,aa,110\n2026-01-06,cy0001300413,100\n",
        )
        == LEVELS
    )


def test_a_flag_goes_only_to_the_file_that_needs_it(tmp_path):
    files = {
        "prices": PRICES.replace("110", "1.100").replace(",100", ",1.000"),
        "actions": "ex_date;code;type;new;old\n2026-01-06;B;split;2.000;1000\n",
    }
    assert "actions.csv, row 2, column new" in refused("backtest", write_folder(tmp_path, **files))
    # B splits in two and keeps its price: (1.1 × 100 + 1 × 200) / 0.2.
    assert levels(tmp_path, "--decimal", "comma", **files)["2026-01-06"] == "1550.00000000"


def test_unknown_securities_can_be_skipped(tmp_path):
    assert levels(tmp_path, "--skip-unknown", prices=PRICES + "2026-01-06,X,-1\n") == LEVELS


def test_a_pinned_calendar_replaces_the_librarys(tmp_path):
    files = {
        "securities": "code,name,currency,exchange\nA,Alpha,EUR,XCYS\nB,Beta,EUR,XCYS\n",
        "prices": PRICES + "2026-01-07,B,100\n",
    }
    out, err = run("backtest", write_folder(tmp_path, **files))
    assert list(price_levels(out)) == ["2026-01-05", "2026-01-07"]  # Epiphany
    assert "prices.csv, row 4: XCYS was closed on 2026-01-06" in err
    pinned = "exchange,date\nXCYS,2026-01-05\nXCYS,2026-01-06\nXCYS,2026-01-08\n"
    assert levels(tmp_path, calendars=pinned, **files) == LEVELS


def test_problems_in_several_files_come_at_once(tmp_path):
    folder = write_folder(
        tmp_path,
        securities="code,name,currency,isin\nA,Alpha,EUR,CY0001300414\nB,Beta,EUR,\n",
        updates="date,code,free_float_pct\n2026-01-05,B,101\n",
        prices=PRICES + "2026-01-06,B,101\n2026-01-06,Β,1\n",
    )
    assert refused("backtest", folder).splitlines() == [
        'securities.csv, row 2, column isin: The ISIN "CY0001300414" has a wrong check digit.',
        'updates.csv, row 2, column free_float_pct: "101" is above 100.',
        "prices.csv, row 6, column close: B has two different prices on 2026-01-06: 101 here and "
        "100 in row 5.",
        'prices.csv, row 7, column code: "Β" is not a known security. It looks like "B", but one '
        "is in Latin letters and the other is not.",
        "Load the unknown securities first, or use --skip-unknown.",
    ]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"prices": None}, "Has no prices.csv"),
        ({"prices": "date,code,close\n"}, "prices.csv: Has no rows"),
        ({"prices": "date,code,close,currency\n2026-01-05,A,1,USD\n"}, "A is quoted in EUR"),
        ({"prices": PRICES.replace("close", "Close (USD)")}, 'not "USD"'),
        ({"prices": PRICES + "2026-01-07,A,0\n"}, "row 6, column close: The close must be above"),
        ({"securities": SECURITIES + "a,Other,EUR\n"}, 'row 4: "a" differs from row 2'),
        ({"indices": SMALL["indices"].replace("manual", "../x.toml")}, "row 2, column rulebook"),
        ({"actions": ACTIONS + "2026-01-06,A,split,2,,\n"}, "row 2, column type: A split needs"),
        ({"actions": ACTIONS + "2026-01-06,A,split,2,1,\n2026-01-06,A,split,3,1,\n"}, "row 3: A's"),
        ({"fx": "date,USD\n2026-01-05,1.1\n2026-01-05,1.2\n"}, "The USD rate on 2026-01-05"),
        ({"baskets": SMALL["baskets"] + "2026-01-06,A,1,45,1\n"}, "row 4, column free_float"),
        ({"lists": "list,code,from,to\nx,A,2026-01-05,2026-01-05\n"}, "row 2, column to"),
        ({"decisions": "date,kind,item,code\n2026-01-06,removal,add,A\n"}, "needs a value"),
    ],
)
def test_a_bad_folder_is_refused_with_the_cause(tmp_path, files, cause):
    assert cause in refused("backtest", write_folder(tmp_path, **files))


def test_a_decided_removal_at_zero_halves_the_level(tmp_path):
    decisions = (
        "date,kind,item,code,value\n2026-01-06,removal,remove,A,\n2026-01-06,removal,price,A,0\n"
    )
    assert levels(tmp_path, decisions=decisions)["2026-01-06"] == "500.00000000"


TEL_AVIV = {
    "securities": "code,name,currency\nA,Alpha,ILA\nB,Beta,EUR\n",
    "fx": "date,ILS\n2026-01-05,4\n",
}
DIVIDEND = "ex_date,code,type,{}\n2026-01-06,A,dividend,{}\n"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (
            {"actions": DIVIDEND.format("amount", "₪1.2")},
            "row 2, column amount: A is quoted in ILA",
        ),
        ({"actions": DIVIDEND.format("amount", "$1.2")}, 'not "$"'),
        ({"actions": DIVIDEND.format("Amount (€)", "1.2")}, 'not "EUR"'),
        ({"actions": DIVIDEND.format("amount,currency", "1.2,USD")}, "column currency: A is"),
        ({"prices": PRICES.replace("close", "Close (EUR)")}, "A is quoted in ILA"),
        ({"prices": PRICES.replace("A,110", "A,€110")}, "row 4, column close: A is quoted in ILA"),
        (
            {
                "updates": "date,code,currency\n2026-01-06,A,EUR\n",
                "prices": "date,code,close,currency\n2026-01-05,A,1,ILA\n2026-01-06,A,1,ILA\n",
            },
            "row 3, column currency: A is quoted in EUR on 2026-01-06",
        ),
    ],
)
def test_money_in_another_currency_than_the_quote_is_refused(tmp_path, files, cause):
    assert cause in refused("backtest", write_folder(tmp_path, **TEL_AVIV | files))


def test_each_price_can_carry_its_own_currency(tmp_path):
    # A is worth 100 agorot, or EUR 0.25, and then 0.275: 1000 * 100.275 / 100.25.
    prices = PRICES.replace("B,100", "B,€100").replace("A,110", "A,110 ILA")
    assert levels(tmp_path, **TEL_AVIV, prices=prices)["2026-01-06"] == "1000.24937656"


def test_a_title_that_speaks_of_thousands_is_pointed_out(tmp_path):
    folder = write_folder(tmp_path, baskets="Shares in thousands\n" + SMALL["baskets"])
    assert "Warning: baskets.csv, row 1: The title says" in run("backtest", folder)[1]


def test_a_row_is_not_skipped_for_a_code_that_its_own_file_brings_in(tmp_path):
    updates = "date,code,new_code,currency\n2026-01-05,A,Z,\n2026-01-06,Z,,USD\n2026-01-06,Q,,USD\n"
    folder = write_folder(tmp_path, updates=updates, fx="date,USD\n2026-01-05,2\n")
    assert 'skipped (1): "Q"' in run("backtest", folder, "--skip-unknown")[1]


def test_progress_goes_from_the_files_through_each_indexs_days():
    steps = []
    run_folder(Files.at(FIXTURES / "example"), Options(), progress=lambda *it: steps.append(it))
    names = list(dict.fromkeys(name for name, _, _ in steps))
    assert "Reading prices.csv" in names
    assert names[-2:] == ["Checking the data", "Calculating EXAMPLE"]
    assert steps[-1][1:] == (3, 3)

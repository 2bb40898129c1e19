"""A and B have 100 shares at 100, and the index follows their free floats from day to day."""

from dataclasses import replace
from decimal import Decimal

import pytest

from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.securities.models import Shareholding
from indexadmin.securities.operations import confirm
from indexadmin.securities.queries.registers import register_on
from indexadmin.securities.rows import FactRow, ShareholdingRow
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source
from indexadmin.transfer.folders import Files
from indexadmin.transfer.loading import load
from tests.support.cast import acting
from tests.support.engine import day
from tests.support.folders import SMALL, refused, rows_in, run, write_folder
from tests.support.securities import TODAY, record
from tests.support.two_shares import assessed, differences, enter, rule_on

RULES = 'name = "F"\nselection.method = "all"\nfree_float.method = "source"\n'
HEAD = "date,code,holder,category,held_pct,held_shares,group,until,source\n"
HOLDINGS = (
    "2026-01-05,A,Parent plc,company,,60,,,Annual report\n"
    "2026-01-05,A,=Ann,individual,6,,Family,,\n"
    "2026-01-05,A,Bob,Founder,9%,,Family,2026-09-01,\n"
)


def folder_with(path, holdings=HOLDINGS, **more):
    write_folder(
        path,
        indices=SMALL["indices"].replace("manual", "follows.toml"),
        securities="code,name,currency,free_float_pct\nA,Alpha,EUR,100\nB,Beta,EUR,100\n",
        updates="date,code,shares\n2026-01-05,A,100\n2026-01-05,B,100\n",
        prices="date,code,close\n2026-01-05,A,100\n2026-01-05,B,100\n2026-01-06,A,110\n",
        holdings=HEAD + holdings,
        **more,
    )
    (path / "baskets.csv").unlink()
    (path / "follows.toml").write_text(RULES)
    return path


def last_level(text):
    return next(Decimal(it["level"]) for it in rows_in(text)[::-1] if it["variant"] == "price")


def test_a_back_test_weights_by_the_register(tmp_path):
    # A is 25% free, so it is a fifth of the index, and it rises by a tenth.
    assert last_level(run("backtest", folder_with(tmp_path))[0]) == 1020


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("2026-01-06,A,Fund,portfolio,25.1,,,,", "100.1% on 2026-01-06"),
        ("2026-01-06,A,Fund,portfolio,,,,,", "either as a percentage or in shares"),
        ("2026-01-06,A,Fund,portfolio,1,1,,,", "either as a percentage or in shares"),
        ("2026-01-06,A,Fund,friend,1,,,,", "is not one of"),
        ("2026-01-06,A,Fund,locked_in,1,,,2026-01-06,", "lock-in must end after"),
        ("2026-01-02,B,Fund,company,,1,,,", "no share count on 2026-01-02"),
        ("2026-01-05,A,BOB,individual,1,,,,", "differs from row 4"),
    ],
)
def test_an_impossible_row_is_refused(tmp_path, row, why):
    message = refused("backtest", folder_with(tmp_path, f"{HOLDINGS}{row}\n"))
    assert "holdings.csv, row 5" in message
    assert why in message


def test_holdings_are_loaded_corrected_exported_and_replayed(
    tmp_path, administrator, second_administrator
):
    over = folder_with(tmp_path / "over", f"{HOLDINGS}2026-01-06,A,Fund,nominee,26,,,,\n")
    assert "holdings.csv, row 5" in refused("load", over)
    thresholds = "date,category,restricted,from_pct\n2026-01-01,individual,yes,20\n"
    thresholds += "2026-01-01,director,no,\n"
    run("load", folder_with(tmp_path / "in", holding_thresholds=thresholds))
    run("calculate")
    index = Index.objects.get()
    # The family's 15% is under the threshold, but Bob is locked in: A is 31% free.
    assert round(index.closes.latest("day").level, 6) == round(1000 + Decimal(3100) / 131, 6)

    alpha = index.closes.latest("day").basket.lines.get(security__code="A").security_id
    enter(administrator, ShareholdingRow(alpha, day("01-05"), "State", "government", Decimal(6)))
    assert assessed(index).effect.days
    rule_on(index, second_administrator)
    run("export", tmp_path / "out")
    exported = (tmp_path / "out" / "levels.csv").read_text()
    assert last_level(exported) == 1020
    assert run("backtest", tmp_path / "out")[0] == exported
    assert not differences()


def test_an_administrators_file_waits_for_a_second_and_is_its_own_document(
    alpha, administrator, second_administrator
):
    def upload(rows):
        files = Files.of(Source("register.csv", (HEAD + rows).encode()), "holdings")
        return load(acting(administrator, TODAY), files=files, options=Options())

    parent = "2026-03-09,ALPHA,Parent,company,,30,,,\n"
    with pytest.raises(Refused, match=r"register\.csv, row 3.*101%"):
        upload(parent + "2026-03-09,ALPHA,Fund,portfolio,71,,,,\n")
    (submission,) = upload(parent).submissions
    assert register_on(alpha, TODAY).free_float_pct == 40
    confirm(acting(second_administrator, TODAY), submission=submission)
    assert register_on(alpha, TODAY).free_float_pct == 70
    holding = Shareholding.objects.get()
    assert (holding.batch.source_file.name, holding.row) == ("register.csv", 2)
    assert not upload(parent).submissions


def test_a_share_count_below_the_holdings_is_refused(alpha):
    record(ShareholdingRow(alpha, TODAY, "Parent", "company", held_shares=60))
    with pytest.raises(Refused, match="would come to 120% on 2026-03-11"):
        record(FactRow(alpha, day("03-11"), "shares", 50))


def test_a_holding_is_corrected_on_its_date_under_any_spelling(alpha):
    def parent(name, pct):
        return ShareholdingRow(alpha, TODAY, name, "company", Decimal(pct))

    record(parent("Parent plc", 60))
    record(parent("PARENT  PLC.", 10))
    assert register_on(alpha, TODAY).free_float_pct == 90
    record(replace(parent("Parent plc", 10), void=True), parent("Parent PLC", 10))
    assert Shareholding.objects.current().get().holder == "Parent PLC"
    with pytest.raises(Refused, match="given twice"):
        record(parent("Ann", 1), parent("ANN", 2))

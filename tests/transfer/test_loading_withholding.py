"""On 6 January A pays 25 points, and the level goes from 1000 to 1050."""

import shutil
from decimal import Decimal

import pytest
from django.urls import reverse

from indexadmin.indices.models import Index
from indexadmin.securities.rows import WithholdingRow
from tests.support.engine import day
from tests.support.folders import SMALL, refused, rows_in, run, write_folder
from tests.support.two_shares import assessed, differences, enter, rule_on

RULES = """name = "Net"
selection.method = "manual"
calculation = { variants = ["net_total_return"], reinvest = "close" }
"""
HEAD = "date,country,tax_pct\n"


def taxed(folder, rates):
    write_folder(
        folder,
        indices=SMALL["indices"].replace("manual", "net.toml"),
        securities="code,name,currency,country\nA,Alpha,EUR,GR\nB,Beta,EUR,CY\n",
        actions="ex_date,code,type,amount\n2026-01-06,A,dividend,5\n",
        withholding=HEAD + rates,
    )
    (folder / "net.toml").write_text(RULES)
    return folder


def last_levels(source):
    rows = (it for it in rows_in(source) if it["date"] == "2026-01-06")
    return {it["variant"]: Decimal(it["level"]) for it in rows}


@pytest.mark.parametrize(("tax", "level"), [("0", 1075), ("20", 1070), ("20%", 1070)])
def test_a_back_test_reads_the_rates(tmp_path, tax, level):
    levels = last_levels(run("backtest", taxed(tmp_path, f"2026-01-01,GR,{tax}\n"))[0])
    assert levels == {"price": 1050, "total_return": 1075, "net_total_return": level}


@pytest.mark.parametrize(
    "rates", ["2026-01-01,GR,101\n", "2026-01-01,GR,\n", "2026-01-01,GR,5\n2026-01-01,GR,6\n"]
)
def test_a_wrong_rate_is_refused(tmp_path, rates):
    assert "withholding.csv, row" in refused("backtest", taxed(tmp_path, rates))


def test_a_late_rate_is_a_correction_that_brings_the_series_back(
    tmp_path, administrator, second_administrator, client
):
    run("load", taxed(tmp_path / "in", "2026-01-01,CY,17\n"))
    assert "no withholding rate for GR" in "".join(run("calculate"))
    index = Index.objects.get()
    assert "net_total_return" not in index.closes.latest("day").returns
    client.force_login(administrator)
    explanation = reverse("oversight:explain", args=["TWO", day("01-06")])
    assert "no withholding rate for GR" in client.get(explanation).text

    enter(administrator, WithholdingRow(day("01-01"), "GR", Decimal(20)))
    assert assessed(index).effect.days
    rule_on(index, second_administrator)
    run("export", tmp_path / "out")
    exported = (tmp_path / "out" / "levels.csv").read_text()
    assert last_levels(exported)["net_total_return"] == 1070
    assert run("backtest", tmp_path / "out")[0] == exported
    assert not differences()
    assert "× (1,050.00000000 + 20.00000000) ÷" in client.get(explanation).text
    assert "GR" in client.get(reverse("securities:withholdings")).text


def test_imoex_gross_and_net_are_the_exchanges(reference_data, tmp_path):
    folder = shutil.copytree(reference_data / "imoex-takeover-2019", tmp_path / "imoex")
    net = rows_in(folder / "official_net_levels.csv")
    official = {(it["date"], "net_total_return"): it["level"] for it in net}
    legacy = rows_in(folder / "legacy_levels.csv")
    official |= {(it["date"], it["variant"]): it["level"] for it in legacy}
    rows = (f"{on},{variant},{level}\n" for (on, variant), level in official.items())
    indices = (folder / "indices.csv").read_text().replace("manual", "net.toml")
    for name, text in {
        "legacy_levels.csv": "date,variant,level\n" + "".join(rows),
        "indices.csv": indices,
        "net.toml": RULES,
        "withholding.csv": HEAD + "2019-01-01,RU,13\n",
    }.items():
        (folder / name).unlink(missing_ok=True)
        (folder / name).write_text(text)
    ours = rows_in(run("backtest", folder)[0])
    for variant, limit in ("total_return", "0.8"), ("net_total_return", "1"):
        points = [
            abs(Decimal(it["level"]) / Decimal(official[it["date"], variant]) - 1) * 10_000
            for it in ours
            if it["variant"] == variant
        ]
        assert len(points) == 136
        assert max(points) < Decimal(limit)

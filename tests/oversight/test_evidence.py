import hashlib
import zipfile
from decimal import Decimal

import pytest

from indexadmin.live.operations.publishing import publish_closes
from indexadmin.securities.rows import ActionRow
from tests.support.cast import acting
from tests.support.cyprus import EFFECTIVE
from tests.support.folders import refused, rows_in, run
from tests.support.securities import TODAY
from tests.support.two_shares import enter, march, reprice, rule_on

pytestmark = pytest.mark.usefixtures("on_today")


def unpack(tmp_path, first="2026-03-03", last="2026-03-10"):
    """The pack's folder, and the rows of the period that its back-test does not give."""
    run("evidence", tmp_path / "pack.zip", "--from", first, "--to", last)
    folder = tmp_path / "pack"
    zipfile.ZipFile(tmp_path / "pack.zip").extractall(folder)
    replayed = rows_in(run("backtest", folder, "--to", last)[0])
    published = rows_in(folder / "evidence/published-levels.csv")
    assert published[0]["date"] == first
    return folder, [row for row in published if row not in replayed]


def test_a_period_with_a_review_is_reproduced_with_its_votes(cyprus, tmp_path, monkeypatch):
    cyprus.ready_review()
    cyprus.price("S09", 11, EFFECTIVE)
    cyprus.close(EFFECTIVE)
    monkeypatch.setattr("indexadmin.trail.clock.now", lambda: cyprus.actor().now)
    folder, differing = unpack(tmp_path, "2026-06-02", str(EFFECTIVE))
    assert differing == []
    assert "Chair" in {row["by"] for row in rows_in(folder / "evidence/votes.csv")}
    (review,) = rows_in(folder / "evidence/reviews.csv")
    assert (review["joiners"], review["leavers"]) == ("S09", "S32")
    assert {row["notice"] for row in rows_in(folder / "evidence/changes.csv")} == {"Met"}

    manifest = dict(
        it.split("  ")[::-1] for it in (folder / "MANIFEST.sha256").read_text().splitlines()
    )
    files = [it for it in folder.rglob("*.*") if it.name != "MANIFEST.sha256"]
    assert manifest == {
        str(it.relative_to(folder)): hashlib.sha256(it.read_bytes()).hexdigest() for it in files
    }


def test_a_restated_period_is_reproduced(two, alpha, tmp_path):
    reprice(None, alpha, 4, 102)
    rule_on(two, None)
    folder, differing = unpack(tmp_path, last="2026-03-09")
    assert differing == []
    assert not (folder / "evidence/differences.csv").exists()
    assert rows_in(folder / "evidence/corrections.csv")[0]["ruling"] == "Restated"
    assert ",1010.00000000," in run("backtest", tmp_path / "pack.zip")[0]


def test_values_that_stand_as_published_are_named_and_can_be_worked_out(two, alpha, tmp_path):
    enter(None, ActionRow(alpha, march(6), "split", Decimal(2), Decimal(1)))
    rule_on(two, None, "going_forward")
    reprice(None, alpha, 10, 100)
    publish_closes(acting(None, TODAY), index=two, to=TODAY)
    folder, differing = unpack(tmp_path)
    told = rows_in(folder / "evidence/differences.csv")
    assert [(it["date"], it["variant"]) for it in told] == [
        (it["date"], it["variant"]) for it in differing
    ]
    assert {it["date"] for it in told} == {"2026-03-06", "2026-03-09"}
    assert "corrected going forward by System (notice 1)" in told[0]["why"]
    assert rows_in(folder / "evidence/corrected-inputs.csv")[0]["code"] == "ALPHA"
    lines = [
        it for it in rows_in(folder / "evidence/as-published.csv") if it["date"] == "2026-03-06"
    ]
    level = sum(Decimal(it["price"]) * int(it["shares"]) / Decimal(it["divisor"]) for it in lines)
    assert level == Decimal(told[0]["published"]) == 1000


def test_a_correction_that_awaits_a_ruling_is_named(two, alpha, tmp_path):
    reprice(None, alpha, 4, 102)
    folder, _ = unpack(tmp_path, last="2026-03-09")
    assert "awaits a ruling" in rows_in(folder / "evidence/differences.csv")[0]["why"]


def test_a_period_with_nothing_in_it_is_refused(two, tmp_path):
    assert "Nothing was published from 2025-07-01 to 2025-12-31" in refused(
        "evidence", tmp_path / "a"
    )
    assert "cannot end after today" in refused("evidence", tmp_path / "a", "--to=2027-01-01")
    assert "already exists" in refused("evidence", tmp_path)

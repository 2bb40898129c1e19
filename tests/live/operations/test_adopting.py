from datetime import UTC, date, datetime

import pytest
from django.db import transaction

from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.queries import last_close
from indexadmin.reviews.models import Proposal
from indexadmin.reviews.operations import redraft, withdraw
from indexadmin.trail.models import Alert
from tests.support.cast import acting
from tests.support.folders import refused, rows_in, run
from tests.support.past import FIRST_REVIEW, LAST, SECOND_REVIEW
from tests.support.published import issue, pdf_pages, rows_at, words
from tests.support.two_shares import behind_the_back, differences

BASE = date(2025, 1, 2)


def top():
    return Index.objects.get(code="TOP")


def exported(out):
    run("export", out)
    return (out / "levels.csv").read_text()


def test_adopted_levels_are_the_back_tests_for_a_source_and_its_follower(load_past, tmp_path):
    folder = load_past(follower=True)
    assert run("calculate", "--adopt")[1] == ""
    levels = exported(tmp_path / "out")
    assert levels == run("backtest", folder)[0] == run("backtest", tmp_path / "out")[0]
    kinds = {(it.code, change.kind) for it in Index.objects.all() for change in it.changes.all()}
    assert kinds >= {("TOP", "review"), ("TOP", "removal"), ("TOP", "capping"), ("FED", "removal")}
    assert [it.back_tested for it in Index.objects.all()] == [(BASE, LAST)] * 2
    assert (differences(), Alert.objects.count(), Proposal.objects.count()) == ([], 0, 0)
    assert "no close is due" in run("calculate", "--adopt")[0]

    behind_the_back("DELETE FROM indices_change WHERE kind = 'capping'")
    assert any("lacks the change capping:2025-06" in it for it in differences())


def test_the_front_page_and_the_daily_files_mark_back_tested_levels(load_past, client):
    load_past()
    run("calculate", "--adopt", "--to", "2025-01-10")
    issue(date(2025, 9, 1))
    assert "Back-tested to 10 Jan 2025" in words(client.get("/"))
    values = rows_at(client, "/indices/TOP/files/latest/values.csv")
    assert {it["back_tested"] for it in values} == {"true"}
    assert "Back-tested" in pdf_pages(client.get("/downloads/latest/report.pdf").content)[0]


def test_an_export_and_a_load_keep_the_mark(load_past, tmp_path):
    adopted_to, out = date(2025, 1, 10), tmp_path / "out"
    with transaction.atomic():
        load_past()
        run("calculate", "--adopt", "--to", adopted_to)
        run("calculate", "--to", "2025-01-15")
        levels = exported(out)
        transaction.set_rollback(True)
    decisions = (out / "decisions.csv").read_text()
    (out / "decisions.csv").write_text(decisions.replace("2025-01-11", "2025-02-11"))
    assert "must lie within its span" in refused("load", out)
    (out / "decisions.csv").write_text(decisions)
    for _ in range(2):
        run("load", out)
    run("calculate", "--to", "2025-01-15")
    assert (top().back_tested, top().spans.count(), differences()) == ((BASE, adopted_to), 2, [])
    assert exported(tmp_path / "again") == levels == run("backtest", out, "--to", "2025-01-15")[0]


def test_a_mark_that_is_loaded_later_reaches_a_page_in_the_cache(load_past, tmp_path, client):
    out = tmp_path / "out"
    with transaction.atomic():
        load_past()
        run("calculate", "--adopt", "--to", "2025-01-10")
        exported(out)
        transaction.set_rollback(True)
    decisions = (out / "decisions.csv").read_text()
    unmarked = [line for line in decisions.splitlines(True) if "tested" not in line]
    (out / "decisions.csv").write_text("".join(unmarked))
    run("load", out)
    run("calculate", "--to", "2025-01-10")
    assert "Back-tested" not in words(client.get("/indices/TOP/widget/"))
    (out / "decisions.csv").write_text(decisions)
    run("load", out)
    assert "Back-tested" in words(client.get("/indices/TOP/widget/"))


def test_a_calculation_that_stopped_goes_on_by_adopting(load_past, tmp_path, administrator):
    folder = load_past()
    assert "calculate --adopt" in refused("calculate")
    assert Alert.objects.filter(cleared_at=None).exists()
    run("calculate", "--adopt", "--to", "2025-04-01")
    review, actor = Proposal.objects.get(), acting(administrator, date(2025, 9, 1))
    assert review.state == "lapsed"
    with pytest.raises(Refused, match="has taken effect already"):
        redraft(actor, proposal=review, reason="Again")

    run("calculate", "--adopt")
    assert exported(tmp_path / "out") == run("backtest", folder)[0]
    assert top().back_tested == (BASE, LAST)
    assert not Alert.objects.filter(cleared_at=None).exists()
    assert differences() == []


def test_it_never_covers_the_day_of_launch_or_a_later_one(load_past, time_machine):
    load_past(on=SECOND_REVIEW)
    time_machine.move_to(datetime(2025, 9, 1, tzinfo=UTC))
    for _ in range(2):
        stop = refused("calculate", "--adopt")
        assert "2025-06-23" in stop
        assert "--adopt" not in stop
    eve = date(2025, 6, 20)
    assert (last_close(top()).day, top().back_tested) == (eve, (BASE, eve))
    assert not top().changes.filter(effective_date__gt=eve).exists()
    assert Proposal.objects.get().state == "proposed"


def test_it_does_not_overrule_what_people_decided(load_past, administrator):
    load_past()
    refused("calculate")
    withdraw(acting(administrator, FIRST_REVIEW), proposal=Proposal.objects.get(), reason="No")
    assert "which is withdrawn" in refused("calculate", "--adopt")
    assert top().back_tested is None


def test_an_export_that_went_without_a_review_loads_and_calculates_as_it_was(load_past, tmp_path):
    with transaction.atomic():
        load_past()
        refused("calculate")
        check = top().checks.get().pk
        run("calculate", "--sign-off", check, "--reason", "Never held", "--to", "2025-04-01")
        levels = exported(tmp_path / "first")
        transaction.set_rollback(True)
    run("load", tmp_path / "first")
    run("calculate", "--to", "2025-04-01")
    assert exported(tmp_path / "second") == levels
    assert rows_in(levels)[-1]["date"] == "2025-04-01"
    assert top().back_tested is None

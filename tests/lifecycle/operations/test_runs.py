from datetime import date
from decimal import Decimal

import pytest

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations.spans import record_span
from indexadmin.indices.queries import levels, watermarks_now
from indexadmin.lifecycle.breaks import earlier_runs, summary_of
from indexadmin.lifecycle.operations import (
    discard_index,
    launch_index,
    start_parallel_run,
    watch_breaks,
    wipe_run,
)
from indexadmin.live.operations.on_request import calculate
from indexadmin.oversight.operations import seal, verify
from indexadmin.publications.operations import issue_files
from indexadmin.reviews.models import Proposal
from indexadmin.trail.operations import operation
from tests.support.cast import acting
from tests.support.cyprus import CUT_OFF, EFFECTIVE, OPENING
from tests.support.folders import price_levels, run, write_folder
from tests.support.handover import FILES, TODAY
from tests.support.reviews import Visitor
from tests.support.trading import open_alerts

SYSTEM = acting(None, TODAY)


def test_a_wiped_run_starts_again_from_a_mended_hand_over(old, tmp_path, client, auditor):
    with operation(SYSTEM, "test") as event:
        record_span(event, old, date(2026, 1, 6), watermarks_now(old), is_adopted=False)
    issue_files(SYSTEM)
    watch_breaks(SYSTEM)
    seal()
    with pytest.raises(NotAllowed):
        wipe_run(acting(auditor), index=old, reason="Wrong")
    draft = wipe_run(SYSTEM, index=old, reason="AAA's free float was wrong")
    assert (draft.state, draft.closes.count(), open_alerts()) == ("draft", 0, [])
    assert old.closes.count() == 4
    assert [it.last_day.day for it in draft.spans.all()] == [6]
    assert [(it.name, it.reason) for it in earlier_runs(draft)] == [
        ("index.wiped", "AAA's free float was wrong")
    ]
    with pytest.raises(Conflict):
        wipe_run(SYSTEM, index=old, reason="Again")

    mended = tmp_path / "mended.csv"
    mended.write_text(FILES["baskets"].replace("AAA,1000,0.5", "AAA,13000,0.5"))
    run("load", mended, "--kind", "baskets")
    index = start_parallel_run(SYSTEM, index=draft)
    calculate(SYSTEM)
    assert levels(index).get(day=date(2026, 1, 6)).level == Decimal("1367.6")  # 131.5 ÷ 125
    assert len(summary_of(index).days) == 3
    launch_index(SYSTEM, index=index)
    issue_files(SYSTEM)
    shown = client.get("/api/v1/indices/OLD/levels/?date=2026-01-06&variant=price").json()
    assert [float(it["level"]) for it in shown["results"]] == [1367.6]
    assert client.get("/api/v1/files/?index=OLD&kind=values").json()["count"] == 4
    assert verify(SYSTEM).differences == []
    run("export", tmp_path / "out")
    assert price_levels(tmp_path / "out" / "levels.csv")["2026-01-06"] == "1367.60000000"
    for undo in (wipe_run, discard_index):
        with pytest.raises(Refused, match="has been public"):
            undo(SYSTEM, index=index, reason="Too late")


def test_discarding_frees_the_code(old, tmp_path):
    with pytest.raises(Refused, match="Give a reason"):
        discard_index(SYSTEM, index=old, reason=" ")
    discard_index(SYSTEM, index=old, reason="A mistake")
    assert not Index.objects.exists()
    run("load", write_folder(tmp_path, **FILES))
    calculate(SYSTEM)
    assert [it.state for it in Index.with_discarded.all()] == ["discarded", "launched"]
    assert verify(SYSTEM).differences == []


def test_a_wipe_takes_its_decisions_and_the_indices_that_it_feeds_with_it(clocked):
    clocked.add_index("FED", "manual", opening=OPENING[:2], source=clocked.index)
    Index.objects.update(is_launched=False, is_parallel=True)
    clocked.index.refresh_from_db()
    review = clocked.ready_review()
    clocked.close(EFFECTIVE)
    clocked.fact("S05", date(2026, 6, 24), status="delisted")
    assert clocked.sweep()
    assert "S32" not in clocked.members()
    with pytest.raises(Refused, match="CYSE20 feeds FED"):
        discard_index(clocked.actor(), index=clocked.index, reason="Wrong")

    draft = wipe_run(clocked.actor(), index=clocked.index, reason="Wrong")
    assert [(it.code, it.state, it.source) for it in Index.objects.all()] == [
        ("CYSE20", "draft", None),
        ("FED", "draft", draft),
    ]
    assert not Proposal.objects.filter(state__in=Proposal.OPEN).exists()
    assert review.title not in Visitor(clocked.administrator).reads("/proposals/", state="")
    with pytest.raises(Refused, match="source, CYSE20, is not running"):
        start_parallel_run(clocked.actor(), index=Index.objects.get(code="FED"))
    clocked.index = start_parallel_run(clocked.actor(), index=draft)
    clocked.close(CUT_OFF)
    assert clocked.members() == sorted(OPENING)
    assert [it.key for it in clocked.sweep()] == [review.key]
    assert verify(clocked.actor()).differences == []

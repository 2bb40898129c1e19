from datetime import date

import pytest

from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.live.queries.agenda import agenda
from indexadmin.oversight.operations import verify
from indexadmin.publications.operations import issue_files
from indexadmin.reviews.operations import propose_cessation
from tests.support.cyprus import CUT_OFF, OPENING, fresh
from tests.support.folders import rows_in, run
from tests.support.reviews import Visitor, words

LAST, EFFECTIVE = date(2026, 5, 22), date(2026, 5, 25)  # a Friday, and the Monday after


def propose(cyprus, index=None, effective=EFFECTIVE):
    actor = cyprus.actor()
    return propose_cessation(
        actor, index=index or cyprus.index, effective=effective, reason="Unused"
    )


def test_an_index_ceases_after_notice_and_keeps_its_history(clocked, client, tmp_path):
    review = clocked.proposed_review()
    cessation = propose(clocked)
    assert "The index has no value from 25 May 2026" in Visitor(clocked.administrator).reads(
        f"/proposals/{cessation.pk}/"
    )
    assert "cease" not in client.get("/announcements/").text
    clocked.carry(cessation)
    clocked.close(date(2026, 5, 20))
    issue_files(clocked.actor())
    coming = client.get("/api/v1/indices/CYSE20/five-day-changes/").json()["results"]
    assert [(it["change"], it["effective_date"]) for it in coming] == [("cessation", "2026-05-25")]
    assert "/indices/CYSE20/" in client.get("/").text

    clocked.close(date(2026, 6, 30))
    index = Index.objects.get()
    assert (index.state, index.last_day, index.closes.latest("day").day) == ("ceased", LAST, LAST)
    assert (fresh(cessation).state, fresh(review).state) == ("implemented", "lapsed")
    assert not index.openings.filter(day__gt=LAST).exists()
    assert agenda(clocked.actor().now) == []
    assert clocked.sweep() == []
    issue_files(clocked.actor())
    assert "/indices/CYSE20/" not in client.get("/").text
    assert "CYSE20" not in client.get("/calendar.ics").text
    assert "Its last close was on 22 May 2026" in words(client.get("/indices/CYSE20/"))
    assert client.get(f"/indices/CYSE20/files/{LAST}/values.csv").status_code == 200
    with pytest.raises(Refused, match="no longer calculated"):
        propose(clocked, effective=date(2026, 7, 1))
    assert verify(clocked.actor()).differences == []
    run("export", tmp_path)
    again = run("backtest", tmp_path)[0]
    assert again == (tmp_path / "levels.csv").read_text()
    assert rows_in(again)[-1]["date"] == "2026-05-22"


def test_an_unannounced_cessation_stops_nothing(cyprus):
    cyprus.close(CUT_OFF)
    cyprus.approve(propose(cyprus))
    cyprus.close(EFFECTIVE)
    assert Index.objects.get().state == "launched"
    assert cyprus.index.closes.latest("day").day == EFFECTIVE


def test_a_source_cannot_cease_before_the_index_that_it_feeds(cyprus):
    fed = cyprus.add_index("FED", "manual", opening=OPENING[:2], source=cyprus.index)
    cyprus.close(CUT_OFF)
    with pytest.raises(Refused, match="It feeds FED"):
        propose(cyprus)
    cyprus.carry(propose(cyprus, fed), propose(cyprus))
    cyprus.close(date(2026, 5, 29))
    assert [it.last_day for it in Index.objects.all()] == [LAST, LAST]

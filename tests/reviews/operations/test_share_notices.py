"""New EU 8.4: a share change of 10% or more goes in between quarters, with four days' notice."""

from datetime import date

import pytest

from indexadmin.engine.overrides import Override
from indexadmin.indices.impact import impact
from indexadmin.indices.queries import close_on
from indexadmin.live.operations.publishing import advance
from indexadmin.oversight.listings import EXCEPTIONS, Period
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.operations import propose_change, sweep
from indexadmin.securities.rows import FactRow
from indexadmin.trail.models import Alert
from tests.support.cast import acting


def march(day):
    return date(2026, 3, day)


@pytest.fixture
def new_eu(cyprus):
    """S01 to S03, closed to Wednesday 4 March, on Thursday 5. S02 has 98,000 shares."""
    cyprus.index = cyprus.add_index("NEWEU", "new-eu")
    cyprus.today = march(5)
    advance(cyprus.actor(), index=cyprus.index, to=march(4))
    return cyprus


def announced(market):
    sweep(market.actor(), index=market.index)
    return [
        (it.changes[0]["code"], it.changes[0]["shares"], it.effective_date, it.revision)
        for it in Announcement.objects.current().filter(is_withdrawn=False)
    ]


def test_ten_per_cent_is_announced_once_and_applies_as_announced(new_eu, client):
    new_eu.fact("S02", march(5), shares=107_800)
    new_eu.fact("S03", march(5), shares=106_699)  # one share short of 10% above 97,000
    assert announced(new_eu) == [("S02", 107_800, march(11), 1)]
    assert "from 98,000 to 107,800" in client.get("/announcements/1/").text

    removal = Override(remove=(new_eu.key("S02"),))
    terms = {"index": new_eu.index, "effective": march(10), "reason": "Not yet public"}
    propose_change(new_eu.actor(new_eu.administrator), override=removal, **terms)
    assert announced(new_eu) == [("S02", 107_800, march(11), 1)]
    assert not Alert.objects.exists()

    advance(new_eu.actor(), index=new_eu.index, to=march(11))
    baskets = (close_on(new_eu.index, march(day)).position.basket for day in (10, 11))
    assert [it.holdings[new_eu.key("S02")].shares for it in baskets] == [98_000, 107_800]
    assert announced(new_eu) == [("S02", 107_800, march(11), 1)]


def test_a_count_recorded_late_is_warned_of_until_it_is_dated_later(new_eu):
    late = FactRow(new_eu.ids["S02"], march(3), "shares", 120_000)
    assert (
        "NEWEU takes the new count of S02 on 2026-03-09, and owes 4 trading days' notice. "
        "Confirm this by 2026-03-03, or give the count a later date."
    ) in impact([late.checked()], acting(None, late.day).now).warnings
    new_eu.record(late)
    assert announced(new_eu) == [("S02", 120_000, march(9), 1)]
    (entry,) = EXCEPTIONS.rows(Period())
    assert entry["subject"].endswith("notice of 4 trading days, and this gives 2.")
    assert Alert.objects.get().is_open

    new_eu.fact("S02", march(3), shares=98_000)
    new_eu.fact("S02", march(5), shares=120_000)
    assert announced(new_eu) == [("S02", 120_000, march(11), 2)]
    assert not Alert.objects.get().is_open

    new_eu.fact("S02", march(5), shares=98_000)
    assert announced(new_eu) == []

"""A later announcement for the same day takes the place of an earlier one."""

from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.engine.overrides import Override
from indexadmin.errors import Refused
from indexadmin.indices.queries import constituents, latest_basket
from indexadmin.reviews import operations
from indexadmin.reviews.models import Announcement
from indexadmin.securities.rows import ActionRow
from tests.support.cyprus import EFFECTIVE, EVE, fresh
from tests.support.published import issue, rows_at
from tests.support.reviews import Visitor

TUESDAY, THURSDAY, FRIDAY = (date(2026, 3, day) for day in (3, 5, 6))


def by_hand(cyprus, effective, **override):
    terms = {"effective": effective, "override": Override(**override), "reason": "Decided"}
    return operations.propose_change(
        cyprus.actor(cyprus.administrator), index=cyprus.index, **terms
    )


def shares(cyprus, effective, **counts):
    proposal = by_hand(cyprus, effective, shares={cyprus.key(c): n for c, n in counts.items()})
    cyprus.carry(proposal)
    return proposal


def held(cyprus, code):
    return next(it for it in constituents(latest_basket(cyprus.index)) if it.security.code == code)


def test_new_capping_factors_supersede_those_announced(clocked, client, administrator):
    review, staff = clocked.ready_review(), Visitor(administrator)
    page, first = f"/proposals/{review.pk}/", review.children.get()
    assert "It is ready" in staff.reads(page)
    with pytest.raises(Refused, match="A review's capping sets the factors of that day"):
        clocked.carry(recapping := by_hand(clocked, EFFECTIVE, recap=True))
    operations.withdraw(clocked.actor(administrator), proposal=recapping, reason="Needless")

    terms = {"new": D(1), "old": D(1), "amount": D(5)}
    clocked.record(ActionRow(clocked.ids["S01"], date(2026, 6, 17), "rights", **terms))
    (second,) = clocked.sweep()
    assert "not ready yet. Its capping factors no longer follow" in staff.reads(page)
    clocked.carry(second)
    assert "It is ready" in staff.reads(page)
    assert "announcement 3 has superseded it" in staff.reads(f"/proposals/{first.pk}/")

    old, new = (client.get(f"/api/v1/announcements/{number}/").json() for number in (2, 3))
    assert (old["is_withdrawn"], old["superseded_by"], new["superseded_by"]) == (True, 3, None)
    assert "This supersedes announcement 2." in new["body"]
    coming = client.get("/api/v1/indices/CYSE20/coming-changes/").json()["results"]
    assert [it["number"] for it in coming] == [1, 3]
    assert "Read announcement 3 instead" in client.get("/announcements/2/").text
    assert client.get("/announcements/").text.count("Superseded") == 1
    assert client.get("/announcements/feed.atom").text.count("<title>Superseded: ") == 1

    # S01 now has 4,000,000 shares at 7.50, and the others are worth 16,910,000.
    factor = round(D(16_910_000) / 3 / 30_000_000, 6)
    clocked.close(date(2026, 6, 18))
    issue(clocked.today)
    row = rows_at(client, "/indices/CYSE20/files/latest/changes.csv")[0]
    assert (row["code"], row["capping_factor"], row["announcement"]) == ("S01", str(factor), "3")
    clocked.close(EVE)
    assert [fresh(it).state for it in (first, second)] == ["superseded", "implemented"]
    assert held(clocked, "S01").capping_factor == factor
    assert not clocked.index.changes.filter(key=first.key).exists()


def test_the_last_announcement_of_a_figure_counts_whichever_was_drafted_first(cyprus):
    cyprus.close(TUESDAY)
    slow = by_hand(cyprus, THURSDAY, shares={cyprus.key("S02"): 111})
    quick = shares(cyprus, THURSDAY, S02=222)
    cyprus.carry(slow)
    moved = shares(cyprus, FRIDAY, S02=333)
    assert [fresh(it).state for it in (slow, quick)] == ["announced", "superseded"]

    cyprus.with_a_second(operations.postpone, slow, effective=FRIDAY, reason="Late")
    assert cyprus.close(FRIDAY).implemented == [moved]
    assert (fresh(slow).state, held(cyprus, "S02").shares) == ("superseded", 333)


def test_an_announcement_that_is_replaced_in_part_says_so_once(cyprus):
    cyprus.close(TUESDAY)
    both = shares(cyprus, THURSDAY, S02=111, S03=222)
    one = shares(cyprus, THURSDAY, S02=333)
    cyprus.sweep()
    told = Announcement.objects.current().get(number=1)
    assert (told.revision, told.is_withdrawn) == (2, False)
    assert told.amendment_note == "Announcement 2 replaces some of these figures."
    assert cyprus.close(THURSDAY).implemented == [both, one]
    assert [held(cyprus, code).shares for code in ("S02", "S03")] == [333, 222]

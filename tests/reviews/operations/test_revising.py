"""Proposals that are turned down, miss their day, or are overtaken by events."""

from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.engine.overrides import Override
from indexadmin.errors import Refused
from indexadmin.reviews import operations
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.operations import running
from indexadmin.reviews.staleness import staleness
from indexadmin.securities.operations import set_closure
from indexadmin.trail.models import Alert, Event
from tests.support.cyprus import CAPPING, EVE, OPENING, fresh
from tests.support.folders import refused

TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2026, 3, day) for day in (3, 4, 5, 6))


def open_alerts():
    return [it.message for it in Alert.objects.filter(cleared_at=None)]


def delisting(cyprus, code="S05"):
    cyprus.fact(code, THURSDAY, status="delisted")
    cyprus.close(TUESDAY)
    (removal,) = cyprus.sweep()
    return removal


def overridden(cyprus):
    name = cyprus.key("S05")
    return operations.override(
        cyprus.actor(cyprus.administrator),
        proposal=delisting(cyprus),
        override=Override(remove=(name,), prices={name: D(4)}, replace=True),
        reason="The offer price",
    )


def by_hand(cyprus, effective, **override):
    return operations.propose_change(
        cyprus.actor(cyprus.administrator),
        index=cyprus.index,
        effective=effective,
        override=Override(**override),
        reason="Decided",
    )


def withdraw(cyprus, proposal):
    cyprus.with_a_second(operations.withdraw, proposal, reason="Not now")


def postpone(cyprus, proposal, effective):
    cyprus.with_a_second(operations.postpone, proposal, effective=effective, reason="Not yet")


def test_an_override_that_misses_its_day_is_not_replaced_by_the_rules(cyprus):
    removal = overridden(cyprus)
    cyprus.close(THURSDAY)
    assert cyprus.sweep() == []
    assert fresh(removal).change.prices == {cyprus.key("S05"): 4}
    assert len(open_alerts()) == 1


def test_an_override_is_stale_once_its_cause_has_gone(cyprus):
    removal = overridden(cyprus)
    assert staleness(removal) == ""
    cyprus.fact("S05", THURSDAY, status="trading")
    assert staleness(removal) == "The rules no longer call for it."


def test_the_sweep_does_not_undo_a_postponement(cyprus):
    removal, later = delisting(cyprus), date(2026, 3, 12)
    postpone(cyprus, removal, later)
    cyprus.price("S22", 20, WEDNESDAY)
    cyprus.close(WEDNESDAY)
    cyprus.sweep()
    assert fresh(removal).effective_date == later
    cyprus.close(date(2026, 3, 10))
    cyprus.sweep()
    removal = fresh(removal)
    assert (removal.effective_date, cyprus.codes(removal.change.add)) == (later, ["S22"])


def test_a_cause_that_comes_back_does_not_unsettle_what_was_announced_meanwhile(cyprus):
    first = delisting(cyprus)
    cyprus.fact("S05", THURSDAY, status="trading")
    second = delisting(cyprus, "S06")
    cyprus.carry(second)
    assert delisting(cyprus) == first
    assert cyprus.sweep() == []
    assert cyprus.codes([*fresh(second).change.add, *fresh(first).change.add]) == ["S09", "S21"]
    assert fresh(second).stale == ""


def test_a_closure_on_the_effective_date_moves_a_change_and_its_announcement(cyprus):
    removal = delisting(cyprus)
    cyprus.carry(removal)
    set_closure(cyprus.actor(), mic="XCYS", day=THURSDAY, trades=False, reason="A strike")
    assert cyprus.sweep() == []
    assert Announcement.objects.current().get().effective_date == FRIDAY
    cyprus.close(FRIDAY)
    assert cyprus.members() == sorted({*OPENING, "S09"} - {"S05"})


def test_an_alert_names_no_unannounced_change_and_ends_with_its_rejection(cyprus, administrator):
    removal = delisting(cyprus)
    cyprus.close(WEDNESDAY)
    (message,) = open_alerts()
    assert "removal" not in message.lower()
    cyprus.vote(removal, administrator, "reject", "It is to be relisted")
    assert open_alerts() == []


def test_why_the_rules_failed_goes_on_the_trail_and_not_in_a_mail(cyprus, monkeypatch):
    def fail(*_, **__):
        raise Refused("S09 joins with no share count.")

    cyprus.close(TUESDAY)
    with monkeypatch.context() as patch:
        patch.setattr(running, "sweep", fail)
        cyprus.sweep()
        cyprus.sweep()
    assert "S09" not in open_alerts()[0]
    assert "S09" in Event.objects.get(name="rules.failed").reason
    cyprus.sweep()
    assert open_alerts() == []


def test_a_recapping_neither_gives_away_nor_outlives_a_change_that_it_assumes(cyprus):
    removal = delisting(cyprus)
    recapping = cyprus.approve(by_hand(cyprus, FRIDAY, recap=True))
    with pytest.raises(Refused, match="Removal of S05”, which must be announced first"):
        cyprus.announce(recapping)
    withdraw(cyprus, removal)
    with pytest.raises(Refused, match="stale"):
        cyprus.announce(recapping)


def test_a_change_that_is_never_approved_does_not_hold_back_a_recapping(cyprus):
    cyprus.close(TUESDAY)
    recapping = by_hand(cyprus, THURSDAY, recap=True)
    cyprus.carry(recapping)
    by_hand(cyprus, THURSDAY, free_floats={cyprus.key("S03"): D("0.9")})
    assert cyprus.close(WEDNESDAY).implemented == [recapping]


def test_a_review_waits_for_new_factors_when_a_share_count_changes(cyprus):
    review = cyprus.ready_review()
    cyprus.fact("S02", date(2026, 6, 17), shares=500_000)
    assert cyprus.close(EVE).implemented == []
    assert "capping factors no longer follow" in open_alerts()[0]

    cyprus.carry(*cyprus.sweep())
    cyprus.sweep()
    assert fresh(review).state == "implemented"


def test_a_review_does_not_go_ahead_with_a_joiner_that_cannot_join(cyprus, administrator):
    review = cyprus.announced_review()
    cyprus.fact("S09", CAPPING, status="delisted")
    cyprus.close(date(2026, 6, 18))
    amendment, _capping = cyprus.sweep()
    cyprus.vote(amendment, administrator, "reject", "By mistake")
    cyprus.carry(*cyprus.sweep())
    assert cyprus.close(EVE).implemented == []
    assert "can no longer join" in open_alerts()[0]

    cyprus.carry(operations.redraft(cyprus.actor(administrator), proposal=amendment, reason="Due"))
    cyprus.carry(*cyprus.sweep())
    cyprus.sweep()
    assert fresh(review).state == "implemented"
    assert cyprus.members() == sorted({*OPENING, "S21"} - {"S32"})


def test_a_withdrawn_review_is_missed_aloud_and_can_be_taken_up_again(cyprus, administrator):
    review = cyprus.ready_review()
    with pytest.raises(Refused, match="next cut-off, 2026-10-30"):
        postpone(cyprus, review, date(2026, 11, 2))
    withdraw(cyprus, review)
    cyprus.close(EVE)
    assert "It is withdrawn" in open_alerts()[0]

    cyprus.carry(operations.redraft(cyprus.actor(administrator), proposal=review, reason="Again"))
    cyprus.carry(*cyprus.sweep())
    cyprus.sweep()
    assert cyprus.members() == sorted({*OPENING, "S09"} - {"S32"})
    assert open_alerts() == []


def test_calculate_stops_at_what_the_rules_demanded_and_nobody_approved(cyprus):
    cyprus.fact("S05", date(2026, 3, 17), status="suspended")  # day 31 is 16 April
    cyprus.fact("S05", date(2026, 4, 21), status="trading")
    stop = refused("calculate", "--to=2026-04-24")
    assert "due on 2026-04-16" in stop
    assert "Removal of S05" in stop
    assert cyprus.index.closes.latest("day").day == date(2026, 4, 15)

from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.engine.changes import supplied_basket
from indexadmin.engine.overrides import Override
from indexadmin.errors import NotAllowed, Refused
from indexadmin.indices.operations import supply_baskets
from indexadmin.indices.queries import constituents, latest_basket
from indexadmin.reviews import operations
from indexadmin.reviews.ballots import open_ballot
from indexadmin.reviews.models import Announcement
from tests.support.cyprus import CAPPING, CUT_OFF, OPENING, fresh

MONDAY, TUESDAY, WEDNESDAY = (date(2026, 3, day) for day in (16, 17, 18))


def by_hand(cyprus, override, effective=TUESDAY, **options):
    cyprus.close(MONDAY)
    return operations.propose_change(
        cyprus.actor(cyprus.administrator),
        index=cyprus.index,
        effective=effective,
        override=override,
        reason="Decided",
        **options,
    )


def test_an_override_is_a_new_version_that_needs_the_approval_of_an_exception(cyprus, auditor):
    review = cyprus.proposed_review()
    swap = Override(add=(cyprus.key("S32"),), remove=(cyprus.key("S09"),))
    proposer = cyprus.actor(cyprus.second_administrator)
    review = operations.override(proposer, proposal=review, override=swap, reason="Bid pending")
    assert sorted(cyprus.codes(review.change.members)) == OPENING
    assert review.version.approvers == ["committee", "exchange", "ftse"]
    assert review.version.waivers.get().event.reason == "Bid pending"
    for user in (*cyprus.voters[:3], cyprus.administrator):
        cyprus.vote(review, user)
    assert fresh(review).state == "proposed"
    cyprus.vote(review, auditor)
    assert "sets no precedent" in cyprus.announce(review).body


def test_an_urgent_exception_takes_effect_and_stays_open_for_the_committee(cyprus, chair, auditor):
    cyprus.index = cyprus.add_index("OLD", "cyse20-2001", opening=OPENING)
    urgent = by_hand(cyprus, Override(remove=(cyprus.key("S05"),)), urgent=True)
    with pytest.raises(NotAllowed, match="The chair, The auditor"):
        cyprus.vote(urgent, cyprus.voters[1])
    cyprus.vote(urgent, chair)
    cyprus.vote(urgent, auditor)
    cyprus.announce(urgent)
    cyprus.close(TUESDAY)
    assert "S05" not in cyprus.members()

    assert open_ballot(fresh(urgent), TUESDAY).stage == "ratification"
    for user in cyprus.voters[:3]:
        cyprus.vote(urgent, user)
    assert open_ballot(fresh(urgent), TUESDAY) is None


def test_rules_that_empower_nobody_allow_no_urgent_exception(cyprus):
    with pytest.raises(Refused, match="empower nobody"):
        by_hand(cyprus, Override(remove=(cyprus.key("S05"),)), urgent=True)


def test_a_recapping_needs_two_days_notice_or_a_recorded_reason(cyprus):
    recapping = cyprus.approve(by_hand(cyprus, Override(recap=True)))
    with pytest.raises(Refused, match="notice of 2 trading days, and this gives 1"):
        cyprus.announce(recapping)
    cyprus.announce(recapping, short_notice_reason="Market event")
    assert recapping.version.waivers.get().kind == "short_notice"
    cyprus.close(TUESDAY)
    assert round(constituents(latest_basket(cyprus.index))[0].weight, 5) == D("0.25")

    in_time = cyprus.approve(by_hand(cyprus, Override(recap=True), date(2026, 3, 19)))
    assert operations.notice_shortfall(in_time, TUESDAY) == ""


def test_a_cap_that_cannot_be_met_needs_an_exception(cyprus, administrator):
    for code in list(cyprus.ids)[3:]:
        cyprus.fact(code, CUT_OFF, free_float_pct=D(5))
    cyprus.announced_review()
    cyprus.close(CAPPING)
    (capping,) = cyprus.sweep()
    with pytest.raises(Refused, match="must first record an exception"):
        cyprus.vote(capping, administrator)
    operations.record_exception(
        cyprus.actor(administrator), proposal=capping, kind="capping", reason="Three are left"
    )
    assert cyprus.approve(capping).change.capping[cyprus.key("S01")] == D("0.0485")  # 97 / 2,000


def test_a_withdrawn_change_is_marked_in_public_and_never_applied(cyprus, administrator):
    change = by_hand(cyprus, Override(free_floats={cyprus.key("S05"): D("0.6")}), WEDNESDAY)
    cyprus.carry(change)
    operations.withdraw(cyprus.actor(administrator), proposal=change, reason="A private reason")
    cyprus.close(WEDNESDAY)
    assert {it.free_float for it in constituents(latest_basket(cyprus.index))} == {D("0.5")}
    current = Announcement.objects.current().get()
    assert (current.revision, current.is_withdrawn) == (2, True)
    assert "private" not in current.amendment_note


def test_a_change_cannot_be_dated_on_a_closed_day(cyprus):
    with pytest.raises(Refused, match="first possible effective date is 2026-03-17"):
        by_hand(cyprus, Override(recap=True), MONDAY)
    with pytest.raises(Refused, match="not calculated on 2026-03-21"):
        by_hand(cyprus, Override(recap=True), date(2026, 3, 21))


def test_after_publication_a_basket_arrives_as_a_proposal(cyprus, administrator):
    cyprus.index = cyprus.add_index("MANUAL", "manual", opening=["S01", "S02"])
    cyprus.close(MONDAY)
    basket = supplied_basket(TUESDAY, [(cyprus.key("S03"), 10, D(1), D(1))])
    actor = cyprus.actor(administrator)
    with pytest.raises(Refused, match="only by a proposal"):
        supply_baskets(actor, index=cyprus.index, changes=[basket])
    proposal = operations.propose_basket(actor, index=cyprus.index, basket=basket)
    assert operations.propose_basket(actor, index=cyprus.index, basket=basket).version.number == 1
    cyprus.carry(proposal)
    cyprus.close(TUESDAY)
    assert (cyprus.members(), cyprus.level(TUESDAY)) == (["S03"], 1000)

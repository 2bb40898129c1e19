from decimal import Decimal

import pytest

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.live.operations import declare_indicative, disregard, end_indicative, release
from indexadmin.live.queries import latest_value
from tests.support.trading import THURSDAY, closes, open_alerts


def test_a_bad_tick_holds_it_until_it_is_disregarded(trading, cy, administrator):
    trading.play("10:30", AAA=11)
    trading.play("10:30:30", CCC=1000)
    trading.play("10:31", BBB=11)
    latest = latest_value(cy, trading.at("10:31").now)
    assert (latest.status, latest.level, latest.at) == ("HELD", 1060, trading.at("10:30").now)
    (alert,) = open_alerts()
    assert "CCC is at 1,000, up 9,900% from 10. A factor of 100 looks like a slip" in alert

    actor, tick = trading.at("10:31:10", administrator), trading.tick("CCC")
    disregard(actor, tick=tick, reason="Sent in cents")
    with pytest.raises(Conflict):
        disregard(actor, tick=tick, reason="Sent in cents")
    trading.feed("10:30:30", CCC=1000)  # a repeat does not bring it back
    trading.play("10:31:30")
    assert trading.shown(cy, "10:31:30") == ("FIRM", 1090)
    assert open_alerts() == []
    assert cy.spells.get().outcome == "Disregarded CCC at 1,000: Sent in cents"
    trading.finish()
    assert (closes(cy), trading.price("CCC")) == ({THURSDAY: 1090}, None)
    with pytest.raises(Refused, match="Correct the security's closing price instead"):
        disregard(actor, tick=trading.tick("AAA"), reason="Too late")


def test_it_stays_held_when_the_price_comes_back(trading, cy):
    trading.play("10:30", CCC=14)
    trading.play("10:30:30", CCC=11)
    assert trading.shown(cy, "10:30:30") == ("HELD", 1000)


def test_a_move_of_exactly_the_limit_does_not_hold_it(trading, cy):
    trading.play("10:30", CCC=13, AAA=11, BBB="10.25")
    assert trading.shown(cy, "10:30") == ("FIRM", Decimal("1097.5"))
    trading.play("10:30:30", BBB="10.34")
    assert cy.spells.get().cause == "The index would be at 1,100.2, up 10% from 1,000."


def test_a_release_accepts_the_move_that_was_seen_and_no_further_one(trading, cy, administrator):
    trading.play("10:30", CCC="13.5")
    actor, spell = trading.at("10:30:10", administrator), cy.spells.get()
    release(actor, spell=spell, reason="A bid was announced")
    with pytest.raises(Conflict):
        release(actor, spell=spell, reason="Again")
    trading.play("10:30:30", CCC=17)
    assert trading.shown(cy, "10:30:30") == ("FIRM", 1070)
    trading.play("10:31", CCC=18)
    assert trading.shown(cy, "10:31") == ("HELD", 1070)


def test_a_run_of_bad_ticks_is_disregarded_together(trading, cy, administrator):
    trading.play("10:30", CCC=11)
    trading.feed("10:30:10", CCC=1090)
    trading.play("10:30:30", CCC=1100)
    actor = trading.at("10:30:40", administrator)
    assert len(disregard(actor, tick=trading.tick("CCC"), reason="Cents", within_pct=10)) == 2
    trading.play("10:31")
    assert trading.shown(cy, "10:31") == ("FIRM", 1010)


def test_a_bad_rate_holds_it_too(trading, med, administrator):
    trading.play("10:30", ILS="4.5")
    assert trading.shown(med, "10:30") == ("HELD", 1000)
    disregard(trading.at("10:30:10", administrator), tick=trading.tick("ILS"), reason="Misquoted")
    trading.play("10:31")
    assert trading.shown(med, "10:31") == ("FIRM", 1000)


def test_an_administrator_declares_and_ends_ind(trading, cy, administrator):
    with pytest.raises(Refused, match="not open"):
        declare_indicative(trading.at("10:00", administrator), index=cy, reason="Early")
    trading.play("10:30")
    actor = trading.at("10:30:10", administrator)
    spell = declare_indicative(actor, index=cy, reason="The trading system is unstable")
    with pytest.raises(Conflict):
        declare_indicative(actor, index=cy, reason="Again")
    with pytest.raises(Refused, match="is IND, not HELD"):
        release(actor, spell=spell, reason="Wrong button")
    trading.play("10:30:30", AAA=11)
    assert trading.shown(cy, "10:30:30") == ("IND", 1060)
    end_indicative(actor, spell=spell, reason="Stable again")
    trading.play("10:31")
    assert trading.shown(cy, "10:31") == ("FIRM", 1060)


def test_each_step_needs_an_administrator_and_a_reason(trading, cy, administrator, auditor):
    trading.play("10:30", CCC=14)
    spell = cy.spells.get()
    for step, subject in (
        (release, {"spell": spell}),
        (disregard, {"tick": trading.tick("CCC")}),
        (declare_indicative, {"index": cy}),
        (end_indicative, {"spell": spell}),
    ):
        with pytest.raises(NotAllowed):
            step(trading.at("10:31", auditor), reason="Because", **subject)
        with pytest.raises(Refused, match="Give a reason"):
            step(trading.at("10:31", administrator), reason=" ", **subject)

"""A clock that steps back, with no other clock to compare it with."""

import pytest

from indexadmin.live.operations import receive_trades
from indexadmin.live.queries import day_series, replay_value, value_at
from tests.support.api import api_client
from tests.support.trading import THURSDAY


@pytest.fixture
def ran_ahead(trading, cy):
    """At 10:31 the clock jumps an hour ahead. The vendor's stays right."""
    trading.play("10:30", AAA=11)
    trade = {"security": "AAA", "at": trading.at("10:31").now, "price": "11.1"}
    receive_trades(trading.at("11:31"), exchange="XCYS", trades=[trade])
    trading.run("11:31")
    trading.feed("11:31:20")


def test_values_resume_with_the_first_trade_after_the_clock_is_put_right(trading, cy, ran_ahead):
    assert not trading.play("10:32").values  # a heartbeat bears no time of the vendor's
    assert trading.shown(cy, "10:32") == ("IND", 1066)
    trading.play("10:32:30", AAA="11.2")
    assert trading.shown(cy, "10:32:30") == ("FIRM", 1072)
    assert [it.level for it in day_series(cy, THURSDAY)] == [1060, 1072]
    assert cy.spells.filter(cause__startswith="The clock was put back").count() == 1

    trading.run("10:34:30")  # what was heard on the old clock does not keep the feed alive
    assert trading.shown(cy, "10:34:30") == ("PART", 1072)
    trading.play("11:31", AAA="11.3")  # a slot that the old clock had filled
    trading.play("11:31:30", AAA=99)
    assert trading.shown(cy, "11:31:30") == ("HELD", 1078)
    assert value_at(cy, trading.at("11:31").now).level == 1078
    assert all(replay_value(it).agrees for it in cy.live_values.all())


def test_a_worker_that_is_a_little_late_is_no_step(trading, cy):
    trading.play("10:31", AAA=11)
    assert not trading.play("10:30:15", AAA=12).values


def test_a_clock_that_is_wrongly_behind_gives_no_value_and_loses_no_trade(
    trading, cy, administrator, set_clock
):
    def send(clock, price="11.5"):
        trade = {"security": "AAA", "at": trading.at(clock).now.isoformat(), "price": price}
        batch = {"exchange": "XCYS", "trades": [trade]}
        return vendor.post("/api/v1/feed/trades/", batch, content_type="application/json")

    vendor = api_client(administrator, scope="feed")
    trading.play("11:30", AAA=11)
    set_clock("11:30")
    assert send("12:30").status_code == 400
    set_clock("10:31")
    assert (send("11:31").status_code, send("10:31", "-1").status_code) == (503, 400)
    assert send("10:31").status_code == 200  # an old trade, sent late
    assert not trading.run("10:31").values
    assert trading.shown(cy, "10:31") == ("IND", 1060)

from decimal import Decimal

import pytest

from indexadmin.errors import NotAllowed, Refused
from indexadmin.live.models import FeedBatch, Tick
from indexadmin.live.operations import heartbeat, receive_rates, receive_trades


def trade(price, clock="10:30:10", **other):
    return {"security": "AAA", "at": f"2025-03-20T{clock}+02:00", "price": price, **other}


def send(trading, *trades):
    return receive_trades(trading.at("10:31"), exchange="XCYS", trades=trades)


def test_repeats_and_late_ticks_change_nothing(trading, cy):
    first, second = trade("10.2"), trade("10.5", "10:30:20")
    assert send(trading, second, second)[1:] == (1, 1)
    assert send(trading, first)[1:] == (1, 0)
    assert send(trading, first, {**second, "at": "2025-03-20T08:30:20Z"})[1:] == (0, 2)
    trading.run("10:31")
    assert trading.shown(cy, "10:31") == ("FIRM", 1030)


def test_the_sequence_orders_the_trades_of_one_instant(trading, cy):
    send(trading, trade("10.5", sequence=2), trade("11", sequence=1))
    trading.run("10:31")
    assert trading.shown(cy, "10:31") == ("FIRM", 1030)


def test_with_no_sequence_the_last_sent_counts_and_a_repeat_does_not(trading, cy):
    send(trading, trade("10.5"), trade("11"), trade("10.5"))
    send(trading, trade("11"))
    trading.run("10:31")
    assert trading.shown(cy, "10:31") == ("FIRM", 1030)


def test_a_wrong_tick_is_named_and_its_batch_is_refused_whole(trading):
    for wrong, said in [
        *((trade(p), "price must be a number above 0") for p in ("0", "-1", "1,5", "NaN", None)),
        *((trade(p), "price must be") for p in (1.5, True, "١٢", Decimal("1e999999"), "1\n")),
        (trade("1", volume=0), "volume must be a whole number from 1"),
        (trade("1", sequence=2**70), "sequence must be a whole number"),
        (trade("1", at="2025-03-20T10:30:00"), "at must be a time with its offset"),
        (trade("1", "12:00:00"), "at is in the future"),
        (trade("1", at="0001-01-01T00:00:00+14:00"), "at is more than 31 days ago"),
        (trade("1", security="TTT"), 'There is no security "TTT" on XCYS'),
        (trade("1", security=["AAA"]), "security must be given"),
        (trade("1", prise="2"), "It must be an object with only"),
        ("AAA", "It must be an object"),
    ]:
        with pytest.raises(Refused, match=f"Trade 2: {said}"):
            send(trading, trade("10"), wrong)
    assert not Tick.objects.exists()
    assert not FeedBatch.objects.exists()


def test_markets_and_currencies_are_checked(trading, auditor):
    actor = trading.at("10:31")
    with pytest.raises(Refused, match="There are: XCYS, XTAE"):
        heartbeat(actor, market="XLON")
    for currency in ("EUR", "ILA", "dollar", "12"):
        with pytest.raises(Refused, match="Rate 1"):
            receive_rates(actor, rates=[{"currency": currency, "at": actor.now, "per_eur": "4"}])
    with pytest.raises(NotAllowed):
        heartbeat(trading.at("10:31", auditor), market="fx")

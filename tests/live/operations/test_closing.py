from datetime import date, datetime, time
from decimal import Decimal

import pytest

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.indices.queries import last_close, levels
from indexadmin.live.operations import (
    disregard,
    heartbeat,
    receive_trades,
    release,
    run_day,
    sign_off,
)
from indexadmin.live.operations.publishing import advance
from indexadmin.live.queries import day_series, today
from indexadmin.securities.models import Price
from indexadmin.securities.operations import submit
from indexadmin.securities.rows import ActionRow, RateRow, WithholdingRow
from indexadmin.trail.models import Alert
from tests.support import cyprus as review
from tests.support.cast import acting
from tests.support.securities import record
from tests.support.trading import (
    BASE,
    CY_RULES,
    FRIDAY,
    MONDAY,
    THURSDAY,
    closes,
    doubts,
    open_alerts,
)

FLAT = {"AAA": 10, "BBB": 10, "CCC": 10}


def test_a_close_has_a_traded_value_if_all_its_trades_do(trading, cy):
    trading.play("10:30", BBB=9)
    actor = trading.at("10:31")
    trades = [
        {"security": code, "at": actor.now, "price": "10", "sequence": n, "traded_value": "25.5"}
        for n, code in enumerate(("AAA", "AAA", "BBB"))
    ]
    receive_trades(actor, exchange="XCYS", trades=trades)
    trading.play("17:20")
    trading.run("17:25")
    values = dict(Price.objects.filter(day=THURSDAY).values_list("security", "traded_value"))
    assert (values[trading.ids["AAA"]], values[trading.ids["BBB"]]) == (51, None)


def test_a_clean_day_publishes_by_itself_at_the_last_trades(trading, cy):
    trading.play("10:30", AAA=12, BBB=9)
    trading.play("17:20")
    trading.feed("17:20:05", AAA=11)  # the closing auction
    assert not trading.run("17:24:59").closes
    assert len(trading.run("17:25").closes) == 1
    assert not trading.run("17:26").closes
    assert closes(cy) == {THURSDAY: 1030}
    assert Price.objects.get(security=trading.ids["AAA"], day=THURSDAY).volume == 20
    assert trading.shown(cy, "17:26") == ("CLOSED", 1030)
    assert day_series(cy, THURSDAY)[-1][1:] == (1030, "CLOSED")

    trading.feed("17:20:06", AAA=12)  # too late to change what is published
    trading.run("17:30")
    assert trading.price("AAA") == 11


def test_an_official_close_or_rate_wins(trading, med):
    trading.play("10:30", AAA=11, TTT=4400)
    trading.load(THURSDAY, AAA="10.5")
    trading.record(RateRow(THURSDAY, "ILS", Decimal(4)))
    trading.finish(ILS="4.1", USD=1)
    assert closes(med) == {THURSDAY: 1075}


def test_the_close_waits_for_the_fixing_and_takes_its_rates(trading, med):
    trading.feed("17:15")
    trading.play("17:20", ILS=4, USD=1)
    assert not trading.play("18:30", ILS="3.90625", USD="1.05").closes
    trading.play("18:35", ILS="3.8", USD="1.01")
    assert closes(med) == {THURSDAY: 1012}
    assert levels(med, currency="USD").last().level == Decimal("1062.6")


def test_a_missing_rate_waits_until_it_is_loaded(trading, med):
    trading.finish(ILS=4)
    assert doubts(med) == [
        ("rate", "There is no USD rate for 2025-03-20. That of 2025-03-19 would be used.")
    ]
    assert open_alerts() == [
        "The close of MED on 2025-03-20 waits for an administrator: missing rate."
    ]
    trading.record(RateRow(THURSDAY, "USD", Decimal(1)))
    trading.run("18:40")
    assert (closes(med), open_alerts()) == ({THURSDAY: 1000}, [])


def test_rates_from_a_feed_that_died_before_the_fixing_are_doubted(trading, med):
    trading.feed("17:15")
    trading.play("17:20", ILS=4, USD=1)
    trading.run("18:35")
    assert "silent at the fixing" in doubts(med)[0][1]


def test_a_feed_that_died_must_say_that_its_backlog_is_complete(trading, cy):
    trading.play("15:00", AAA=11)
    trading.run("17:25")
    assert "fell silent 140 min before its close" in doubts(cy)[0][1]
    late = {"security": "AAA", "at": trading.at("17:00").now, "price": "10.5"}
    receive_trades(trading.at("18:00"), exchange="XCYS", trades=[late])
    assert not trading.run("18:00").closes
    heartbeat(trading.at("18:01"), market="XCYS", as_of=trading.at("17:20").now)
    trading.run("18:01")
    assert closes(cy) == {THURSDAY: 1030}


def test_a_bad_last_trade_is_withdrawn_when_it_is_disregarded(trading, cy, administrator):
    trading.play("17:20", CCC=1000, AAA=11)
    trading.run("17:25")
    assert [kind for kind, _ in doubts(cy)] == ["status", "jump", "jump"]
    disregard(trading.at("17:30", administrator), tick=trading.tick("CCC"), reason="Cents")
    trading.run("17:30")
    assert (closes(cy), trading.price("CCC")) == ({THURSDAY: 1060}, None)


@pytest.mark.parametrize(("price", "published"), [("13.5", {THURSDAY: 1035}), ("5", {})])
def test_a_released_move_is_doubted_only_if_it_looks_like_a_split(trading, cy, price, published):
    trading.play("10:30", CCC=price)
    release(trading.at("10:31"), spell=cy.spells.get(), reason="It is the market's price")
    trading.finish()
    assert closes(cy) == published


def test_a_sign_off_covers_only_the_doubts_that_were_seen(trading, cy, administrator, auditor):
    trading.load(THURSDAY, AAA=10, BBB=10, CCC=5)
    trading.run("17:25")
    seen, actor = cy.checks.get(), trading.at("17:30", administrator)
    assert "A factor of 2 looks like an unrecorded split" in seen.doubts[0].text
    with pytest.raises(NotAllowed):
        sign_off(trading.at("17:30", auditor), check=seen, reason="Fine")
    with pytest.raises(Refused, match="Give a reason"):
        sign_off(actor, check=seen, reason="")
    trading.load(THURSDAY, CCC=4)
    with pytest.raises(Conflict, match="now find something else"):
        sign_off(actor, check=seen, reason="A profit warning")
    assert closes(cy) == {}

    close = sign_off(actor, check=cy.checks.latest("pk"), reason="A profit warning")
    assert (closes(cy), open_alerts()) == ({THURSDAY: 940}, [])
    assert (close.sign_off.event.user, close.sign_off.event.reason) == (
        administrator,
        "A profit warning",
    )
    with pytest.raises(Conflict, match="closed for this day already"):
        sign_off(actor, check=seen, reason="Again")


def test_an_action_that_awaits_confirmation_is_a_doubt(trading, cy, administrator):
    dividend = ActionRow(trading.ids["AAA"], THURSDAY, "dividend", amount=Decimal(1))
    submit(trading.at("09:00", administrator), rows=[dividend], reason="Notice", source="Notice")
    trading.finish()
    assert [kind for kind, _ in doubts(cy)] == ["unconfirmed"]


def test_a_tax_rate_that_awaits_confirmation_is_a_doubt_on_an_ex_date(trading, administrator):
    net = trading.add_index("NET", CY_RULES + 'variants = ["net_total_return"]', AAA=1)
    record(ActionRow(trading.ids["AAA"], THURSDAY, "dividend", amount=Decimal("0.1")), on=BASE)
    rows = [WithholdingRow(date(2020, 1, 1), "CY", Decimal(17))]
    submit(trading.at("09:00", administrator), rows=rows, reason="New law", source="Gazette")
    trading.finish()
    assert [kind for kind, _ in doubts(net)] == ["unconfirmed"]


def test_missed_days_are_caught_up_in_order_and_a_source_first(trading, cy):
    fed = trading.add_index("FED", CY_RULES, source=cy, AAA=1)
    for trading.day, price in ((THURSDAY, "10.5"), (FRIDAY, 11)):
        trading.feed("17:20", AAA=price)
    trading.day = MONDAY
    done = trading.play("10:30")
    assert [(it.index, it.day) for it in done.closes] == [
        (index, day) for day in (THURSDAY, FRIDAY) for index in (cy, fed)
    ]
    assert trading.shown(cy, "10:30") == ("FIRM", 1060)


def test_a_store_run_from_files_closes_when_prices_are_loaded(trading, cy):
    assert not trading.run("11:00").starts
    trading.day = MONDAY
    trading.run("11:00")
    assert (closes(cy), open_alerts()) == ({}, [])
    assert today(trading.at("11:00").now).indices[0].stage == "awaits_prices"
    trading.load(THURSDAY, AAA=11)
    trading.load(MONDAY, AAA=10)
    trading.run("18:00")
    assert closes(cy) == {THURSDAY: 1060}
    assert doubts(cy) == [("prices", "There are no prices from XCYS for 2025-03-21.")]


def test_a_file_that_lacks_shares_which_always_trade_is_doubted(trading, cy):
    for day in (20, 21, 24, 26):
        trading.load(date(2025, 3, day), **FLAT)
    trading.day = date(2025, 3, 27)
    trading.load(trading.day, CCC=10)
    trading.run("18:00")
    assert doubts(cy) == [
        ("prices", "Shares that trade every day have no price for 2025-03-27: AAA, BBB.")
    ]


def test_old_history_is_left_alone_until_someone_asks(trading, administrator):
    for day in (THURSDAY, FRIDAY, MONDAY):
        trading.load(day, **FLAT)
    stopped = trading.add_index("STOPPED", CY_RULES, AAA=1)
    new = trading.add_index("NEW", CY_RULES, closed=False, AAA=1)
    trading.day = date(2026, 6, 1)
    assert not trading.run("12:00").closes
    for index in (stopped, new):
        assert [kind for kind, _ in doubts(index)] == ["history"]
        sign_off(trading.at("12:00", administrator), check=index.checks.get(), reason="Loaded")
    trading.run("12:01")
    assert [last_close(index).day for index in (stopped, new)] == [MONDAY, MONDAY]
    assert levels(new).first().day == BASE
    assert not Alert.objects.exists()


def evening(day):
    return run_day(acting(None, datetime.combine(day, time(19))))


def test_a_review_is_implemented_after_the_close_of_its_eve(cyprus):
    cyprus.ready_review()
    advance(cyprus.actor(), index=cyprus.index, to=date(2026, 6, 18))
    evening(review.EVE)
    assert "S09" in cyprus.members()
    assert [close.day for close in evening(review.EFFECTIVE).closes] == [review.EFFECTIVE]


def test_a_review_that_was_not_implemented_is_a_doubt(cyprus):
    cyprus.close(review.EVE)
    assert not evening(review.EFFECTIVE).closes
    assert [kind for kind, _ in doubts(cyprus.index)] == ["change"]


def test_a_removal_that_the_rules_demand_is_a_doubt_that_is_not_mailed(cyprus):
    cyprus.close(review.BASE)
    cyprus.fact("S05", date(2026, 3, 4), status="delisted")
    evening(date(2026, 3, 4))
    ((kind, text),) = doubts(cyprus.index)
    assert (kind, last_close(cyprus.index).day) == ("change", date(2026, 3, 3))
    assert "S05" in text
    assert not any("S05" in message for message in open_alerts())

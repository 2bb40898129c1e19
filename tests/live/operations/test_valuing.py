from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection
from django.test.utils import CaptureQueriesContext

from indexadmin.live.models import Value
from indexadmin.live.operations import disregard, value_indices
from indexadmin.live.queries import day_series, latest_value, latest_values, replay_value
from indexadmin.securities.rows import FactRow
from tests.support.trading import CY_RULES, FRIDAY, MONDAY, SUNDAY, THURSDAY, closes, open_alerts


def test_each_index_has_one_value_a_slot_at_its_own_interval(trading, cy, med):
    trading.play("10:30", AAA=11)
    assert not trading.play("10:30:29", AAA="11.5").values
    assert [it.index for it in trading.play("10:30:31").values] == [cy]
    assert [it.level for it in trading.play("10:31").values] == [1090, 1075]
    assert [it.level for it in day_series(cy, THURSDAY)] == [1060, 1090, 1090]
    again = cy.live_values.last()
    again.pk = None
    with pytest.raises(IntegrityError):
        again.save(force_insert=True)


def test_it_is_part_until_enough_of_its_markets_have_opened(trading, med):
    trading.play("10:29", TTT=4400)
    assert trading.shown(med, "10:29") == ("PART", 1050)
    trading.play("10:30")
    assert trading.shown(med, "10:30") == ("FIRM", 1050)
    spell = med.spells.get(status="PART")
    assert spell.cause == "52.38% of its value is firm. XCYS has not opened yet."
    assert spell.ended_at == trading.at("10:30").now


@pytest.mark.parametrize(("code", "status"), [("CCC", "FIRM"), ("BBB", "PART")])
def test_a_suspended_share_is_not_firm(trading, cy, code, status):
    trading.record(FactRow(trading.ids[code], THURSDAY, "status", "suspended"))
    trading.play("10:30")
    assert trading.shown(cy, "10:30") == (status, 1000)


def test_a_dead_feed_shows_until_it_is_back(trading, cy):
    trading.play("10:30", AAA=11)
    trading.run("10:31:30")
    assert trading.shown(cy, "10:31:30") == ("FIRM", 1060)
    trading.run("10:32")
    assert trading.shown(cy, "10:32") == ("PART", 1060)
    assert "The feed of XCYS is silent" in open_alerts()[0]
    trading.play("10:32:30")
    assert trading.shown(cy, "10:32:30") == ("FIRM", 1060)
    assert open_alerts() == []


def test_a_dead_worker_shows_and_is_logged(trading, cy):
    trading.play("10:30", AAA=11)
    latest = latest_value(cy, trading.at("10:32").now)
    assert (latest.status, latest.is_stale, latest.change_pct) == ("IND", True, 6)
    trading.play("10:40")
    assert trading.shown(cy, "10:40") == ("FIRM", 1060)
    spell = cy.spells.get()
    assert (spell.status, (spell.ended_at - spell.started_at).seconds) == ("IND", 600)


def test_exchange_rates_move_it_after_its_markets_shut(trading, med):
    trading.feed("17:15")
    trading.play("17:20")
    trading.play("17:50", ILS="3.90625", TTT=4400, silent=["XCYS"])  # that trade is after hours
    assert trading.shown(med, "17:50") == ("FIRM", 1012)
    trading.run("17:52")
    assert trading.shown(med, "17:52") == ("PART", 1012)


def test_sunday_in_tel_aviv_counts_from_monday(trading, med):
    for trading.day in (THURSDAY, FRIDAY):
        trading.finish(ILS=4, USD=1)
    trading.day = SUNDAY
    assert not trading.play("12:00", TTT=4400).values
    trading.finish()
    assert trading.price("TTT") == 4400
    trading.day = MONDAY
    (start,) = trading.play("09:45").starts
    assert start.level == 1000
    assert trading.shown(med, "09:45") == ("PART", 1050)
    trading.finish(ILS=4, USD=1)
    assert closes(med) == {THURSDAY: 1000, FRIDAY: 1000, MONDAY: 1050}


def test_it_opens_by_the_local_clock_after_the_clocks_change(trading, cy):
    for day in (20, 21, 24, 26, 27, 28):  # 25 March is a holiday
        trading.load(date(2025, 3, day), AAA=10, BBB=10, CCC=10)
    trading.day = date(2025, 3, 31)
    (value,) = trading.play("10:30", AAA=11).values
    assert (value.at.isoformat(), value.level) == ("2025-03-31T07:30:00+00:00", 1060)


def test_a_replay_sees_only_what_the_value_saw(trading, med, administrator):
    trading.play("10:30", AAA=11, ILS="4.1")
    trading.feed("10:30", AAA=12)  # stamped in time, and sent too late
    disregard(trading.at("10:30:10", administrator), tick=trading.tick("ILS"), reason="Misquoted")
    trading.play("10:31", AAA=99)
    first, held = Value.objects.order_by("at")
    assert replay_value(first)[:3] == (Decimal("1037.80487805"), 100, True)  # 550 + 2000 / 4.1
    assert replay_value(held)[:3] == (first.level, 100, True)
    first.level += Decimal("0.00000001")
    assert not replay_value(first).agrees


def test_the_number_of_queries_does_not_grow_with_the_indices(trading, cy):
    def queries(first, second):
        trading.play(first)
        with CaptureQueriesContext(connection) as cycle:
            count = len(value_indices(trading.at(second)))
        with CaptureQueriesContext(connection) as read:
            latest_values(trading.at(second).now)
        return count, len(cycle), len(read)

    _, cycle, _ = queries("10:30", "10:30:30")
    for number in range(3):
        trading.add_index(f"CY{number}", CY_RULES, AAA=1, BBB=number + 1)
    assert queries("10:31", "10:31:30") == (4, cycle, 1)


def test_a_market_that_never_had_a_feed_is_not_firm_and_raises_no_alert(trading, med):
    trading.play("10:40", silent=["XTAE"])
    assert (trading.shown(med, "10:40"), open_alerts()) == (("PART", 1000), [])

from dataclasses import replace
from decimal import Decimal

from indexadmin.corrections.operations.values import correct_going_forward
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.indices.operations import record_changes
from indexadmin.live.operations import end_indicative, opening
from indexadmin.live.queries import replay_start, replay_value
from indexadmin.publications.layouts import CONSTITUENTS
from indexadmin.publications.pro_forma import opening_rows
from indexadmin.securities.operations import set_closure
from indexadmin.securities.rows import ActionRow
from indexadmin.trail.operations import operation
from tests.support.trading import FRIDAY, THURSDAY, closes, open_alerts


def split(trading, day):
    trading.record(ActionRow(trading.ids["AAA"], day, "split", Decimal(2), Decimal(1)))


def test_it_opens_once_at_its_opening_time_and_at_its_last_close(trading, cy):
    split(trading, THURSDAY)
    assert not trading.play("10:29:59").starts
    (start,) = trading.play("10:30").starts
    assert (start.level, start.opening.is_open) == (1000, True)
    assert replay_start(type(start).objects.get())
    assert not trading.play("10:30:30", AAA="5.5").starts
    assert trading.shown(cy, "10:30:30") == ("FIRM", 1060)


def test_a_write_down_parts_the_opening_from_the_close(trading, cy):
    gone = str(trading.ids["CCC"])
    change = Change(THURSDAY, ChangeKind.REMOVAL, "gone", remove=(gone,), prices={gone: Decimal(0)})
    with operation(trading.at("09:00"), "change.recorded") as event:
        record_changes(event, cy, [change])
    (start,) = trading.play("10:30").starts
    assert start.level == 900
    assert "makes that 900" in start.proof


def test_an_opening_level_that_does_not_follow_is_refused(trading, cy, monkeypatch):
    right = opening.open_day
    monkeypatch.setattr(
        opening, "open_day", lambda *given: replace(right(*given), level=Decimal("1000.00000001"))
    )
    assert not trading.play("10:30").values
    assert not cy.openings.exists()
    assert "does not follow from its close" in open_alerts()[0]


def test_it_opens_on_a_corrected_price_before_and_after_the_decision(trading, cy):
    trading.play("10:30", AAA=11)
    trading.finish()
    trading.day = FRIDAY
    trading.load(THURSDAY, AAA="10.5")
    (start,) = trading.play("10:30").starts
    assert start.level == 1030
    assert "await a decision" in start.proof
    correct_going_forward(trading.at("10:30:10"), index=cy, reason="Too small to restate")
    (start,) = trading.play("10:30:30").starts
    assert (start.revision, start.level) == (2, 1030)
    assert replay_start(start)


def test_with_its_last_close_missing_it_does_not_open(trading, cy):
    trading.play("10:30", AAA=11)
    trading.day = FRIDAY
    done = trading.play("10:30")
    assert (done.starts, done.values) == ([], [])
    assert (
        "These indices cannot open, because a close is missing: CY (2025-03-20)." in open_alerts()
    )
    trading.load(THURSDAY, AAA="10.5", BBB=10, CCC=10)
    trading.play("10:31")
    assert trading.shown(cy, "10:31") == ("FIRM", 1030)
    assert open_alerts() == []


def test_an_action_confirmed_after_the_open_reaches_the_live_values(trading, cy):
    trading.play("10:30", BBB=11)
    split(trading, THURSDAY)
    (start,) = trading.play("10:30:30", AAA="5.5").starts
    assert start.revision == 2
    assert trading.shown(cy, "10:30:30") == ("FIRM", 1090)
    assert not trading.play("10:31").starts
    assert all(replay_value(value).agrees for value in cy.live_values.all())
    trading.finish()
    assert closes(cy) == {THURSDAY: 1090}


def test_an_action_confirmed_after_the_open_reaches_the_opening_file(trading, cy):
    def opening_prices():
        rows = opening_rows(cy.closes.latest("day"))
        return sorted(Decimal(dict(zip(CONSTITUENTS, it, strict=True))["price"]) for it in rows)

    trading.play("10:30")
    assert opening_prices() == [10, 10, 10]
    split(trading, THURSDAY)
    trading.play("10:30:30")
    assert opening_prices() == [5, 10, 10]


def test_an_action_behind_the_last_close_makes_it_indicative(trading, cy):
    trading.play("10:30", BBB=11)
    trading.finish()
    trading.day = FRIDAY
    trading.play("10:30")
    split(trading, THURSDAY)
    trading.play("10:30:30")
    assert trading.shown(cy, "10:30:30") == ("IND", 1030)
    assert "Decide under Corrections" in open_alerts()[0]


def test_a_day_that_is_cancelled_after_the_open_has_no_close(trading, cy):
    trading.play("10:30", AAA=11)
    set_closure(trading.at("10:30:10"), mic="XCYS", day=THURSDAY, trades=False, reason="A fire")
    trading.play("10:30:30")
    assert trading.shown(cy, "10:30:30") == ("IND", 1060)
    end_indicative(trading.at("11:00"), spell=cy.spells.get(), reason="Users have been told")
    trading.finish()
    trading.day = FRIDAY
    trading.play("10:30", BBB=11)
    assert trading.shown(cy, "10:30") == ("FIRM", 1030)
    trading.finish()
    assert closes(cy) == {FRIDAY: 1030}


def test_it_opens_after_a_close_whose_day_is_then_declared_a_closure(trading, cy):
    trading.play("10:30", AAA=11)
    trading.finish()
    set_closure(trading.at("19:00"), mic="XCYS", day=THURSDAY, trades=False, reason="Annulled")
    trading.day = FRIDAY
    (start,) = trading.play("10:30").starts
    assert (closes(cy), start.level) == ({THURSDAY: 1060}, 1000)  # at Wednesday's prices

"""A night checks what is new and a turn of the old, and so finds any tampering in time."""

from math import ceil

import pytest

from indexadmin.indices.models import Level
from indexadmin.live.models import Value
from indexadmin.oversight.models import Seal
from indexadmin.oversight.operations import seal, verify
from indexadmin.oversight.replay import scope
from indexadmin.oversight.replay.scope import next_turn
from indexadmin.trail.models import Alert
from indexadmin.trail.operations import operation
from tests.support.cast import acting
from tests.support.cyprus import EFFECTIVE
from tests.support.securities import TODAY
from tests.support.trading import FRIDAY
from tests.support.two_shares import behind_the_back


def night(actor=None):
    actor = actor or acting(None, TODAY)
    seal()
    return verify(actor, nightly=True)


@pytest.mark.parametrize("seals", [1, 29, 30, 31, 365, 1826])
@pytest.mark.parametrize("new_a_night", [1, 7, 45])
def test_no_seal_waits_longer_than_the_manual_says(seals, new_a_night):
    reached, checked_on = None, dict.fromkeys(range(1, seals + 1), 0)
    for tonight in range(1, 130):
        turn = next_turn(reached, len(checked_on))
        assert len(turn) == min(30, len(checked_on))
        assert tonight - min(checked_on.values()) <= ceil(len(checked_on) / 30) + 1
        new = range(len(checked_on) + 1, len(checked_on) + 1 + new_a_night)
        checked_on |= dict.fromkeys([*turn, *new], tonight)
        reached = turn[0]


def test_an_altered_old_record_is_found_in_its_turn_and_every_night_after(two, monkeypatch):
    monkeypatch.setattr(scope, "OLD_SEALS_A_NIGHT", 2)
    for _ in range(4):
        with operation(acting(None, TODAY), "record.verified"):
            pass
        seal()
    assert verify(acting(None, TODAY)).passed
    level = Level.objects.filter(variant="price").last()
    behind_the_back("UPDATE indices_level SET level = level + 1 WHERE id = %s", level.pk)
    runs = [night() for _ in range(3)]
    assert [(it.passed, it.new_from, it.rechecked_from, it.rechecked_to) for it in runs] == [
        (True, 5, 3, 4),
        (False, 6, 1, 2),
        (False, None, None, None),
    ]
    assert str(runs[1].differences[0]) == f"indices_level row {level.pk}: Altered since seal 1."
    behind_the_back("UPDATE indices_level SET level = level - 1 WHERE id = %s", level.pk)
    assert night().passed
    assert night().new_from
    assert Alert.objects.get(cleared_at=None).key == "verification"


@pytest.mark.parametrize(
    ("table", "rest"),
    [
        (
            "indices_level",
            "(close_id, index_id, day, version, currency, variant, level) "
            "SELECT id, index_id, day, version, 'USD', 'price', 1 FROM indices_close",
        ),
        (
            "indices_divisorchange",
            "(close_id, divisor_before, divisor_after, value_before, value_written_down, "
            "value_after, causes) SELECT id, 1, 2, 1, 1, 2, '[]' FROM indices_close",
        ),
        (
            "indices_basketline",
            "(basket_id, security_id, shares, free_float, capping_factor, joined) "
            "SELECT id, 0, 1, 1, 1, effective_date FROM indices_basket",
        ),
    ],
)
def test_a_row_that_is_added_to_an_old_close_or_basket_is_found_that_night(two, table, rest):
    assert night().passed
    ((pk,),) = behind_the_back(f"INSERT INTO {table} {rest} LIMIT 1 RETURNING id")
    run = night()
    assert run.new_from
    assert [(it.table, it.row) for it in run.differences] == [(table, pk)]
    assert "Slipped in" in str(run.differences[0])


def test_a_night_replays_what_is_new_and_no_more(trading, cy, client, auditor):
    trading.play("10:40", AAA="10.1")
    trading.finish()
    assert night(trading.at("23:00")).new_from is None
    trading.day = FRIDAY
    trading.play("10:40", AAA="10.2")
    trading.play("10:41", AAA="10.3")
    run = night(trading.at("10:42"))
    assert (run.passed, dict(run.checked)["Live values"]) == (True, 2)
    assert "Closes" not in dict(run.checked)
    client.force_login(auditor)
    assert "those under seals 1 to 1" in client.get(run.get_absolute_url()).text

    trading.play("10:43")  # on a start that is old by now
    trading.finish()
    value = Value.objects.latest("pk")
    behind_the_back("UPDATE live_value SET level = 1 WHERE id = %s", value.pk)
    behind_the_back("UPDATE indices_close SET divisor = 7 WHERE day = %s", FRIDAY)
    assert {it.table for it in night(trading.at("23:00")).differences} == {
        "live_value",
        "indices_close",
    }


def test_new_decisions_are_replayed_once(cyprus):
    night(cyprus.actor())
    cyprus.ready_review()
    cyprus.close(EFFECTIVE)
    first, second = night(cyprus.actor()), night(cyprus.actor())
    assert first.differences == second.differences == []
    decisions = {"Proposal versions", "Votes", "Resolutions", "Implemented changes"}
    assert first.new_from and decisions <= dict(first.checked).keys()
    assert decisions.isdisjoint(dict(second.checked))


def test_a_new_engine_or_a_cut_chain_has_every_seal_checked(two, monkeypatch):
    night()
    assert scope.tonight().last_old == 1
    with monkeypatch.context() as patch:
        patch.setattr(scope, "VERSION", scope.VERSION + 1)
        assert scope.tonight() == scope.Scope(live_from=TODAY)
    behind_the_back("UPDATE oversight_seal SET digest = 'x' WHERE id = %s", Seal.objects.get().pk)
    assert not night().passed

"""A store that engine version 1 wrote, in the hands of today's."""

from contextlib import contextmanager
from decimal import Decimal

import pytest

from indexadmin.corrections.operations.rulings import assess, rule
from indexadmin.errors import Refused
from indexadmin.oversight.operations import verify
from indexadmin.reviews.staleness import staleness
from indexadmin.securities.rows import FactRow
from tests.reviews.operations.test_sweeping_rare_events import on, only, suspend
from tests.support.cast import acting
from tests.support.cyprus import BASE, fresh
from tests.support.securities import TODAY, record, two_share_index
from tests.support.two_shares import assessed, behind_the_back, differences, march, rule_on


@contextmanager
def version_1():
    with pytest.MonkeyPatch.context() as patch:
        for module in ("indices.queries.inputs", "corrections.recalculation", "corrections.faults"):
            patch.setattr(f"indexadmin.{module}.VERSION", 1)
        yield


def known_faults():
    run = verify(acting(None, TODAY))
    assert run.differences == []
    return run.known_faults


@pytest.fixture
def called(alpha, beta):
    """ALPHA pays a call of 1 on 4 March, which version 1 overlooks."""
    calls = (march(2), Decimal(1)), (march(4), Decimal(0))
    record(*(FactRow(alpha, day, "unpaid_calls", amount) for day, amount in calls))
    with version_1():
        return two_share_index(alpha, beta)


@pytest.mark.parametrize("choice", ["restated", "going_forward"])
def test_a_fault_is_told_apart_from_tampering_and_is_offered_as_a_correction(
    called, administrator, choice
):
    (fault,) = known_faults()
    assert fault.name == "call-paid"
    assert "from 2026-03-04" in fault.text
    effect = assessed(called).effect
    assert [it.what for it in effect.revisions] == ["Engine fault call-paid"]
    assert (effect.days[0].day, effect.stops_publication) == (march(4), False)

    (ruling,) = rule_on(called, administrator, choice)
    assert ruling.notice.body.startswith("A fault in the calculation has been found and mended")
    assert assessed(called) is None
    told = ["going forward" in it.text for it in known_faults()]
    assert told == ([] if choice == "restated" else [True])


@pytest.mark.parametrize(
    ("tampering", "found"),
    [
        ("market_value = market_value + 1", "The market value is"),
        ("engine_version = 2", "not the one among its inputs"),
        ("engine_version = 2, inputs[7] = 2", "on replay"),
        ("engine_version = 9, inputs[7] = 9", "names engine version 9"),
    ],
)
def test_tampering_with_an_old_close_is_still_found(called, tampering, found):
    behind_the_back(f"UPDATE indices_close SET {tampering} WHERE day = %s", march(4))
    assert any(found in it for it in differences())


def test_a_new_record_cannot_pass_for_an_old_one(called, administrator):
    from indexadmin.indices.operations import record_opening

    rule_on(called, administrator)
    record_opening(acting(None, TODAY), index=called, is_open=False)
    assert differences() == []
    behind_the_back("UPDATE indices_opening SET engine_version = 1, inputs[7] = 1")
    assert any("after the store had gone on to 2" in it for it in differences())


@pytest.fixture
def relisting(cyprus):
    """Version 1 has drafted the return of S01, which was capped, on 8 April."""
    suspend(cyprus, "S01", "03-03", until="04-08")
    with version_1():
        index = only(cyprus, "RULES", "cyse20-2024")
        cyprus.close(on("04-01"))
        cyprus.carry(*cyprus.sweep())
        cyprus.close(on("04-07"))
        (proposal,) = cyprus.sweep()
    assert (index.base_date, proposal.change.capping) == (BASE, {})
    return proposal


def test_a_waiting_proposal_with_a_fault_is_stale_and_is_drafted_again(cyprus, relisting):
    assert staleness(relisting).startswith("Engine version 1 drafted it, with a fault")
    assert "Fault return-figures" in staleness(relisting)
    cyprus.sweep()
    assert list(fresh(relisting).change.capping) == [cyprus.key("S01")]
    assert known_faults() == []


def test_a_faulty_change_that_is_implemented_stops_its_day_until_it_is_ruled_on(cyprus, relisting):
    index = relisting.index
    with version_1():
        cyprus.carry(relisting)
        cyprus.close(on("04-07"))
    with pytest.raises(Refused, match=r"earlier version of the engine.*return-figures"):
        cyprus.close(on("04-08"))
    actor = cyprus.actor(cyprus.administrator)
    rule(actor, assessment=assess(actor, index=index), choice="going_forward", reason="In time")
    cyprus.close(on("04-08"))
    held = [
        it.basket.for_engine.holdings[cyprus.key("S01")]
        for it in index.closes.filter(day__in=[BASE, on("04-08")])
    ]
    assert held[0] == held[1]
    assert [it.name for it in known_faults()] == ["return-figures"]

    body = "jsonb_set(body, '{prices}', '{}')"
    behind_the_back(f"UPDATE indices_change SET body = {body} WHERE revision = 2")
    assert any("mending a known fault does not give" in it for it in differences())

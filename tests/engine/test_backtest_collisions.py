"""Each pair of events, on and around each review date. `make collisions` runs them all."""

import os

import pytest

from indexadmin.engine.faults import Fault
from tests.engine.collisions import Case, Collision, every_case

SEED = int(os.environ.get("COLLISIONS_SEED", "0"))
COUNT = os.environ.get("COLLISIONS", "150")


def problems(cases, faults=()):
    for case in cases:
        try:
            found = next(Collision(case, faults).problems(), None)
        except Exception as error:
            found = repr(error)
        if found:
            yield f"{case}: {found}"


def test_no_two_events_move_the_index_by_more_than_their_terms():
    cases = every_case(SEED)[: None if COUNT == "all" else int(COUNT)]
    found = list(problems(cases))
    assert not found, "\n".join([f"{len(found)} of {len(cases)} cases fail.", *found[:60]])


@pytest.mark.parametrize(
    ("fault", "rulebook", "first", "second", "on_one_share"),
    [
        (Fault.RETURN_FIGURES, "cyse20-2024", "relisting", "split", True),
        (Fault.RETURN_MISSED, "cyse20-2024", "relisting", "bonus", False),
        (Fault.RETURN_IN_SOURCE, "med100", "relisting", "bonus", False),
        (Fault.REMOVAL_PRICE, "cse-main", "removal_price", "cash_offer", True),
        (Fault.TOTAL_RETURN, "cse-emerging", "day_31", "dividend", False),
        (Fault.CALL_PAID, "new-eu", "call", "rights", True),
    ],
    ids=str,
)
def test_it_finds_a_fault_that_is_put_back(fault, rulebook, first, second, on_one_share):
    cases = (Case(rulebook, first, second, on_one_share, "effective", n) for n in range(200))
    failing = next(case for case in cases if list(problems([case], [fault])))
    assert list(problems([failing])) == []

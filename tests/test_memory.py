import gc

import pytest

from indexadmin.memory import collector_paused


@pytest.mark.parametrize("keeps", [False, True])
def test_the_collector_is_on_again_after_a_failure_and_nothing_stays_frozen(keeps):
    with pytest.raises(ZeroDivisionError), collector_paused(keeps=keeps):
        assert not gc.isenabled()
        raise ZeroDivisionError
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)


def test_an_inner_pause_does_not_end_an_outer_one():
    with collector_paused():
        with collector_paused(keeps=True):
            pass
        assert not gc.isenabled()
    assert gc.isenabled()

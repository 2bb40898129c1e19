import gc

import pytest

from indexadmin.memory import collector_paused


def test_the_collector_is_back_after_a_failure():
    with pytest.raises(ZeroDivisionError), collector_paused():
        assert not gc.isenabled()
        _ = 1 / 0
    assert gc.isenabled()


def test_an_inner_pause_does_not_end_an_outer_one():
    with collector_paused():
        with collector_paused():
            pass
        assert not gc.isenabled()
    assert gc.isenabled()

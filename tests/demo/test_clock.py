from datetime import UTC, date, datetime, time, timedelta

import pytest
import time_machine

from indexadmin.demo import clock
from indexadmin.demo.colleagues import at

DAY = date(2026, 5, 28)


@pytest.fixture
def real(db):
    with time_machine.travel(datetime(2027, 1, 1, tzinfo=UTC), tick=False) as traveller:
        clock.set_to(at(DAY, time(11)))
        yield traveller


def test_it_runs_in_real_time(real):
    real.shift(timedelta(seconds=95))
    assert clock.now() == at(DAY, time(11, 1, 35))


def test_left_for_a_week_it_pauses_and_runs_again_when_somebody_looks(real):
    real.shift(timedelta(days=7))
    assert clock.now() == at(DAY, time(11, 30))
    clock.keep_running()
    real.shift(timedelta(minutes=2))
    assert clock.now() == at(DAY, time(11, 32))


def test_it_never_reaches_the_close_however_long_it_is_watched(real):
    for _visit in range(50):
        real.shift(timedelta(minutes=10))
        clock.keep_running()
    assert clock.now() == at(DAY, time(17, 15))


def test_it_stands_still_in_the_evening_and_never_goes_back(real):
    clock.set_to(at(DAY, time(19)))
    real.shift(timedelta(hours=6))
    clock.keep_running()
    clock.set_to(at(DAY, time(12)))
    assert clock.now() == at(DAY, time(19))

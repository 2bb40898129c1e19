from datetime import UTC, date, datetime, time, timedelta

import pytest
import time_machine

from indexadmin.demo import clock
from indexadmin.demo.colleagues import at
from indexadmin.live.hours import SILENCE

DAY = date(2026, 5, 28)


@pytest.fixture
def real(db):
    with time_machine.travel(datetime(2027, 1, 1, tzinfo=UTC), tick=False) as traveller:
        clock.set_to(at(DAY, time(11)))
        yield traveller


def pass_time(real, *, minutes, watched=True):
    """With the workers running, which wind it."""
    for _round in range(minutes * 2):
        if watched:
            clock.note_visit()
        real.shift(timedelta(seconds=30))
        clock.wind()


def test_it_runs_in_real_time(real):
    pass_time(real, minutes=2)
    real.shift(timedelta(seconds=5))
    assert clock.now() == at(DAY, time(11, 2, 5))


def test_a_week_with_the_demo_stopped_is_too_short_to_be_an_outage(real):
    real.shift(timedelta(days=7))
    assert clock.now() - at(DAY, time(11)) < SILENCE


def test_it_pauses_when_nobody_looks_and_runs_again_when_somebody_does(real):
    clock.note_visit()
    pass_time(real, minutes=45, watched=False)
    paused = clock.now()
    assert at(DAY, time(11, 29)) < paused < at(DAY, time(11, 31))
    clock.note_visit()
    clock.wind()
    pass_time(real, minutes=2)
    assert clock.now() == paused + timedelta(minutes=2)


def test_it_stops_short_of_the_close_however_long_it_is_watched(real):
    clock.set_to(at(DAY, time(17, 10)))
    pass_time(real, minutes=15)
    assert clock.now() == at(DAY, time(17, 15))


def test_it_stands_still_in_the_evening_and_never_goes_back(real):
    clock.set_to(at(DAY, time(19)))
    pass_time(real, minutes=2)
    clock.set_to(at(DAY, time(12)))
    assert clock.now() == at(DAY, time(19))

from datetime import UTC, date, datetime, time, timedelta

import pytest

from indexadmin.engine.rulebook.running import Calculation
from indexadmin.live.hours import Hours, Window


def utc(day, clock):
    return datetime.combine(day, time.fromisoformat(clock), UTC)


@pytest.mark.parametrize(
    ("day", "opens"),
    [
        (date(2026, 3, 27), "08:30"),
        (date(2026, 3, 30), "07:30"),
        (date(2026, 10, 23), "07:30"),
        (date(2026, 10, 26), "08:30"),
    ],
)
def test_the_hours_follow_the_local_clock(day, opens):
    hours = Hours.on(day, Calculation())
    assert hours.opens == utc(day, opens)
    assert hours.slot(hours.opens - timedelta(seconds=1)) is None
    assert hours.slot(hours.opens + timedelta(seconds=119)) == hours.opens + timedelta(seconds=60)


@pytest.mark.parametrize(("day", "slots"), [(date(2026, 3, 29), 6), (date(2026, 10, 25), 8)])
def test_hours_that_span_a_clock_change_have_each_slot_once(day, slots):
    hours = Hours.on(day, Calculation(opens=time(1), closes=time(7), interval_seconds=3600))
    minutes = (hours.opens + timedelta(minutes=n) for n in range(600))
    assert len({hours.slot(now) for now in minutes} - {None}) == slots


def test_israel_changes_its_clocks_two_days_before_europe():
    friday = date(2026, 3, 27)
    assert Window.on(friday, time(10), time(14), "Asia/Jerusalem").opens == utc(friday, "07:00")
    assert Window.on(friday, time(10), time(14), "Europe/Athens").opens == utc(friday, "08:00")


def test_the_closing_time_has_a_slot_whatever_the_interval():
    day = date(2026, 1, 5)
    hours = Hours.on(day, Calculation(interval_seconds=3600))
    assert hours.slot(utc(day, "15:19:59")) == utc(day, "14:30")
    assert hours.slot(utc(day, "15:24:59")) == utc(day, "15:20")
    assert hours.slot(utc(day, "15:25")) is None

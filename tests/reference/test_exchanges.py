from datetime import date, timedelta

import pytest

from indexadmin.errors import Refused
from indexadmin.reference.exchanges import (
    VENUES,
    canonical_mic,
    exchange,
    second_opinion,
    trading_years,
    venue,
)


def days(mic, first, last):
    return [day for day in exchange(mic, first, last).days if first <= day <= last]


def test_the_twelve_exchanges_cover_the_countries_of_the_rule_books():
    new_eu = {"CY", "CZ", "EE", "HU", "LV", "LT", "MT", "PL", "SK", "SI"}
    assert {found.country for found in VENUES.values()} == new_eu | {"GR", "IL"}


def test_athens_has_two_mics():
    assert canonical_mic(" xath") == canonical_mic("ASEX") == "ASEX"


def test_tel_aviv_moves_from_sundays_to_fridays_in_january_2026():
    found = days("XTAE", date(2026, 1, 1), date(2026, 1, 12))
    assert [day.day for day in found] == [1, 4, 5, 6, 7, 8, 9, 12]


def test_malta_closes_on_its_public_holidays():
    # St Paul's Shipwreck is 10 February.
    assert [d.day for d in days("XMAL", date(2026, 2, 9), date(2026, 2, 15))] == [9, 11, 12, 13]


def test_malta_is_shut_on_the_days_that_it_announced_for_2017():
    shut = {(1, 2), (2, 10), (3, 31), (4, 14), (4, 17), (5, 1), (6, 7), (6, 29), (8, 15)}
    shut |= {(9, 8), (9, 21), (12, 8), (12, 13), (12, 25), (12, 26)}
    year = (date(2017, 1, 1) + timedelta(days=n) for n in range(365))
    expected = [day for day in year if day.weekday() < 5 and (day.month, day.day) not in shut]
    assert days("XMAL", date(2017, 1, 1), date(2017, 12, 31)) == expected


@pytest.mark.parametrize("mic", sorted(VENUES))
def test_no_shipped_calendar_is_open_on_a_holiday_of_the_second_source(mic):
    year = trading_years(mic, [2025])[2025]
    assert set(year.days) <= set(second_opinion(mic, 2025).days)
    if mic != "XTAE":  # Easter Monday, Christmas Day and the day after
        assert not {date(2025, 4, 21), date(2025, 12, 25), date(2025, 12, 26)} & set(year.days)


def test_a_calendar_reaches_past_the_data():
    first, last = date(2026, 3, 9), date(2026, 3, 15)
    whole = exchange("XCYS", first, last).days
    assert (whole[0].year, whole[-1].year) == (2025, 2028)


def test_years_beyond_the_library_fall_back_on_the_exchanges_week():
    years = trading_years("XSAU", [2020, 2021])
    assert years[2020].source == "weekdays"
    assert {day.strftime("%a") for day in years[2020].days} == {"Sun", "Mon", "Tue", "Wed", "Thu"}
    assert years[2021].source.startswith("exchange-calendars")
    assert venue("XSAU").country == "SA"


@pytest.mark.parametrize("mic", ["ZZZZ", "24/7", "NYSE", ""])
def test_what_is_no_known_mic_is_refused(mic):
    with pytest.raises(Refused, match="no calendar"):
        canonical_mic(mic)

"""The exchanges that the rule books name, and any other whose calendar the library knows."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from indexadmin.engine.securities import Exchange
from indexadmin.errors import Refused
from indexadmin.tables.text import quoted

FIRST_YEAR, LAST_YEAR = 1900, 2199
YEARS_BEFORE, YEARS_AFTER = 1, 2
# A day of the week with this many sessions in a year is part of the usual week.
USUAL_SESSIONS = 26
ALIASES = {"XATH": "ASEX"}
MALTA = "XMAL"
# Days of the year, as (month, day), on which an exchange is shut though its library has it open.
_ALSO_SHUT = {
    MALTA: {(1, 2), (12, 24), (12, 26), (12, 31)},
    **{mic: {(12, 25)} for mic in ("XTAL", "XRIS", "XLIT")},
}
_AMENDED = "amended (1)"  # raise the number with each change, so that stored years are compared


@dataclass(frozen=True)
class Venue:
    """An exchange. Its hours are local, and its currency is the one that it quotes in today."""

    mic: str
    name: str
    country: str
    time_zone: str
    currency: str
    opens: time
    closes: time


def _venue(mic: str, name: str, country: str, zone: str, currency: str, hours: str) -> Venue:
    opens, closes = map(time.fromisoformat, hours.split("-"))
    return Venue(mic, name, country, zone, currency, opens, closes)


VENUES = {
    row[0]: _venue(*row)
    for row in (
        ("XCYS", "Cyprus Stock Exchange", "CY", "Asia/Nicosia", "EUR", "10:30-17:20"),
        ("ASEX", "Athens Exchange", "GR", "Europe/Athens", "EUR", "10:00-17:20"),
        ("XTAE", "Tel Aviv Stock Exchange", "IL", "Asia/Jerusalem", "ILA", "09:59-17:15"),
        ("XPRA", "Prague Stock Exchange", "CZ", "Europe/Prague", "CZK", "09:00-16:20"),
        ("XTAL", "Nasdaq Tallinn", "EE", "Europe/Tallinn", "EUR", "10:00-16:00"),
        ("XBUD", "Budapest Stock Exchange", "HU", "Europe/Budapest", "HUF", "09:00-17:00"),
        ("XRIS", "Nasdaq Riga", "LV", "Europe/Riga", "EUR", "10:00-16:00"),
        ("XLIT", "Nasdaq Vilnius", "LT", "Europe/Vilnius", "EUR", "10:00-16:00"),
        ("XMAL", "Malta Stock Exchange", "MT", "Europe/Malta", "EUR", "09:30-15:30"),
        ("XWAR", "Warsaw Stock Exchange", "PL", "Europe/Warsaw", "PLN", "09:00-17:00"),
        ("XBRA", "Bratislava Stock Exchange", "SK", "Europe/Bratislava", "EUR", "11:00-15:30"),
        ("XLJU", "Ljubljana Stock Exchange", "SI", "Europe/Ljubljana", "EUR", "09:15-15:15"),
    )
}


class Year(NamedTuple):
    """A year's trading days, and where they came from."""

    days: tuple[date, ...]
    source: str


_years: dict[tuple[str, int], Year] = {}


def canonical_mic(mic: str) -> str:
    """The MIC under which an exchange is kept. One with no calendar is refused."""
    code = mic.strip().upper()
    code = ALIASES.get(code, code)
    if code not in VENUES and not (re.fullmatch("[A-Z0-9]{4}", code) and _library_knows(code)):
        raise Refused(
            f"There is no calendar for the exchange {quoted(mic)}. Give its four-letter MIC, "
            f"such as {', '.join(VENUES)}, or leave the exchange blank."
        )
    return code


def venue(mic: str) -> Venue:
    mic = canonical_mic(mic)
    if mic in VENUES:
        return VENUES[mic]
    calendar = _calendar_type(mic)
    zone = str(calendar.tz)
    country = _zone_countries().get(zone, "")
    return Venue(
        mic, mic, country, zone, "", calendar.open_times[-1][1], calendar.close_times[-1][1]
    )


def years_around(first: date, last: date) -> range:
    """The years that a calendar needs for data from `first` to `last`."""
    for day in (first, last):
        check_year(day)
    return range(first.year - YEARS_BEFORE, last.year + YEARS_AFTER + 1)


def check_year(day: date) -> None:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise Refused(f"{day} is not in the years {FIRST_YEAR} to {LAST_YEAR}.")


def trading_years(mic: str, years: Iterable[int]) -> dict[int, Year]:
    mic, years = canonical_mic(mic), list(years)
    if missing := [year for year in years if (mic, year) not in _years]:
        found = _malta(missing) if mic == MALTA else _from_library(mic, missing)
        shut = _ALSO_SHUT.get(mic, ())
        for year, (days, origin) in found.items():
            _years[mic, year] = Year(tuple(d for d in days if (d.month, d.day) not in shut), origin)
    return {year: _years[mic, year] for year in years}


def source(mic: str) -> str:
    """Where an exchange's calendar comes from today. It changes whenever the days may have."""
    library = "holidays" if mic == MALTA else "exchange-calendars"
    return f"{library} {version(library)}" + (f", {_AMENDED}" if mic in _ALSO_SHUT else "")


def second_opinion(mic: str, year: int) -> Year | None:
    """The year by the holidays library: its calendar of this exchange, or else of the country."""
    import holidays

    names = {mic, *(alias for alias, name in ALIASES.items() if name == mic)}
    # For a year that it does not cover, the library gives no holidays at all.
    known = sorted(names & set(holidays.list_supported_financial()))
    closed = holidays.financial_holidays(known[0], years=year) if known else None
    origin = f"the holidays library's {mic}"
    if not closed:
        if (country := venue(mic).country) not in holidays.list_supported_countries():
            return None
        closed, origin = (
            holidays.country_holidays(country, years=year),
            f"public holidays ({country})",
        )
    # Which days of the week an exchange trades on is not in doubt.
    counts = Counter(day.weekday() for day in trading_years(mic, [year])[year].days)
    week = "".join("01"[counts[weekday] >= USUAL_SESSIONS] for weekday in range(7))
    return Year(tuple(day for day in _weekdays(year, week) if day not in closed), origin)


def exchange(mic: str, first: date, last: date) -> Exchange:
    """The calendar for data from `first` to `last`: from a year before it to two years after."""
    found = venue(mic)
    years = trading_years(found.mic, years_around(first, last))
    return Exchange(found.mic, found.country, [day for year in years.values() for day in year.days])


@cache
def _library_knows(mic: str) -> bool:
    import exchange_calendars

    # The library's aliases mix MICs with nicknames. Only the former start with an X.
    names = exchange_calendars.get_calendar_names(include_aliases=mic[0] == "X" or mic == "ARCX")
    return mic in names


@cache
def _calendar_type(mic: str) -> Any:
    import exchange_calendars

    return type(exchange_calendars.get_calendar(mic, start="2024-01-01", end="2024-02-01"))


@cache
def _zone_countries() -> dict[str, str]:
    from importlib.resources import files

    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}


def _weekdays(year: int, weekmask: str = "1111100") -> list[date]:
    days = (date(year, 1, 1) + timedelta(days=n) for n in range(366))
    return [day for day in days if day.year == year and weekmask[day.weekday()] == "1"]


def _malta(years: list[int]) -> dict[int, Year]:
    """The country's public holidays, and Easter Monday, which is none."""
    import holidays
    from dateutil.easter import easter

    public = holidays.country_holidays("MT", years=years)
    closed = {*public, *(easter(year) + timedelta(days=1) for year in years)}
    return {
        y: Year(tuple(d for d in _weekdays(y) if d not in closed), source(MALTA)) for y in years
    }


def _from_library(mic: str, years: list[int]) -> dict[int, Year]:
    """Outside the span whose holidays the library knows, every day of the usual week trades."""
    import exchange_calendars

    first, last = date(min(years), 1, 1), date(max(years), 12, 31)
    weekmask = "1111100"
    if mic not in VENUES:
        kind = _calendar_type(mic)
        first = max(first, kind.bound_min().date()) if kind.bound_min() else first
        last = min(last, kind.bound_max().date()) if kind.bound_max() else last
        weekmask = kind(start="2024-01-01", end="2024-02-01").weekmask
    days: set[date] = set()
    if first < last:
        days = set(exchange_calendars.get_calendar(mic, start=first, end=last).sessions.date)
    found = {}
    for year in years:
        guessed = [day for day in _weekdays(year, weekmask) if not first <= day <= last]
        known = [day for day in days if day.year == year]
        found[year] = Year(tuple(sorted(known + guessed)), "weekdays" if guessed else source(mic))
    return found

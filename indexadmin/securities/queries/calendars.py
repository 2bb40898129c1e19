from collections import Counter
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.calendars import DAY
from indexadmin.reference import exchanges as library
from indexadmin.securities.models import Closure, TradingYear
from indexadmin.trail.models import Event

CONFIRMED = "calendar.confirmed"
_AUTUMN = 10  # the month from which next year's calendars are to be confirmed


class UnusualDay(NamedTuple):
    day: date
    trades: bool
    why: str
    edited: bool


def unusual_days(year: TradingYear) -> list[UnusualDay]:
    """The days that depart from an exchange's usual week, and those that someone has set."""
    sessions = set(year.days)
    counts = Counter(day.weekday() for day in sessions)
    found = {}
    day = date(year.year, 1, 1)
    while day.year == year.year:
        if (trades := day in sessions) != (counts[day.weekday()] >= library.USUAL_SESSIONS):
            found[day] = UnusualDay(day, trades, _("Session") if trades else _("Holiday"), False)
        day += DAY
    for set_day in Closure.objects.current().filter(exchange=year.exchange_id, day__year=year.year):
        why = set_day.note or _("Loaded from a file")
        found[set_day.day] = UnusualDay(set_day.day, set_day.trades, why, True)
    return sorted(found.values())


class DisputedDay(NamedTuple):
    """Whether the exchange trades, by each source. `stored` includes what people have set."""

    day: date
    stored: bool
    shipped: bool
    second: bool | None
    is_set: bool

    @property
    def is_outdated(self) -> bool:
        """The shipped calendar has been corrected since the year was copied."""
        return self.stored != self.shipped and not self.is_set


def set_days(year: TradingYear) -> dict[date, bool]:
    closures = Closure.objects.current().filter(exchange=year.exchange_id, day__year=year.year)
    return dict(closures.values_list("day", "trades"))


def disputed_days(year: TradingYear, *, after: date) -> list[DisputedDay]:
    """The days to come on which the store, today's shipped calendar and a second source differ."""
    mic, settled = year.exchange_id, set_days(year)
    stored = {day for day in {*year.days, *settled} if settled.get(day, True)}
    shipped = set(library.trading_years(mic, [year.year])[year.year].days)
    second = library.second_opinion(mic, year.year)
    other = set(second.days) if second else shipped
    return [
        DisputedDay(d, d in stored, d in shipped, d in other if second else None, d in settled)
        for d in sorted((stored ^ shipped) | (shipped ^ other))
        if d > after
    ]


def confirmation(year: TradingYear) -> Event | None:
    events = Event.objects.filter(name=CONFIRMED, details__mic=year.exchange_id)
    return events.filter(details__year=year.year).order_by("pk").last()


def years_to_confirm(today: date) -> list[TradingYear]:
    if today.month < _AUTUMN:
        return []
    events = Event.objects.filter(name=CONFIRMED, details__year=today.year + 1)
    done = [details["mic"] for details in events.values_list("details", flat=True)]
    years = TradingYear.objects.filter(year=today.year + 1).exclude(exchange__in=done)
    return list(years.select_related("exchange").order_by("exchange"))

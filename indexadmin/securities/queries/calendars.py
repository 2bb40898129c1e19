from collections import Counter
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.calendars import DAY
from indexadmin.securities.models import Closure, TradingYear

# A day of the week with this many sessions in a year is part of the usual week.
_USUAL = 26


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
        if (trades := day in sessions) != (counts[day.weekday()] >= _USUAL):
            found[day] = UnusualDay(day, trades, _("Session") if trades else _("Holiday"), False)
        day += DAY
    for set_day in Closure.objects.current().filter(exchange=year.exchange_id, day__year=year.year):
        why = set_day.note or _("Loaded from a file")
        found[set_day.day] = UnusualDay(set_day.day, set_day.trades, why, True)
    return sorted(found.values())

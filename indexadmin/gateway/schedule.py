"""When a source's files are due. None is due on a day when its market is shut."""

from collections.abc import Callable
from datetime import date, datetime, time
from itertools import pairwise
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from indexadmin.engine.calendars import DAY, FRIDAY
from indexadmin.gateway.models import Source
from indexadmin.securities.models import Exchange
from indexadmin.securities.queries import load_market

TARGET = "TARGET"
_LOOK_BACK = 21  # days, which is longer than any market's holiday


def calendars() -> dict[str, str]:
    """The label of each calendar that a source can follow."""
    exchanges = {it.mic: f"{it.name} ({it.mic})" for it in Exchange.objects.all()}
    return {"": _("Monday to Friday"), TARGET: _("The ECB's working days (TARGET)"), **exchanges}


def _is_working_day(calendar: str, today: date) -> Callable[[date], bool]:
    if calendar == TARGET:
        import holidays

        shut = holidays.financial_holidays("ECB")
        return lambda day: day.weekday() <= FRIDAY and day not in shut
    if calendar:
        return load_market(securities=(), since=today).calendar(calendar).__contains__
    return lambda day: day.weekday() <= FRIDAY


def moment(source: Source, day: date, at: time = time.min) -> datetime:
    return datetime.combine(day, at, ZoneInfo(source.time_zone))


def days_due(source: Source, now: datetime) -> list[date]:
    """The recent working days whose file should have come by now, in order."""
    if source.due_by is None:
        return []
    today = now.astimezone(ZoneInfo(source.time_zone)).date()
    recent = (today - n * DAY for n in range(_LOOK_BACK, -1, -1))
    days = list(filter(_is_working_day(source.calendar, today), recent))
    due_on = pairwise(days) if source.is_due_next_day else zip(days, days, strict=True)
    return [
        day
        for day, due in due_on
        if source.scheduled_at <= moment(source, due, source.due_by) <= now
    ]

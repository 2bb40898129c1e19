"""The calendar of reviews and meetings, for anyone's diary."""

from datetime import UTC, date, datetime, time

import icalendar
from django.conf import settings
from django.utils.translation import gettext as _

from indexadmin.accounts import identity
from indexadmin.engine.calendars import DAY
from indexadmin.indices.models import Index
from indexadmin.reviews.queries import CalendarEntry, calendar_entries

CONTENT_TYPE = "text/calendar; charset=utf-8"
YEAR = 366 * DAY
_UTC = """BEGIN:VTIMEZONE
TZID:UTC
BEGIN:STANDARD
DTSTART:19700101T000000
TZOFFSETFROM:+0000
TZOFFSETTO:+0000
END:STANDARD
END:VTIMEZONE
"""


def entries(first: date, last: date, index: Index | None = None) -> list[CalendarEntry]:
    """Every index's dates, or one index's with the meetings of its committee."""
    found = calendar_entries(first, last)
    if index is None:
        return found
    committee = index.committee.code if index.committee else None
    return [it for it in found if it.code == (committee if it.kind == "meeting" else index.code)]


def feed(today: date, host: str, index: Index | None = None) -> bytes:
    """A year back and a year ahead. A date that moves keeps its UID, so diaries follow it."""
    name = _("%s: reviews") % index.local_name if index else _("Index reviews")
    mark = _("Fictional: ") if settings.DEMO else ""
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//indexadmin//Review calendar//EN")
    calendar.add("version", "2.0")
    exchange = identity.current()
    name = f"{name} – {exchange}" if exchange.name else name
    calendar.add("x-wr-calname", " ".join((mark + name).split()))
    if exchange.small_print:
        calendar.add("x-wr-caldesc", icalendar.vText("\n".join(exchange.small_print)))
    if exchange.colour:
        calendar.add("x-apple-calendar-color", exchange.colour)
    for entry in entries(today - YEAR, today + YEAR, index):
        event = icalendar.Event()
        prefix = "" if entry.kind == "meeting" else f"{entry.code}: "
        event.add("uid", f"{entry.uid}@{host}")
        event.add("dtstamp", datetime.combine(today, time(), UTC))
        event.add("dtstart", entry.day)
        event.add("dtend", entry.day + DAY)
        event.add("summary", mark + prefix + entry.title)
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    if not calendar.subcomponents:  # RFC 5545 asks for one, and a time zone shows in no diary
        calendar.add_component(icalendar.Timezone.from_ical(_UTC))
    return bytes(calendar.to_ical())

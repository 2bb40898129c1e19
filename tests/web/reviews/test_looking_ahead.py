from datetime import date

import icalendar

from indexadmin.reviews import operations
from indexadmin.reviews.models import Proposal
from tests.support.cyprus import CAPPING, CUT_OFF, EFFECTIVE, EVE, MEETING
from tests.support.reviews import Visitor, words


def test_a_what_if_shows_who_is_near_a_buffer_and_stores_nothing(clocked, chair):
    clocked.close(date(2026, 3, 10))
    page = Visitor(chair).reads("/what-if/CYSE20/")
    # S09's 91,000 shares against the 89,000 of rank 11; S32's 68,000 against rank 30's 70,000.
    assert "9 S09 S09 Holdings Enters at 10 or above −2.20%" in page
    assert "32 S32 S32 Holdings Leaves at 31 or below +2.94%" in page
    # The best outsider below the line, at 79,000, must pass the 90,000 of rank 10.
    assert "21 S21 S21 Holdings Enters at 10 or above +13.92%" in page
    assert not Proposal.objects.exists()


def test_the_public_calendar_has_the_dates_and_nothing_of_a_proposal(clocked, client):
    clocked.proposed_review()
    operations.schedule_meeting(clocked.actor(), committee=clocked.committee, day=MEETING)
    page = words(client.get("/calendar/"))
    assert "Thu 14 Meeting: Advisory Committee" in page
    assert "Fri 12 Capping prices" in page

    feed = client.get("/calendar.ics", {"index": "CYSE20"})
    assert feed["Content-Type"].startswith("text/calendar")
    events = icalendar.Calendar.from_ical(feed.content).walk("VEVENT")
    days = [it.decoded("dtstart") for it in events]
    assert days[:5] == [CUT_OFF, MEETING, CAPPING, EVE, EFFECTIVE]
    assert len({it["uid"] for it in events}) == len(events)
    assert "S09" not in page + feed.text
    assert client.get("/calendar.ics", {"index": "NONE"}).status_code == 404


def test_a_calendar_with_no_dates_still_has_the_component_that_rfc_5545_asks_for(db, client):
    (zone,) = icalendar.Calendar.from_ical(client.get("/calendar.ics").content).subcomponents
    assert (zone.name, zone["TZID"]) == ("VTIMEZONE", "UTC")
    assert set(zone.standard[0]) == {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO"}

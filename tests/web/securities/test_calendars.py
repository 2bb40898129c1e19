from datetime import date

import pytest

from indexadmin.errors import Refused
from indexadmin.reference import exchanges as library
from indexadmin.securities.models import TradingYear
from indexadmin.securities.operations import add_exchange
from indexadmin.securities.operations.confirming_calendars import confirm_year, watch_calendars
from indexadmin.securities.queries import load_market, watermark
from indexadmin.trail import clock
from indexadmin.trail.models import Alert
from tests.support.api import api_client
from tests.support.cast import acting

OCTOBER = date(2025, 10, 1)
EASTER_MONDAY = date(2025, 4, 21)


@pytest.fixture
def actor(administrator, monkeypatch):
    """Malta as an earlier release stored it: open on Easter Monday and 26 December."""
    actor = acting(administrator, OCTOBER)
    kept = library.trading_years("XMAL", [2025])[2025]
    wrong = library.Year(tuple(sorted({*kept.days, EASTER_MONDAY, date(2025, 12, 26)})), "old")
    with monkeypatch.context() as patch:
        patch.setitem(library._years, ("XMAL", 2025), wrong)
        add_exchange(actor, mic="XMAL")
    monkeypatch.setattr(clock, "now", lambda: actor.now)
    return actor


def confirm(client, year, **changes):
    address = f"/exchanges/XMAL/{year}/confirm/"
    form = client.get(address).context["form"]
    given = {name: form[name].value() for name in form.fields} | changes
    assert client.post(address, given | {"reason": "Its notice"}).status_code == 302


def trading_days(**options):
    return set(load_market(**options).calendar("XMAL").days)


def test_each_autumn_an_administrator_confirms_next_years_calendar(actor, client):
    client.force_login(actor.user)
    assert "Confirm the 2026 calendar of 1 exchange" in client.get("/tasks/").text
    page = client.get("/exchanges/XMAL/2026/confirm/").text
    assert "Monday 6 April" in page
    assert "Stored: closed. Shipped calendar: closed. By public holidays (MT): open." in page

    before = trading_days()
    confirm(client, 2026, **{"2026-01-02": "open"})
    assert trading_days() ^ before == {date(2026, 1, 2)}
    assert "Confirm the 2026" not in client.get("/tasks/").text


def test_a_corrected_calendar_reaches_the_stored_days_to_come_and_no_past_one(actor, client):
    client.force_login(actor.user)
    watch_calendars(actor)
    assert "first on 2025-12-26" in Alert.objects.get(cleared_at=None).message
    before = watermark()
    confirm(client, 2025)
    assert trading_days(watermark=before) - trading_days() == {date(2025, 12, 26)}
    assert EASTER_MONDAY in trading_days()
    watch_calendars(actor)
    assert not Alert.objects.filter(cleared_at=None).exists()


def test_no_disputed_day_can_be_left_undecided(actor):
    with pytest.raises(Refused, match="2025-12-24"):
        confirm_year(actor, year=TradingYear.objects.get(year=2025), trades={}, reason="Notice")


def test_the_api_shows_the_disputed_days_and_confirms_the_year(actor, auditor):
    def post(days, user=actor.user):
        body = {"days": days, "reason": "Its notice", "based_on": year["watermark"]}
        return api_client(user).post(f"{address}confirm/", body, content_type="application/json")

    address = "/api/v1/exchanges/XMAL/calendars/2025/"
    year = api_client(auditor).get(address).json()
    assert year["confirmed_at"] is None
    assert [it["day"] for it in year["disputed"] if it["is_outdated"]] == ["2025-12-26"]
    days = [{"day": it["day"], "trades": it["shipped"]} for it in year["disputed"]]
    refused = post(days, auditor), post(days[1:]), post(days + days[:1])
    assert [it.status_code for it in refused] == [403, 400, 400]
    confirmed = post(days).json()
    assert confirmed["confirmed_by"] == actor.name
    assert set(confirmed["holidays"]) - set(year["holidays"]) == {"2025-12-26"}
    assert api_client(auditor).get(address.replace("2025", "9" * 30)).status_code == 404

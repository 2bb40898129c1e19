from django.db import OperationalError
from django.urls import reverse

from indexadmin.accounts.models import Committee
from indexadmin.live import queries
from indexadmin.trail import heartbeat
from tests.support.cast import make_user, seat
from tests.support.trading import THURSDAY, closes


def text(client, name, *args):
    response = client.get(reverse(name, args=args))
    assert response.status_code == 200
    return response.content.decode()


def test_a_hold_is_found_and_resolved(client, trading, cy, administrator, auditor, set_clock):
    (value,) = trading.play("10:30", CCC=1000).values
    set_clock("10:30:10")
    disregard = reverse("live:disregard", args=[trading.tick("CCC").pk])
    client.force_login(auditor)
    assert "HELD" in text(client, "live:today")
    assert disregard not in text(client, "live:index", "CY")
    assert "Agrees" in text(client, "live:value", value.pk)
    assert client.post(disregard, {"reason": "Cents"}).status_code == 403

    client.force_login(administrator)
    assert "Resolve the hold on CY" in text(client, "tasks")
    assert disregard in text(client, "live:index", "CY")
    assert "Give a reason" in client.post(disregard, {"reason": ""}).content.decode()
    assert client.post(disregard, {"reason": "<b>Cents</b>"}).status_code == 302
    assert "&lt;b&gt;Cents" in text(client, "live:ticks", trading.ids["CCC"])
    assert "Resolve the hold" not in text(client, "live:today")

    trading.play("10:30:30", CCC=14)
    client.post(reverse("live:release", args=[cy.spells.latest("pk").pk]), {"reason": "A bid"})
    client.post(reverse("live:declare", args=["CY"]), {"reason": "Unstable"})
    trading.play("10:31")
    assert trading.shown(cy, "10:31") == ("IND", 1040)
    chart = client.get(reverse("live:index", args=["CY"])).context["chart"]
    assert chart["series"][0]["values"] == [None, None, 1040]  # a hold is a gap, not a flat line
    client.post(
        reverse("live:end_indicative", args=[cy.spells.latest("pk").pk]), {"reason": "Over"}
    )
    assert not cy.spells.filter(ended_at=None).exists()


def test_a_sign_off_of_old_doubts_leads_to_the_new(client, trading, cy, administrator, set_clock):
    trading.load(THURSDAY, CCC=5)
    trading.run("18:00")
    set_clock("18:01")
    client.force_login(administrator)
    seen = reverse("live:check", args=[cy.checks.get().pk])
    assert seen in text(client, "live:today")
    trading.load(THURSDAY, CCC=4)
    page = client.post(seen, {"reason": "A warning"}, follow=True)
    assert "CCC closes at 4" in page.content.decode()
    assert closes(cy) == {}
    client.post(page.request["PATH_INFO"], {"reason": "A warning"})
    assert closes(cy) == {THURSDAY: 940}
    assert "Close signed off by Administrator" in text(client, "live:index", "CY")


def test_only_its_own_committee_reads_the_log(client, trading, cy, chair, set_clock):
    trading.play("10:30", CCC=1000)
    set_clock("10:31")
    client.force_login(chair)
    assert "CCC is at 1,000" in text(client, "live:spells")
    assert b"CCC is at" in client.get(reverse("live:spells"), {"export": "csv"}).content
    assert client.get(reverse("live:today")).status_code == 403
    other = Committee.objects.create(code="other", name="Other", quorum=1)
    client.force_login(seat(other, make_user("outsider")))
    assert "CCC" not in text(client, "live:spells")


def test_the_health_route_names_what_fails(client, trading, cy, set_clock, monkeypatch):
    def failing(at):
        set_clock(at)
        response = client.get("/health/")
        names = [name for name, passes in response.json()["checks"].items() if not passes]
        assert response.status_code == (503 if names else 200)
        return names

    assert failing("20:00") == ["worker", "live_worker"]
    heartbeat.beat()
    heartbeat.beat("live")
    assert failing("20:00") == []
    trading.feed("10:00")
    assert failing("10:40") == ["opens"]
    trading.play("10:40")
    assert failing("10:40") == []
    assert failing("10:35") == ["feeds", "values"]  # the clock was put back
    assert failing("10:45") == ["feeds", "values"]
    trading.play("17:20", CCC=1000)
    assert failing("17:40") == ["holds", "closes"]

    def unreachable(now, public):
        raise OperationalError

    monkeypatch.setattr(queries, "today", unreachable)
    assert failing("17:40") == ["database"]

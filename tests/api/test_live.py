from tests.support.api import api_client
from tests.support.trading import THURSDAY, closes

AT = "2025-03-20T10:30:00+02:00"


def test_a_vendor_feeds_and_the_public_reads(trading, cy, administrator, set_clock):
    set_clock("10:30")
    vendor, public = api_client(administrator, scope="feed"), api_client()
    assert public.get("/api/v1/live/CY/").json()["status"] == "CLOSED"

    def post(kind, client=vendor, **body):
        return client.post(f"/api/v1/feed/{kind}/", body, format="json")

    trade = {"security": "AAA", "at": AT, "price": 10.1}
    assert post("trades", exchange="XCYS", trades=[trade]).json()["stored"] == 1
    assert post("trades", exchange="XCYS", trades=[trade]).json()["repeats"] == 1
    assert post("rates", rates=[{"currency": "ILS", "at": AT, "per_eur": "4"}]).status_code == 200
    assert post("heartbeats", market="XTAE").status_code == 200
    refused = post("trades", exchange="XCYS", trades=[trade, {**trade, "price": 0}])
    assert refused.status_code == 400
    assert "Trade 2: price must be a number above 0" in refused.json()["detail"]
    assert post("trades", exchange="XCYS", trades="AAA").status_code == 400
    assert post("heartbeats", public, market="XCYS").status_code == 401
    assert vendor.get("/api/v1/day/").status_code == 403

    trading.run("10:30")
    (latest,) = public.get("/api/v1/live/").json()["results"]
    assert (latest["level"], latest["status"], latest["at"]) == ("1006.00000000", "FIRM", AT)
    series = public.get("/api/v1/live/CY/series/").json()["results"]
    assert series == [{"at": AT, "level": "1006.00000000", "status": "FIRM"}]
    assert public.get("/api/v1/live/CY/series/?day=soon").status_code == 400
    assert public.get("/api/v1/live/NONE/").status_code == 404


def test_an_administrator_runs_the_day(trading, cy, administrator, auditor, set_clock):
    client = api_client(administrator)

    def post(path, **body):
        return client.post(f"/api/v1/day/{path}", {"reason": "Checked", **body}, format="json")

    def state():
        return api_client(auditor).get("/api/v1/day/").json()["indices"][0]

    trading.play("10:30", CCC=1000)
    set_clock("10:30:10")
    tick = state()["hold"]["breaches"][0]["tick"]
    assert post(f"ticks/{tick}/disregard/").json()["disregarded"] == "Checked"
    assert client.get("/api/v1/day/ticks/", {"instrument": trading.ids["CCC"]}).json()["count"] == 1
    (value,) = trading.play("10:30:30", CCC=5).values
    assert post(f"spells/{state()['hold']['id']}/release/").status_code == 200
    spell = post("spells/", index="CY").json()
    assert post(f"spells/{spell['id']}/end/").json()["ended_by"] == "Administrator"
    assert client.get("/api/v1/day/spells/?status=HELD&index=CY").json()["count"] == 2
    explained = client.get(f"/api/v1/day/values/{value.pk}/").json()
    assert (explained["replay_agrees"], explained["lines"][0]["price"]) == (True, "5")

    trading.finish()
    set_clock("18:40")
    assert state()["stage"] == "awaits_sign_off"
    check = state()["check"]["id"]
    assert post(f"checks/{check}/sign-off/").json()["signed_off_by"] == "Administrator"
    assert post(f"checks/{check}/sign-off/").status_code == 409
    assert closes(cy) == {THURSDAY: 950}

from indexadmin.trail.models import Event
from tests.support.api import api_client


def test_an_administrator_sets_up_a_committee_and_its_member(administrator):
    client = api_client(administrator)
    assert client.post("/api/v1/users/", {"username": "new.member"}).status_code == 201
    assert "/sign-in/reset/" in client.post("/api/v1/users/new.member/invite/").json()["link"]
    panel = {"code": "panel", "name": "Panel", "majority": 66.6}
    assert client.post("/api/v1/committees/", panel).json()["majority"] == "66.6"
    seat = {"committee": "panel", "user": "new.member", "starts_on": "2099-01-01"}
    url = f"/api/v1/seats/{client.post('/api/v1/seats/', seat).json()['id']}/"
    assert client.post(url + "end/", {"ends_on": "2099-12-31", "reason": "Term"}).status_code == 200
    assert client.get("/api/v1/seats/?on=2099-12-31").json()["count"] == 1
    assert client.get("/api/v1/seats/?on=3000-01-01").json()["count"] == 0
    assert client.post(url + "withdraw/", {"reason": "Declined"}).status_code == 204
    assert Event.objects.filter(via="api", user=administrator).count() == 6


def test_refusals_have_their_statuses(administrator, auditor):
    client, url = api_client(administrator), "/api/v1/users/administrator/"
    change = {"name": "Renamed", "reason": "Typo", "version": client.get(url).json()["version"]}
    assert api_client(auditor).patch(url, change).status_code == 403
    assert client.patch(url, {"name": "No reason"}).status_code == 400
    assert client.patch(url, change).json()["name"] == "Renamed"
    assert client.patch(url, change).status_code == 409
    refused = client.patch(url, {"is_active": False, "reason": "Leaving"})
    assert refused.status_code == 400
    assert "last administrator" in refused.json()["detail"]
    assert client.delete(url).status_code == 405


def test_a_member_sees_only_their_own_committee_and_tokens(administrator, chair):
    api_client(administrator).post("/api/v1/committees/", {"code": "panel", "name": "Panel"})
    client = api_client(chair)
    assert client.get("/api/v1/me/").json()["committees"] == ["advisory"]
    assert client.get("/api/v1/committees/panel/").status_code == 404
    assert [token["user"] for token in client.get("/api/v1/tokens/").json()["results"]] == ["chair"]

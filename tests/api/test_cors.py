import pytest

from tests.support.api import api_client
from tests.support.routes import allowed, routes

ALLOWS = "Access-Control-Allow-Origin"
ELSEWHERE = {"Origin": "https://news.example"}
LEVELS = "/api/v1/indices/TWO/levels/"


def preflight(client, address, method="GET"):
    return client.options(address, headers={**ELSEWHERE, "Access-Control-Request-Method": method})


def test_only_reads_of_the_public_api_are_open_to_other_sites(client, db, caplog):
    caplog.set_level("ERROR")
    api = [it for it in routes() if it.shape.startswith("/api/") or not it.parameters]
    opened = {
        it.shape for it in api if ALLOWS in preflight(client, it.shape.replace("*", "1")).headers
    }
    public = {shape for (shape, _method), who in allowed().items() if who == "everyone"}
    assert opened == {it for it in public if it.startswith("/api/")} - {"/api/v1/docs/"}
    assert ALLOWS not in preflight(client, "/api/v1/identity/", "PATCH")
    answer = preflight(client, LEVELS)
    assert answer["Access-Control-Allow-Methods"] == "GET, HEAD"
    assert "authorization" not in answer["Access-Control-Allow-Headers"]


@pytest.mark.usefixtures("two")
def test_every_kind_of_answer_can_be_read_and_caches_keep_them_apart(client):
    plain = client.get(LEVELS)
    assert "origin" in plain["Vary"].lower()
    answers = [
        client.get(LEVELS, headers=ELSEWHERE),
        client.get(LEVELS[:-1], headers=ELSEWHERE),
        client.get(LEVELS, headers={**ELSEWHERE, "If-None-Match": plain["ETag"]}),
        client.get(LEVELS.replace("TWO", "NONE"), headers=ELSEWHERE),
    ]
    assert [it.status_code for it in answers] == [200, 301, 304, 404]
    for answer in answers:
        assert answer[ALLOWS] == "*"
        assert "Access-Control-Allow-Credentials" not in answer


@pytest.mark.usefixtures("two")
def test_no_answer_made_for_staff_is_open_to_another_site(client, administrator):
    client.force_login(administrator)
    answer = client.get(LEVELS, headers=ELSEWHERE)
    assert not answer.wsgi_request.user.is_authenticated
    assert not answer.cookies
    for address in ("/api/v1/me/", "/api/v1/docs/", "/indices/TWO/"):
        assert ALLOWS not in client.get(address, headers=ELSEWHERE)
    assert ALLOWS not in api_client(administrator).get(LEVELS, headers=ELSEWHERE)

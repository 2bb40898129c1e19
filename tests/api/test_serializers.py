import io
import json
from datetime import timedelta
from decimal import Decimal

import pytest
import time_machine
from django.utils import timezone

from indexadmin.accounts.models import Token, User
from indexadmin.accounts.operations.tokens import create_token
from indexadmin.api.exact_json import Parser, Renderer
from indexadmin.api.serializers import ExactField
from tests.support.api import api_client
from tests.support.cast import acting

ME, COMMITTEES = "/api/v1/me/", "/api/v1/committees/"
PANEL = {"code": "panel", "name": "Panel"}


def test_the_public_is_never_taken_for_the_system(db):
    assert api_client().post(COMMITTEES, PANEL).status_code == 401
    assert api_client().get("/api/v1/users/").status_code == 401


@pytest.mark.parametrize(
    ("odd", "said"),
    [
        ({"day": "9999-12-31"}, "from 1900 to 2199"),
        ({"day": "0001-01-01"}, "from 1900 to 2199"),
        ({"committee": "a\0"}, "null character"),
        ({"committee": "\ud800"}, "surrogate"),
    ],
)
def test_a_value_that_no_record_can_hold_is_refused(administrator, committee, odd, said):
    body = json.dumps({"committee": "advisory", "day": "2026-05-14", **odd})
    client = api_client(administrator)
    response = client.post("/api/v1/meetings/", body, content_type="application/json")
    assert response.status_code == 400 and said in response.text


def test_a_token_is_stored_only_as_a_hash(administrator):
    _token, secret = create_token(acting(administrator), name="Script")
    assert secret[10:] not in str([*Token.objects.values(), *Token.history.values()])


def test_a_token_stops_when_expired_revoked_or_its_user_deactivated(administrator, client):
    token, secret = create_token(acting(administrator), name="Script", days=1)

    def status():
        return client.get(ME, headers={"Authorization": f"Bearer {secret}"}).status_code

    assert status() == 200
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        assert status() == 401
    User.objects.update(is_active=False)
    assert status() == 401
    User.objects.update(is_active=True)
    api_client(administrator).post(f"/api/v1/tokens/{token.pk}/revoke/", {"reason": "Leaked"})
    assert status() == 401


@pytest.mark.parametrize(
    ("scope", "read", "write"), [("read", 200, 403), ("feed", 403, 403), ("full", 200, 201)]
)
def test_a_scope_narrows_a_token(administrator, scope, read, write):
    client = api_client(administrator, scope)
    assert client.get(COMMITTEES).status_code == read
    assert client.post(COMMITTEES, PANEL).status_code == write


def test_an_unchanged_answer_is_304_and_private(administrator):
    client = api_client(administrator)
    first = client.get(COMMITTEES)
    assert "private" in first["Cache-Control"]
    assert client.get(COMMITTEES, HTTP_IF_NONE_MATCH=first["ETag"]).status_code == 304
    client.post(COMMITTEES, PANEL)
    assert client.get(COMMITTEES, HTTP_IF_NONE_MATCH=first["ETag"]).status_code == 200


@pytest.mark.parametrize("cache_is_dead", [False, True])
def test_the_rate_limit_counts_with_or_without_redis(db, settings, tmp_path, cache_is_dead):
    settings.API_RATE_PUBLIC = 2
    if cache_is_dead:
        dead = {**settings.CACHES["default"], "LOCATION": f"unix://{tmp_path}/nobody.sock"}
        settings.CACHES = {"default": dead}
    with time_machine.travel(timezone.now(), tick=False):
        answers = [api_client().get("/api/v1/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert answers[2]["Retry-After"]


def test_numbers_never_pass_through_a_float():
    long = "1234567890123456789012345678901234567890.123456789"
    assert Parser().parse(io.BytesIO(b"[0.1]")) == [Decimal("0.1")]
    assert Renderer().render([Decimal("1E-8"), Decimal("1E+3")]) == b'["0.00000001","1000"]'
    assert ExactField().to_representation(Decimal("0E-8")) == "0.00000000"
    assert ExactField().to_representation(ExactField().to_internal_value(long)) == long


@pytest.mark.parametrize(
    "body", ["{", "[]", '{"code": "a", "name": "A", "majority": NaN}', '{"name": "\\u0000"}']
)
def test_a_malformed_body_is_400(administrator, body):
    answer = api_client(administrator).post(COMMITTEES, body, content_type="application/json")
    assert answer.status_code == 400


@pytest.mark.parametrize("path", ["/api/v1/nothing/", "/api/v1/jobs/x/", "/api/v1/jobs/1/"])
def test_not_found_is_json(administrator, path):
    answer = api_client(administrator).get(path)
    assert (answer.status_code, list(answer.json())) == (404, ["detail"])

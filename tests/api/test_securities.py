from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.securities.models import Action, Submission
from indexadmin.securities.queries import watermark
from indexadmin.securities.rows import ActionRow, PriceRow
from tests.support.api import api_client
from tests.support.securities import record, two_share_index

pytestmark = pytest.mark.usefixtures("on_today")
WHY = {"source": "Notice", "reason": "Announced"}


def post(user, path, body=None):
    return api_client(user).post(f"/api/v1/{path}/", body or {}, format="json")


def get(user, path, **query):
    return api_client(user).get(f"/api/v1/{path}/", query)


def test_a_free_float_is_submitted_and_confirmed(
    alpha, administrator, second_administrator, auditor
):
    mark = watermark()
    fact = {"security": alpha, "day": "2026-03-10", "field": "free_float_pct", "value": "43.1"}
    body = {**WHY, "based_on": mark, "facts": [fact]}
    assert post(auditor, "submissions", body).status_code == 403
    made = post(administrator, "submissions", body).json()
    assert made.pop("warnings") == []
    assert get(auditor, "submissions", waiting=True).json()["results"] == [made]
    path = f"submissions/{made['id']}"
    assert post(administrator, f"{path}/confirm").status_code == 403
    assert post(second_administrator, f"{path}/confirm").json()["state"] == "confirmed"
    assert post(second_administrator, f"{path}/confirm").status_code == 409
    assert post(second_administrator, "submissions", body).status_code == 409
    assert get(auditor, f"securities/{alpha}").json()["free_float_pct"] == "43.1"
    assert get(auditor, f"securities/{alpha}", watermark=mark).json()["free_float_pct"] == "40"
    (change,) = get(auditor, f"{path}/impact").json()["changes"]
    assert (change["before"], change["after"]) == ("40", "43.1")


def test_a_preview_gives_the_divisor_and_keeps_nothing(alpha, beta, administrator):
    two_share_index(alpha, beta)
    action = {"security": alpha, "ex_date": "2026-03-10", "type": "special_dividend", "amount": 20}
    found = post(administrator, "submissions/preview", {**WHY, "actions": [action]}).json()
    (effect,) = found["actions"][0]["effects"]
    assert (D(effect["price_after"]), D(effect["divisor_after"])) == (80, 18)
    assert not Submission.objects.exists()
    spells = get(administrator, f"securities/{alpha}/memberships").json()
    assert spells == [{"index": "TWO", "start": "2026-03-02", "end": None}]


def test_bad_entries_are_refused(alpha, administrator):
    judgement = {"kind": "unreliable_price", "start": "2026-03-10", "security": alpha}
    for entries in (
        {},
        {"new_security": {"name": "No code"}},
        {"new_security": {"code": "X", "name": "X", "currency": "EUR", "colour": "red"}},
        {"facts": [{"security": alpha, "day": None, "field": "shares", "value": "5"}]},
        {"facts": [{"security": alpha, "day": None, "field": "x", "value": "", "void": True}]},
        {"prices": [{"security": alpha + 9, "day": "2026-03-10", "close": 1}]},
        {"prices": [{"security": alpha, "day": "9999-12-31", "close": 1}]},
        {"judgements": [{**judgement, "index": "NONE"}]},
    ):
        assert post(administrator, "submissions", {**WHY, **entries}).status_code == 400, entries


def test_revisions_are_read_as_they_hold_or_whole(alpha, auditor):
    mark = watermark()
    record(PriceRow(alpha, date(2026, 3, 9), D("101.50")))

    def closes(**query):
        found = get(auditor, "prices", day="2026-03-09", **query).json()["results"]
        return [row["close"] for row in found]

    assert (closes(), closes(watermark=mark)) == (["101.50"], ["100"])
    assert closes(history=True) == ["100", "101.50"]
    assert get(auditor, "facts", field="code").json()["results"][0]["day"] is None
    assert get(auditor, "securities", search="αλφα").json()["results"][0]["code"] == "ALPHA"
    assert get(None, "prices").status_code == 401


def test_a_dividend_is_withdrawn(alpha, administrator):
    record(ActionRow(alpha, date(2026, 3, 5), "dividend", amount=D(5)))
    path = f"corporate-actions/{Action.objects.get().pk}/withdraw"
    assert post(administrator, path, {**WHY, "on": "2026-03-09"}).status_code == 400
    made = post(administrator, path, {**WHY, "on": "2026-03-11"}).json()
    assert made["title"] == "ALPHA: Dividend reversal of 5, which went ex on 2026-03-05"
    assert post(administrator, f"submissions/{made['id']}/withdraw").json()["state"] == "withdrawn"


def test_an_exchange_is_added_edited_and_closed(administrator):
    added = post(administrator, "exchanges", {"mic": "XMAL"}).json()
    edit = {**added, "closes": "16:00", "reason": "Notice"}
    address, client = "/api/v1/exchanges/XMAL/", api_client(administrator)
    assert client.put(address, edit, format="json").json()["closes"] == "16:00:00"
    assert client.put(address, edit, format="json").status_code == 409
    day = {"day": "2026-03-11", "trades": False, "reason": "Storm"}
    assert post(administrator, "exchanges/XMAL/day", day).status_code == 204
    assert get(administrator, "closures").json()["results"][0]["note"] == "Storm"

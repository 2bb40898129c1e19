from decimal import Decimal

from tests.support.api import api_client
from tests.support.jobs import run_jobs

ALL = "/api/v1/manage/indices/"


def test_an_index_is_created_tried_launched_and_then_changed_only_by_proposal(
    clocked, administrator, auditor, chair
):
    staff, path = api_client(administrator), f"{ALL}MAIN/"
    shipped = {it["name"]: it["text"] for it in staff.get("/api/v1/manage/rulebooks/").json()}
    given = {
        "code": "MAIN",
        "name": "Main Market",
        "currency": "EUR",
        "base_date": "2026-04-15",
        "base_value": "100",
        "committee": "advisory",
    }
    wrong = shipped["cse-main"].replace("limit_pct = 30", "limit_pct = 130")
    assert "capping.limit_pct" in staff.post(ALL, {**given, "rulebook": wrong}).text
    assert api_client(auditor).post(ALL, {**given, "shipped": "cse-main"}).status_code == 403
    assert staff.post(ALL, {**given, "shipped": "cse-main"}).json()["is_launched"] is False
    assert api_client(chair).get(path).status_code == 403
    assert staff.patch(path, {"base_value": 200, "reason": "Rounder"}).json()["base_value"] == "200"

    assert staff.post(f"{path}calculate/").status_code == 400
    asked = staff.post(f"{path}backtest/", {"to": "2026-04-17"}).json()
    run_jobs()
    levels = staff.get(asked["url"]).json()["result"]["levels"]["price"]
    assert list(map(Decimal, levels)) == [200, 200, 200]

    assert staff.post(f"{path}launch/").json()["is_launched"] is True
    staff.post(f"{path}calculate/", {"to": "2026-04-17"})
    run_jobs()
    (basket,) = api_client(auditor).get(f"{path}baskets/").json()["results"]
    assert (basket["day"], len(basket["lines"])) == ("2026-04-15", 34)
    assert staff.get(f"{path}divisor-changes/").json()["results"] == []

    rules = {"text": wrong.replace("130", "20"), "reason": "A lower cap"}
    assert "only by a proposal" in staff.post(f"{path}rulebooks/", rules).text
    proposed = staff.post(f"{path}rule-changes/", {**rules, "effective": "2026-05-04"}).json()
    assert proposed["version"]["differences"] == [
        {"setting": "capping.limit_pct", "before": "30", "after": "20"}
    ]
    assert len(staff.get(f"{path}rulebooks/").json()["results"]) == 1

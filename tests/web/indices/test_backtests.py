import csv
from datetime import date
from decimal import Decimal

import pytest

from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews.operations import propose_rule_change, withdraw
from tests.support.cyprus import BASE, EVE, fresh
from tests.support.jobs import run_jobs
from tests.support.reviews import Visitor, make_outsider

CYSE20 = shipped_text("cyse20-2024")
# S09 ranks 9 and S32 ranks 32, so with these buffers the June review leaves both where they are.
WIDER = CYSE20.replace("enter_at = 10", "enter_at = 5").replace("exit_at = 31", "exit_at = 34")


def proposed(market, text, proposal=None):
    terms = {"text": text, "effective": EVE, "reason": "Less turnover", "proposal": proposal}
    return propose_rule_change(market.actor(market.administrator), index=market.index, **terms)


def rows(visitor, path, file):
    text = visitor.get(path, file=file).content.decode("utf-8-sig")
    return list(csv.DictReader(text.splitlines()))


def test_the_committee_sees_a_rule_change_beside_the_present_rules(
    clocked, administrator, chair, client
):
    clocked.price("S09", 20, date(2026, 7, 1))
    clocked.close(BASE)
    change = proposed(clocked, WIDER)
    staff, member, path = (
        Visitor(administrator),
        Visitor(chair),
        f"/proposals/{change.pk}/backtest/",
    )
    assert path in member.get(f"/proposals/{change.pk}/").text
    assert "have not been back-tested" in member.reads(path)
    assert member.client.post(path).status_code == 403
    staff.posts(path)
    assert "under way" in member.reads(path)
    run_jobs()

    # S01 is capped at 25%, and the other 19 share 75% by their 1,691,000 shares, or by 1,668,000
    # if S32 stays. S09's 91,000 then double in price. S01 had 2,000,000 of 3,668,000 before.
    gain, sold = 0.75 * 91 / 1691, 2000 / 3668 - 0.25
    page = member.reads(path)
    assert f"Price {1000 * (1 + gain):,.2f} +{gain:.2%} 1,000.00" in page
    assert f"22 Jun 2026 Review S09 S32 {gain:.1%} {sold + 68 / 3668:.1%} {sold:.1%}" in page
    assert f"Turnover in all {sold + 68 / 3668:.1%} {sold:.1%}" in page

    last = rows(member, path, "levels")[-1]
    assert (last["date"], Decimal(last["proposed"])) == ("2026-07-31", 1000)
    assert float(last["present"]) == pytest.approx(1000 * (1 + gain), abs=1e-4)
    assert [it["only_proposed"] for it in rows(member, path, "reviews")] == ["", "S32", "S32"]
    joiner = next(it for it in rows(member, path, "constituents") if it["code"] == "S09")
    assert (joiner["date"], joiner["proposed_weight"]) == ("2026-06-22", "")
    assert joiner["present_reason"] != joiner["proposed_reason"] != ""

    assert Visitor(make_outsider()).get(path, file="levels").status_code == 404
    assert client.get(path, {"file": "levels"}).status_code == 302
    assert clocked.index.closes.count() == 1

    proposed(clocked, WIDER.replace("exit_at = 34", "exit_at = 33"), change)
    assert "have not been back-tested" in member.reads(path)
    assert "Who would differ" in member.reads(path, version=1)
    withdraw(clocked.actor(administrator), proposal=fresh(change), reason="Moot")
    assert "This proposal is closed" in staff.posts(path)


def test_rules_that_cannot_run_are_named_as_the_cause(clocked, administrator):
    clocked.close(BASE)
    text = CYSE20.replace("[capping]", '[capping]\ngroups = { by = "sector", limit_pct = 30 }')
    staff, path = Visitor(administrator), f"/proposals/{proposed(clocked, text).pk}/backtest/"
    staff.posts(path)
    run_jobs()
    assert "The proposed rules cannot be back-tested." in staff.reads(path)

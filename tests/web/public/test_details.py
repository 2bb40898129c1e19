import re
import tomllib
from datetime import date
from decimal import Decimal

from indexadmin.indices.operations import create_index
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews.operations import propose_rule_change
from indexadmin.securities.facts import BASE
from indexadmin.securities.rows import ActionRow, FactRow, RateRow
from tests.support.cast import acting
from tests.support.published import (
    charted,
    close_at,
    issue,
    pair_with_rules,
    restate_with,
    rows_at,
    words,
)
from tests.support.securities import TODAY, record

TWO = "/indices/TWO"


def test_the_index_page_has_returns_weights_and_both_series(client, two, alpha, beta):
    record(
        FactRow(alpha, BASE, "icb", "30101010"),
        FactRow(alpha, BASE, "country", "GR"),
        ActionRow(beta, TODAY, "dividend", amount=Decimal(40)),
    )
    close_at(two, TODAY, {alpha: 180, beta: 60})
    page = words(client.get(f"{TWO}/"))
    assert "1,200.00 EUR +200.00 +20.00% CLOSED Close of 10 Mar 2026" in page
    assert "Since the start +20.00% +50.00%" in page  # 1200 / (1000 - 200 points ex-dividend)
    assert "Financials 1 75.00% Unclassified 1 25.00%" in page and "Greece 1 75.00%" in page
    assert charted(client, f"{TWO}/?variant=total_return")[0][-1] == "1500.00"
    assert charted(client, f"{TWO}/?period=never&currency=XXX")[0][-1] == "1200.00"


def test_a_series_in_another_currency_can_be_charted_and_listed(client, alpha, beta, on_today):
    record(RateRow(date(2026, 3, 2), "USD", Decimal("1.25")), RateRow(TODAY, "USD", Decimal("1.5")))
    close_at(pair_with_rules(alpha, beta, 'calculation.currencies = ["USD"]'), TODAY, {alpha: 100})
    assert charted(client, f"{TWO}/?currency=USD")[0][-2:] == [
        "1000.00",
        "1200.00",
    ]
    assert "10 Mar 2026 1,200.00" in words(client.get(f"{TWO}/levels/?currency=USD"))


def test_new_rules_show_from_their_announcement_and_replace_the_old_on_their_day(
    client, cyprus, monkeypatch
):
    monkeypatch.setattr("indexadmin.trail.clock.now", lambda: cyprus.actor().now)
    cyprus.close(TODAY)
    text = shipped_text("cyse20-2024").replace("limit_pct = 25", "limit_pct = 17.5")
    proposal = propose_rule_change(
        cyprus.actor(),
        index=cyprus.index,
        text=text,
        material=False,
        effective=date(2026, 3, 16),
        reason="A lower cap.",
    )
    cyprus.carry(proposal)
    issue()
    (row,) = rows_at(client, "/indices/CYSE20/files/latest/changes.csv")
    assert (row["effective_date"], row["change"]) == ("2026-03-16", "rules")
    assert "capping.limit_pct 25 17.5" in words(client.get("/announcements/1/"))
    cyprus.close(date(2026, 3, 13))
    assert "17.5%" not in client.get("/indices/CYSE20/rules/").text
    cyprus.close(date(2026, 3, 16))
    assert "17.5%" in client.get("/indices/CYSE20/rules/").text
    old = client.get("/indices/CYSE20/rules/?date=2026-03-13").text
    assert "no longer in force" in old and "17.5%" not in old


def test_a_restated_close_is_marked_and_its_old_version_stays_visible(client, two, alpha):
    restate_with(two, alpha, date(2026, 3, 6), 120)
    assert "closes from 6 Mar 2026 to 9 Mar 2026 have been restated" in words(client.get(f"{TWO}/"))
    levels = words(client.get(f"{TWO}/levels/"))
    assert re.search(r"6 Mar 2026 1,100.00 [^R]+ Restated 5 Mar 2026 1,000.00 [^R]+ CLOSED", levels)
    day = words(client.get(f"{TWO}/levels/2026-03-06/"))
    assert "Version 2 Restated Price, EUR 1,100.00000000" in day
    assert "Version 1 Superseded Price, EUR 1,000.00000000" in day
    assert "private" not in day
    exported = rows_at(client, f"{TWO}/levels/?first=2026-03-06&last=2026-03-06&export=csv")
    assert [(row["Level"], row["Version"]) for row in exported] == [("1100.00000000", "2")]


def test_a_wrong_date_is_explained(client, two):
    assert "had not begun" in words(client.get(f"{TWO}/constituents/?date=2020-01-01"))
    response = client.get(f"{TWO}/constituents/?date=31/02/2026")
    assert response.status_code == 400 and "Enter a valid date" in response.text
    assert client.get(f"{TWO}/levels/2026-03-07/").status_code == 404
    for url in ("constituents/", "rules/", "files/"):
        for day in ("1900-01-01", "2199-12-31"):
            assert client.get(f"{TWO}/{url}?date={day}").status_code == 200
    for day in ("0001-01-01", "9999-12-31"):
        for url in ("constituents/", "rules/", "files/"):
            assert "from 1900 to 2199" in client.get(f"{TWO}/{url}?date={day}").text


def test_an_index_with_no_close_yet_shows_its_rules_and_says_why_there_is_no_more(client, db):
    create_index(
        acting(None),
        code="NEW",
        name="New Index",
        currency="EUR",
        base_date=date(2026, 3, 2),
        base_value=Decimal(1000),
        rulebook=shipped_text("cyse20-2024"),
        launched=True,
    )
    for page in ("", "constituents/", "levels/", "files/"):
        assert "No close has been published yet" in client.get(f"/indices/NEW/{page}").text
    assert client.get("/indices/NEW/changes/").status_code == 200
    assert client.get("/indices/NEW/factsheet.pdf").status_code == 400
    rules = words(client.get("/indices/NEW/rules/"))
    assert "25%" in rules and "Cyprus Stock Exchange" in rules and "tax in Cyprus" in rules
    assert tomllib.loads(client.get("/indices/NEW/rules.toml").text)["selection"]["size"] == 20

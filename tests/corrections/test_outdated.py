"""The June review of `cyprus` weights every share at 50%, from the figures of 30 April."""

from datetime import date
from decimal import Decimal as D
from html import unescape
from urllib.parse import parse_qsl, urlsplit

from django.urls import reverse

from indexadmin.corrections.operations.floats import correct_free_float, decide_free_float
from indexadmin.corrections.operations.rulings import assess, rule
from indexadmin.corrections.outdated import outdated_factors
from indexadmin.indices.queries import close_on
from indexadmin.securities.rows import ShareholdingRow, ThresholdRow
from tests.support.cyprus import BASE, CUT_OFF, EFFECTIVE

APRIL = date(2026, 4, 20)


def outdated():
    return [(it.security.code, it.day, it.decided, it.due) for it in outdated_factors()]


def hold(cyprus, code, day, pct, category="individual"):
    cyprus.record(ShareholdingRow(cyprus.ids[code], day, "Eleni Founder", category, D(pct)))


def test_a_holding_behind_a_review_reaches_corrections_and_is_restated(
    cyprus, administrator, second_administrator, client, monkeypatch
):
    monkeypatch.setattr("indexadmin.trail.clock.now", lambda: cyprus.actor().now)
    hold(cyprus, "S05", APRIL, 50, "company")
    cyprus.ready_review()
    cyprus.close(EFFECTIVE)
    hold(cyprus, "S03", APRIL, 47)  # 53% is within the buffer
    hold(cyprus, "S04", date(2026, 5, 1), 20)  # after the cut-off
    assert outdated() == []
    hold(cyprus, "S02", CUT_OFF, "37.6")
    assert outdated() == [("S02", EFFECTIVE, D("0.5"), D("0.63"))]

    client.force_login(administrator)
    assert "S02 in CYSE20 rests on a corrected figure" in client.get(reverse("tasks")).text
    page = client.get(reverse("oversight:corrections"))
    assert "is now 62.4%, not 50%. That gives a weighting of 63%" in unescape(page.text)
    link = urlsplit(page.context["outdated"][0].url)
    client.post(link.path, dict(parse_qsl(link.query), reason="A late disclosure"))
    assert outdated() == []
    second = cyprus.actor(second_administrator)
    decide_free_float(second, correction=cyprus.index.float_corrections.get(), approve=True)
    effect = assess(cyprus.actor(), index=cyprus.index)
    rule(second, assessment=effect, choice="restated", reason="Funds settled on it")
    holdings = close_on(cyprus.index).basket.for_engine.holdings
    assert holdings[cyprus.key("S02")].free_float == D("0.63")

    cyprus.record(ThresholdRow(APRIL, "company", restricted=False))
    assert outdated() == [("S05", EFFECTIVE, D("0.5"), 1)]


def test_a_typed_figure_behind_the_base_selection_stays_until_it_is_dealt_with(
    cyprus, administrator, second_administrator
):
    rules = 'name = "All"\nselection.method = "all"\nfree_float.method = "rounded_up"'
    index = cyprus.add_index("ALL", rules)  # CYSE20 began from a supplied basket
    cyprus.close(date(2026, 3, 3))
    for code in ("S02", "S03", "S04"):
        cyprus.fact(code, BASE, free_float_pct=D("40.2"))
    assert outdated() == [(code, BASE, D("0.5"), D("0.41")) for code in ("S02", "S03", "S04")]
    for it, approve in zip(outdated_factors(), (True, False), strict=False):
        terms = {"index": index, "security": it.security, "day": it.day, "factor": it.due}
        asked = correct_free_float(cyprus.actor(administrator), reason="Misread", **terms)
        second = cyprus.actor(second_administrator)
        decide_free_float(second, correction=asked, approve=approve, reason="Looked into")
    assert [it[0] for it in outdated()] == ["S04"]

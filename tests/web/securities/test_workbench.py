"""Every share of `cyprus` is 50% free, and the June review's cut-off is 30 April."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from indexadmin.indices.workbench import Attention, Workbench
from indexadmin.publications import meetings
from indexadmin.reviews.operations import schedule_meeting
from indexadmin.reviews.queries.float_checks import float_checks
from indexadmin.securities.models import FloatCheck, Submission
from indexadmin.securities.operations import record_checks
from indexadmin.securities.queries import load_market
from indexadmin.securities.queries.free_floats import float_market
from indexadmin.securities.rows import ActionRow, FactRow, ShareholdingRow
from tests.support.cast import acting
from tests.support.cyprus import EFFECTIVE, MEETING
from tests.support.securities import TODAY, add_security, record


def check(user, cyprus, *codes, on=TODAY):
    ids = [cyprus.ids[code] for code in codes]
    record_checks(acting(user, on), securities=ids, source="Annual reports")


def test_what_needs_attention_comes_first(cyprus, administrator, first):
    cyprus.close(date(2026, 3, 9))
    for code, pct in {"S30": "16.5", "S12": "52.4", "S13": "51.9", "S14": 60}.items():
        cyprus.fact(code, date(2026, 3, 9), free_float_pct=D(pct))
    cyprus.fact("S33", TODAY, type="fund")
    cyprus.record(ActionRow(cyprus.ids["S20"], date(2026, 4, 1), "bonus", D(1), D(4)))
    check(administrator, cyprus, *(set(cyprus.ids) - {"S34"}))

    bench = first.open("free_floats", index="CYSE20").context["bench"]()
    rows = {row["line"].code: row for row in bench["rows"]}
    assert [(code, row["line"].attention) for code, row in rows.items()][:5] == [
        ("S34", [Attention.NEVER_CHECKED]),
        ("S30", [Attention.NEAR_MINIMUM]),
        ("S12", [Attention.NEAR_EDGE]),
        ("S20", [Attention.ACTION]),
        ("S01", []),
    ]
    assert "S33" not in rows
    note = "Stays above 46%, up to 53%"
    assert rows["S14"]["weightings"] == [
        {"codes": "CYSE20", "held": "50%", "outcome": "Becomes 60%", "note": note}
    ]
    found = first.open("free_floats", index="CYSE20", q="s14").context["bench"]()["rows"]
    assert [row["line"].code for row in found] == ["S14"]

    pk = cyprus.ids["S02"]
    for typed, said in {"53": note, "53,1": "Becomes 54%", "14.9": "Below the minimum"}.items():
        assert said in first.open("weightings", pk, **{f"pct_{pk}": typed}).text
    assert "Becomes" not in first.open("weightings", pk, **{f"pct_{pk}": "53"}).text
    assert "100 or less" in first.open("weightings", pk, **{f"pct_{pk}": "101"}).text

    def queries():
        with CaptureQueriesContext(connection) as captured:
            first.open("free_floats", index="CYSE20")
        return len(captured)

    before = queries()
    for number in range(3):
        add_security(f"N{number}", exchange="XCYS", segment="main")
    assert queries() == before < 45


def test_the_committee_is_told_what_was_checked(cyprus, administrator, client, monkeypatch):
    check(administrator, cyprus, "S01", "S32", on=date(2026, 4, 1))  # S32 is leaving
    check(administrator, cyprus, *(f"S{n:02}" for n in range(2, 19)), on=date(2026, 4, 28))
    schedule_meeting(cyprus.actor(administrator), committee=cyprus.committee, day=MEETING)
    review = cyprus.ready_review()
    check(administrator, cyprus, "S19", on=date(2026, 6, 1))  # after the vote
    said = (
        "18 of its 20 free floats were checked, between Wednesday 1 April 2026 and "
        "Tuesday 28 April 2026. Not checked: S19, S20."
    )
    assert str(float_checks(review.version)) == said
    client.force_login(cyprus.voters[0])
    assert said in client.get(f"/proposals/{review.pk}/").text
    monkeypatch.setattr(meetings.pdf, "render", lambda _template, data: repr(data))
    assert said in meetings.pack(review.meeting)

    cyprus.close(EFFECTIVE)
    check(administrator, cyprus, "S02", on=EFFECTIVE)
    lines = {it.code: it.attention for it in Workbench(EFFECTIVE, cyprus.index).lines()}
    assert (lines["S01"], lines["S02"]) == ([Attention.NOT_CHECKED], [])


def test_pasted_rows_match_by_code_and_an_equal_figure_is_a_check(alpha, beta, first, second):
    page = first.submit("free_floats", on=TODAY, pasted="Code\tFloat\nbeta\t42,5\nALPHA\t40%")
    assert "1 other free float" in page.text
    second.decide()
    market = load_market()
    assert [market[str(pk)].facts(TODAY).free_float_pct for pk in (alpha, beta)] == [40, D("42.5")]
    assert list(FloatCheck.objects.values_list("security", "free_float_pct")) == [(alpha, 40)]
    assert [line.checked for line in Workbench(TODAY).lines()] == [TODAY, TODAY]


def test_a_figure_pasted_as_it_is_shown_does_not_displace_the_register(alpha, first):
    record(
        FactRow(alpha, date(2026, 3, 4), "shares", 300),
        ShareholdingRow(alpha, date(2026, 3, 4), "Parent", "company", held_shares=D(100)),
    )
    assert "66.6667%" in first.open("free_floats").text
    assert first.send("free_floats", on=TODAY, pasted="ALPHA 66.6667").status_code == 302
    assert (FloatCheck.objects.count(), Submission.objects.count()) == (1, 0)
    # That it was 40% before the holding is no check of today's figure.
    first.send("free_floats", on=date(2026, 3, 3), pasted="ALPHA 40")
    assert FloatCheck.objects.count() == 1


def test_wrong_pasted_rows_are_refused_by_line(alpha, beta, first):
    for pasted, why in [
        ("41\n42", "Line 2: Give a code"),
        ("ALPHA 41\nGAMMA 42", "Line 2: There is no security"),
        ("ALPHA 41\nALPHA 42", "given twice"),
        ("ALPHA\t41\t42", "several figures"),
        ("ALPHA;101", "100 or less"),
        ("ALPHA\tn/a", "Line 1:"),
        ("ALPHA,0.41\nBETA,0.5", "look like fractions"),
    ]:
        assert why in first.send("free_floats", on=TODAY, pasted=pasted).text, pasted
    both = first.send("free_floats", on=TODAY, pasted="ALPHA 41", **{f"pct_{alpha}": "42"})
    assert "Another figure is pasted" in both.text
    assert not Submission.objects.exists()


def test_a_check_needs_nobody_else_but_not_of_a_figure_that_has_moved(alpha, first, audit):
    opened = first.open("free_floats").context["form"]["based_on"].value()
    ticked = {"on": TODAY, "reason": "", f"same_{alpha}": "on"}
    assert audit.send("free_floats", **ticked).status_code == 403
    assert first.send("free_floats", **ticked).status_code == 302
    record(FactRow(alpha, TODAY, "free_float_pct", D(45)))
    assert "changed in the meantime" in first.send("free_floats", based_on=opened, **ticked).text
    assert FloatCheck.objects.get().free_float_pct == 40


@pytest.mark.parametrize(("price", "pct"), [(50, 70), (150, 40)])
def test_the_light_market_agrees_with_the_whole_on_rights(alpha, beta, price, pct):
    record(
        ShareholdingRow(alpha, date(2026, 3, 3), "Parent", "company", held_shares=D(60)),
        ActionRow(alpha, date(2026, 3, 5), "rights", D(1), D(1), D(price)),
        ActionRow(alpha, date(2026, 3, 4), "dividend", amount=D(1)),
    )
    for market in (load_market(), float_market(TODAY), float_market(TODAY, securities=[alpha])):
        assert market[str(alpha)].facts(TODAY).free_float_pct == pct

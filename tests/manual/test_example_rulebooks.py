"""The manual's examples through the whole product, from the what-if to the auditor's replay."""

from datetime import date
from decimal import Decimal

import pytest

from indexadmin.oversight.explain import explain
from indexadmin.oversight.operations import verify
from indexadmin.reviews.queries import calendar_entries
from indexadmin.securities.rows import ActionRow, FactRow, WithholdingRow
from tests.support.cyprus import BASE
from tests.support.examples import EXAMPLES
from tests.support.reviews import Visitor
from tests.support.workbooks import evaluate, opened

EX_DATE = date(2026, 3, 4)


@pytest.fixture
def market(clocked):
    """Seven sectors, and S04 to S06 are American. Only the example's index is calculated."""
    rows = []
    for code, pk in clocked.ids.items():
        rows.append(FactRow(pk, BASE, "icb", f"{10 + 5 * (int(code[1:]) % 7)}101010"))
        rows.append(FactRow(pk, BASE, "country", "US" if "S04" <= code <= "S06" else "CY"))
    clocked.record(*rows)
    return clocked


def test_the_workbook_reaches_the_net_series_from_each_dividend_and_its_tax(market, auditor):
    market.record(
        WithholdingRow(BASE, "CY", Decimal(17)),
        WithholdingRow(BASE, "US", Decimal(30)),
        WithholdingRow(date(2026, 3, 5), "US", Decimal(15)),
        *(
            ActionRow(market.ids[it], EX_DATE, "dividend", amount=Decimal(1))
            for it in ("S04", "S07")
        ),
    )
    index = market.add_index("FUNDS", EXAMPLES["Capped for funds, net of tax"])
    market.close(EX_DATE)
    book = opened(explain(index.closes.get(day=EX_DATE)))
    cells = {label.value: it.coordinate for label, it in book["Level"].rows}

    # S01 is held to 15%, and the others' 2,706,000 shares at 10 make the other 850 points.
    points = 850 / 27_060_000
    gross, net = 96_000 + 93_000, 96_000 * 0.70 + 93_000 * 0.83
    for label, paid in (("Total return", gross), ("Net total return", net)):
        assert evaluate(book, "Level", cells[label]) == pytest.approx(1000 + paid * points)
    book["Dividends"]["E2"] = book["Dividends"]["E3"] = 0
    assert evaluate(book, "Level", cells["Net total return"]) == pytest.approx(
        1000 + gross * points
    )

    page = Visitor(auditor).reads(f"/explain/FUNDS/{EX_DATE}/")
    assert "€48,000.00 on the index's holding, ex 4 Mar 2026. The tax of US is 30%." in page
    assert verify(market.actor(auditor)).passed


def test_equal_weights_under_a_group_limit_are_not_called_capped(market, chair):
    text = EXAMPLES["Equal weights, with a limit on foreign companies"]
    early = (
        "cut_off_day = { nth = 2 }\nday = { nth = 4 }\nreviews = [{ cut_off_month = 3, month = 3 }]"
    )
    lines = [it for it in text.splitlines() if not it.startswith("schedule")]
    text = "\n".join([*lines, "prices_days_before = 1", "[schedule]", early])
    index = market.add_index("EQUAL", text)
    market.close(date(2026, 3, 3))
    market.carry(*market.sweep())
    market.close(date(2026, 3, 4))
    market.sweep()
    page = Visitor(chair).reads(f"/proposals/{index.proposals.get(kind='capping').pk}/")
    assert "The weights are made equal. The limit on groups comes first." in page
    assert "are capped" not in page
    assert f"{0.9 / 17:.2%}" in page
    assert f"{0.1 / 3:.2%}" in page


def test_a_what_if_on_a_score_says_whose_buffers_it_uses_and_what_must_move(market, chair):
    text = EXAMPLES["Most traded 20"].replace("pct = 10, constituent_minimum_pct = 5", "pct = 0")
    market.add_index("TRADED", text)
    market.add_index("LIQUID", EXAMPLES["Large or liquid"])
    market.close(BASE)
    page = Visitor(chair).reads("/what-if/TRADED/")
    assert "Enters at 15 or above" in page
    assert "the next review that selects, which has buffers of its own" in page
    assert "not the same as a move in its price" in page

    # This one is implemented on 30 June, and its proposal is called the July review.
    entries = calendar_entries(date(2026, 6, 1), date(2026, 7, 31))
    assert {it.title.split(": ")[1] for it in entries if it.code == "LIQUID"} == {
        "July 2026 review"
    }

"""A series that exists only here, to show that a series needs only its entry in the table."""

from datetime import date
from decimal import Decimal

import pytest

from indexadmin.engine.levels import calculate
from indexadmin.engine.variants import VARIANTS, Variant
from indexadmin.indices.queries import bind, last_position, levels
from indexadmin.oversight.explain.values import explain
from indexadmin.publications.factsheet import factsheet
from indexadmin.publications.layouts import value_rows
from indexadmin.publications.report import daily_report
from indexadmin.securities.rows import ActionRow, PriceRow
from tests.support.published import (
    TODAY,
    charted,
    close_at,
    pair_with_rules,
    pdf_pages,
    words,
)
from tests.support.securities import record
from tests.support.two_shares import assessed, behind_the_back, differences, enter

HALF = Variant(
    "Half return",
    reinvests=lambda index, opening: opening.xd / 2,
    is_on=lambda rules: rules.calculation.fixing == "half",
)


@pytest.fixture
def half(monkeypatch, alpha, beta, on_today):
    """A dividend of 400 points takes the price index from 1,000 to 600, and then it doubles."""
    monkeypatch.setitem(VARIANTS, "half_return", HALF)
    index = pair_with_rules(alpha, beta, 'calculation.fixing = "half"')
    record(ActionRow(alpha, TODAY, "dividend", amount=Decimal(80)))
    close_at(index, TODAY, {alpha: 20, beta: 100})
    return index


def test_a_new_series_is_carried_stored_replayed_and_published(half, client, beta, administrator):
    assert levels(half, variant="half_return").last().level == 750  # 1,000 × 600 / (1,000 − 200)
    close = half.closes.latest("day")
    assert [row[3:5] for row in value_rows(close)] == [
        ("price", 600),
        ("total_return", 1000),
        ("half_return", 750),
    ]
    assert explain(close).returns[-1] == ("Half return", 1000, 200, 750, 750, False)
    assert "Half return 750.00" in words(client.get("/indices/TWO/"))
    assert charted(client, "/indices/TWO/?variant=half_return")[0][-1] == "750.00"
    rows = client.get(f"/api/v1/indices/TWO/levels/?date={TODAY}").json()["results"]
    assert {it["variant"]: it["level"] for it in rows}["half_return"] == "750.00000000"
    assert all("Half return" in pdf_pages(it)[0] for it in (factsheet(half), daily_report(TODAY)))
    assert differences() == []

    enter(administrator, ActionRow(beta, date(2026, 3, 4), "dividend", amount=Decimal(80)))
    assert assessed(half).effect.days[0].bp["half_return"] == 2500  # 1,000 / (1,000 − 200)


def test_it_goes_on_from_the_stored_close_and_cannot_be_altered_there(half, alpha, beta):
    record(PriceRow(beta, date(2026, 3, 11), Decimal(220), 10))
    (close,) = calculate(bind(half), last_position(half).position, date(2026, 3, 11))
    assert close.position.returns == {"total_return": 2000, "half_return": 1500}
    behind_the_back(
        "UPDATE indices_close SET other_returns = %s WHERE day = %s",
        '{"half_return": "751"}',
        TODAY,
    )
    assert any("half_return is 751 on the record" in it for it in differences())


def test_an_index_whose_rules_do_not_switch_it_on_lacks_it(monkeypatch, alpha, beta, on_today):
    monkeypatch.setitem(VARIANTS, "half_return", HALF)
    index = pair_with_rules(alpha, beta, "")
    assert set(index.levels.values_list("variant", flat=True)) == {"price", "total_return"}

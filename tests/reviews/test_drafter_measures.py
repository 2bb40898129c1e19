"""A stored index that ranks on long windows decides as its back-test and its export do."""

from datetime import date
from decimal import Decimal

import pytest

from indexadmin.engine.backtest import backtest
from indexadmin.indices.queries import bind
from indexadmin.reviews.staleness import replay, staleness
from indexadmin.securities.queries import load_market
from indexadmin.securities.rows import PriceRow
from tests.support.cyprus import CUT_OFF, EFFECTIVE, OPENING, Cyprus, fresh
from tests.support.folders import rows_in, run
from tests.support.reviews import Visitor

pytestmark = pytest.mark.django_db

RULES = """name = "Scored"
[selection]
method = "largest"
size = 20
reserves = { size = 2 }
rank_by = { investable_value = 0.6, traded_value = 0.4 }
average_over = { months = 10 }
[free_float]
method = "actual"
[schedule]
reviews = [{ cut_off_month = 4, month = 6, weights_only = %s }]
"""


@pytest.fixture
def market(committee, administrator, second_administrator):
    return lambda only: Cyprus(committee, administrator, second_administrator, RULES % only)


def test_a_draft_its_replay_and_both_back_tests_agree(market, administrator, tmp_path):
    cyprus = market("false")
    # Both are from before the four months of prices that any draft loads.
    cyprus.price("S30", 40, date(2025, 7, 1), date(2025, 8, 29))
    cyprus.price("S30", 10, date(2025, 9, 1), date(2025, 9, 1))
    heavy = PriceRow(cyprus.ids["S31"], date(2025, 7, 1), Decimal(10), 1, Decimal("9000000.5"))
    cyprus.record(heavy)
    review = cyprus.proposed_review()
    draft = review.version.draft
    assert "S31" in cyprus.codes(draft.change.members)
    ((_, tested),) = backtest(bind(cyprus.index), CUT_OFF).reviews
    assert draft == tested == replay(review.version)

    run("export", tmp_path / "out")
    assert "9000000.5" in {row["traded_value"] for row in rows_in(tmp_path / "out/prices.csv")}
    assert "nothing changed" in run("load", tmp_path / "out")[1]
    run("backtest", tmp_path / "out", "--out", tmp_path / "again")
    reasons = [row["reason"] for row in rows_in(tmp_path / "again/reviews.csv")]
    assert reasons == [line.reason for line in draft.lines]

    staff = Visitor(administrator)
    assert "By a score of its shares" in staff.reads(f"/proposals/{review.pk}/")
    lighter = PriceRow(heavy.security, heavy.day, heavy.close, 1, Decimal(5))
    tried = load_market(overlay=[lighter]).trades.between(cyprus.key("S31"), heavy.day, heavy.day)
    assert [row.value for row in tried] == [5]
    cyprus.record(lighter)
    assert "S31 (traded value" in staleness(fresh(review))
    assert replay(review.version) == draft


def test_a_review_of_weights_is_approved_and_implemented(market, administrator):
    cyprus = market("true")
    cyprus.fact("S02", date(2026, 4, 1), free_float_pct=Decimal(80))
    review = cyprus.announced_review()
    assert "The free float of S02 changes" in Visitor(administrator).reads(
        f"/proposals/{review.pk}/"
    )
    before = cyprus.index.closes.latest("day").position.basket
    cyprus.close(EFFECTIVE)
    after = cyprus.index.closes.latest("day").position.basket
    assert (cyprus.members(), after.reserves) == (OPENING, before.reserves)
    assert after.holdings[cyprus.key("S02")].free_float == Decimal("0.8")
    assert after.holdings == backtest(bind(cyprus.index), EFFECTIVE).baskets()[-1][1]

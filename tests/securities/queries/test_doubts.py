from datetime import date
from decimal import Decimal as D

from indexadmin.securities.queries import price_warnings
from indexadmin.securities.rows import ActionRow, PriceRow
from tests.support.securities import TODAY, add_security, record


def test_closed_days_and_big_moves_are_named_by_row_but_a_split_is_not(alpha, beta):
    listed = add_security("LISTED", exchange="XMAL")
    record(ActionRow(beta, TODAY, "split", D(2), D(1)))
    batch = record(
        PriceRow(alpha, TODAY, D(50), row=2),
        PriceRow(beta, TODAY, D(50), row=3),
        PriceRow(listed, date(2026, 3, 7), D(1), row=4),
    )
    doubts = price_warnings(batch.batch_id)
    assert [(doubt.row, doubt.kind) for doubt in doubts] == [(2, "big_move"), (4, "closed_day")]
    assert doubts[0].message == "ALPHA closes at 50 on 2026-03-10, -50% from 100."


def test_held_prices_are_looked_at_too(alpha):
    def kinds(close):
        held = [PriceRow(alpha, date(2026, 3, 9), D(close), row=2)]
        return [doubt.kind for doubt in price_warnings(None, held=held)]

    assert (kinds("130"), kinds("130.01")) == ([], ["big_move"])

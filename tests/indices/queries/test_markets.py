from datetime import date
from decimal import Decimal as D

from indexadmin.indices.queries.markets import market_at, replaying_markets
from indexadmin.securities.queries import watermark
from indexadmin.securities.queries.market import one_on_each_exchange
from indexadmin.securities.rows import PriceRow
from tests.support.securities import add_security, record

MONDAY = date(2026, 3, 9)


def test_a_replay_keeps_each_watermarks_own_market(alpha, beta, monkeypatch):
    # The store's size is judged by its last id, which earlier tests have raised.
    for limit in ("_PRICES_A_PART", "_MOST_PRICES_KEPT"):
        monkeypatch.setattr(f"indexadmin.indices.queries.markets.{limit}", 10**12)
    before = watermark()
    record(PriceRow(alpha, MONDAY, D(101)))
    with replaying_markets():
        asked = [before, watermark()] * 4
        markets = [market_at(mark, MONDAY, securities=[str(alpha)]) for mark in asked]
    assert [it[str(alpha)].price(MONDAY) for it in markets] == [100, 101] * 4
    assert str(beta) not in markets[0]
    assert markets[-4:-2] == markets[-2:]


def test_one_security_stands_for_each_exchange_that_was_known(db):
    add_security("A")
    unlisted, before = add_security("B"), watermark()
    cypriot = add_security("C", exchange="XCYS")
    assert one_on_each_exchange(before) == {str(unlisted)}
    assert one_on_each_exchange(watermark()) == {str(unlisted), str(cypriot)}

from datetime import date
from decimal import Decimal

import pytest

from indexadmin.engine.prices import NO_PRICES, Prices

MONDAY, TUESDAY, WEDNESDAY = (date(2026, 3, day) for day in (16, 17, 18))


@pytest.mark.parametrize(
    "close", ["12.50", "7", "0.000000000000000000001", "9" * 19, "1." + "3" * 40]
)
def test_a_close_comes_back_with_the_digits_that_it_was_given(close):
    prices = Prices.of([(TUESDAY, Decimal(close), True), (MONDAY, Decimal("1.0"), True)])
    assert [f"{it:f}" for it in prices.closes()] == ["1.0", close]
    assert f"{prices.close(1):f}" == close


def test_columns_are_put_in_date_order_together():
    ordinals = [day.toordinal() for day in (WEDNESDAY, MONDAY, TUESDAY)]
    prices = Prices.from_columns(ordinals, [30, 100, 2], [1, 2, 0], [True, True, False])
    assert list(prices) == [(MONDAY, 1, True), (TUESDAY, 2, False), (WEDNESDAY, 3, True)]
    assert (prices.first_day, prices.last_day) == (MONDAY, WEDNESDAY)


def test_a_close_with_no_volume_counts_only_if_it_is_the_first():
    rows = [(MONDAY, 1, False), (TUESDAY, 2, False), (WEDNESDAY, 3, True)]
    prices = Prices.of((day, Decimal(close), traded) for day, close, traded in rows)
    assert prices.counted().days() == [MONDAY, WEDNESDAY]


def test_a_day_is_among_the_prices_only_if_it_has_a_row():
    prices = Prices.of([(TUESDAY, Decimal(1), True)])
    assert [day in prices for day in (MONDAY, TUESDAY, WEDNESDAY)] == [False, True, False]
    assert MONDAY not in NO_PRICES
    assert NO_PRICES.first_day is None

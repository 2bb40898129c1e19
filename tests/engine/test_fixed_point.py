"""Sums in arrays must be those of plain `Decimal`, to the last trailing zero."""

from decimal import Context, Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexadmin.engine import fixed_point
from indexadmin.engine.fixed_point import FixedPoint, weighted_sums


def packed(prices):
    return FixedPoint.read(",".join(f"{price:f}" for price in prices), range(len(prices)))


def numbers(digits, fewest_places, most_places, least=1):
    return st.builds(
        lambda whole, places: Decimal(f"{whole}e{-places}"),
        st.integers(least, 10**digits - 1),
        st.integers(fewest_places, most_places),
    )


def terms(prices):
    series = st.lists(prices, min_size=3, max_size=3)
    counts = numbers(45, -3, 30, least=0)
    return st.lists(st.tuples(series, counts, st.booleans()), min_size=1, max_size=6)


@settings(max_examples=200)
@given(terms(numbers(8, 0, 4)) | terms(numbers(16, 0, 15)))
def test_any_mix_of_layouts_gives_the_digits_of_plain_decimals(given_terms):
    with localcontext(Context(prec=500)):
        plain = [sum((it[0][day] * it[1] for it in given_terms), Decimal(0)) for day in range(3)]
    laid_out = [(packed(p) if packs else p, count) for p, count, packs in given_terms]
    with localcontext(Context(prec=2)):
        found = weighted_sums(laid_out)
    assert list(map(str, found)) == list(map(str, plain))


@pytest.mark.parametrize("securities", [1, 2, 1000])
@pytest.mark.parametrize("over", [0, 1])
def test_the_largest_sum_that_fits_is_exact_and_the_next_is_left_to_decimals(securities, over):
    price, count = 2**47 // securities + over, 2**64 - 1  # each piece of the count is full
    series, counts = [packed([Decimal(price)])] * securities, [Decimal(count)] * securities
    (found,) = weighted_sums(list(zip(series, counts, strict=True)))
    assert Fraction(found) == price * count * securities
    assert (fixed_point._in_arrays(series, counts) is None) == bool(over)


@given(st.lists(numbers(16, 0, 15), min_size=1, max_size=8), st.randoms())
def test_closes_come_back_as_they_were_written_in_the_order_asked(prices, draw):
    texts = [f"{price:f}" for price in prices]
    order = draw.sample(range(len(texts)), len(texts))
    closes = FixedPoint.read(",".join(texts), order)
    expected = [texts[at] for at in order]
    assert [f"{close:f}" for close in closes] == expected
    assert [f"{close:f}" for close in (closes[-1], *closes[1:3])] == [expected[-1], *expected[1:3]]


def test_a_close_that_might_not_fit_is_not_packed():
    assert list(FixedPoint.read("1," + "9" * 17, [0, 1])) == [1, 10**17 - 1]
    assert FixedPoint.read("1," + "9" * 18, [0, 1]) is None
    assert FixedPoint.read("0." + "0" * 15 + "1,1", [0, 1]) is None

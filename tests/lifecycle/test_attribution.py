from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from indexadmin.lifecycle.attribution import Line, attribute


def line(price, shares, free_float=1, capping_factor=1, rate=1):
    return Line(*(Decimal(str(it)) for it in (price, rate, shares, free_float, capping_factor)))


def parts(ours, theirs, our_divisor, their_level, their_divisor=None):
    found = attribute(
        ours,
        theirs,
        our_divisor=Decimal(our_divisor),
        their_level=Decimal(their_level),
        their_divisor=their_divisor and Decimal(their_divisor),
    )
    return {(it.security, it.cause): round(it.bp, 6) for it in found}


def test_each_figure_gets_its_own_part():
    """Theirs is worth 10,000, so a basis point is 1 of market value."""
    theirs = {"A": line(10, 500), "B": line(20, 400, 0.5), "C": line(10, 100)}
    ours = {"A": line(10.1, 500), "B": line(20, 410, 0.45), "D": line(3, 100)}
    assert parts(ours, theirs, 10, 1000) == {
        ("A", "price"): 50,
        ("B", "shares"): 100,
        ("B", "free_float"): -410,
        ("C", "membership"): -1000,
        ("D", "membership"): 300,
    }


def test_a_divisor_is_implied_unless_given_and_then_the_file_is_checked_against_the_level():
    same = {"A": line(10, 1000)}
    assert parts(same, same, 8, 1000) == {("", "divisor"): 2500}
    assert parts(same, same, 8, 1000, their_divisor=8) == {("", "rest"): 2500}


_figures = st.integers(1, 10_000).map(lambda it: Decimal(it) / 100)
_baskets = st.dictionaries(st.sampled_from("ABCD"), st.builds(Line, *[_figures] * 5), min_size=1)


@settings(max_examples=30)
@given(_baskets, _baskets, _figures, _figures, st.none() | _figures)
def test_the_parts_add_up_to_the_whole_difference(ours, theirs, divisor, level, their_divisor):
    found = attribute(
        ours, theirs, our_divisor=divisor, their_level=level, their_divisor=their_divisor
    )
    our_level = sum(Fraction(it.value) for it in ours.values()) / Fraction(divisor)
    whole = (our_level / Fraction(level) - 1) * 10_000
    sizes = [Fraction(it.bp) for it in found]
    assert abs(sum(sizes) - whole) <= (1 + sum(map(abs, sizes))) / 10**12

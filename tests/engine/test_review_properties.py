from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from indexadmin.engine.capping import capping_factors
from indexadmin.engine.rulebook.capping import Capping
from indexadmin.engine.selection import Choice
from tests.support.engine import rules


def capped_in_rounds(values, limit):
    """The rule book's own procedure: cap all who are above, share out the rest, and repeat."""
    capped = set()
    while True:
        rest = sum(value for name, value in values.items() if name not in capped)
        whole = rest / (1 - len(capped) * limit)
        above = {name for name in values.keys() - capped if values[name] > limit * whole}
        if not above:
            return {n: limit * whole / values[n] if n in capped else 1 for n in values}
        capped |= above


@settings(max_examples=60)
@given(st.lists(st.integers(1, 10**4), min_size=10, max_size=30), st.sampled_from([10, 25, 30]))
def test_no_capped_weight_passes_the_cap_by_more_than_the_factors_rounding(sizes, limit_pct):
    values, limit = dict(enumerate(map(Fraction, sizes))), Fraction(limit_pct, 100)
    found = capping_factors(dict(enumerate(map(Decimal, sizes))), Capping(limit_pct=limit_pct))
    half = Fraction(1, 2 * 10**6)
    for name, exact in capped_in_rounds(values, limit).items():
        assert -half < Fraction(found.factors[name]) - exact <= half
    capped = [values[name] * Fraction(found.factors[name]) for name in values]
    assert max(capped) <= limit * sum(capped) + half * sum(sizes)


@settings(max_examples=60)
@given(st.integers(0, 45), st.sets(st.integers(1, 50), max_size=22))
def test_the_count_stays_20_while_20_are_eligible(eligible, held):
    ranked = [str(rank) for rank in range(1, eligible + 1)]
    choice = Choice(rules("cyse20-2024").selection, ranked, set(map(str, held)), str)
    members = set(map(int, choice.members))
    assert len(members) == min(20, eligible)
    assert set(range(1, min(10, eligible) + 1)) <= members <= set(range(1, 31))

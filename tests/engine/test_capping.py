from decimal import Decimal

import pytest

from indexadmin.engine.capping import capping_factors
from indexadmin.engine.rulebook.capping import Capping
from tests.support.engine import World, number


def decimals(text):
    return [Decimal(word) for word in text.split()]


@pytest.mark.parametrize(
    ("limit", "values", "factors"),
    [
        (25, "60 20 10 6 4", "0.166667 0.5 1 1 1"),
        (25, "25 25 25 25", "1 1 1 1"),
        (25, "25 24 21 20 10", "1 1 1 1 1"),
        (25, "26 24 20 20 10", "0.948718 1 1 1 1"),  # 0.25 × 74 / (0.75 × 26)
        (25, "40 30 20 10", "0.25 0.333333 0.5 1"),  # exactly enough to meet the cap
        (30, "50 30 10 10", "0.3 0.5 1 1"),  # 0.3 × 20 / (0.4 × V)
        (50, "2000000 1", "0.000001 1"),  # 0.0000005 rounds half up
    ],
)
def test_factors(limit, values, factors):
    capped = capping_factors(dict(enumerate(decimals(values))), Capping(limit_pct=limit))
    assert (list(capped.factors.values()), capped.problem) == (decimals(factors), "")


def five(**facts):
    world = World()
    for code, price in zip("ABCDE", (60, 20, 10, 6, 4), strict=True):
        world.security(code, price, **facts)
    return world


def factors(history, on="06-22"):
    return [holding.capping_factor for _, holding in sorted(history.holdings(on).items())]


AT_25 = decimals("0.166667 0.5 1 1 1")


@pytest.mark.parametrize(
    ("rulebook", "facts", "expected"),
    [
        ("cyse20-2024", {}, AT_25),
        ("cse-general", {}, AT_25),
        ("cse-main", {}, decimals("0.25 0.75 1 1 1")),
        ("cyse20-2001", {}, [1] * 5),
        ("cse-alternative", {"segment": "alternative"}, [1] * 5),
        ("cse-investment", {"segment": "investment"}, [1] * 5),
        ("cse-hotels", {"icb": "40501025"}, [1] * 5),
        ("cse-emerging", {"segment": "emerging"}, [1] * 5),
        ("cse-financials", {"segment": "emerging", "icb": "30"}, [1] * 5),
    ],
)
def test_each_rulebook_caps_at_its_own_limit_or_not_at_all(rulebook, facts, expected):
    history = five(**facts).run(rulebook, "A B C D E")
    assert (factors(history, "06-19"), factors(history)) == ([1] * 5, expected)
    assert history.level("06-22") == 1000


def test_an_index_that_selects_its_own_opening_basket_starts_capped():
    assert factors(five().run("cse-general", to="01-06"), "01-05") == AT_25


def test_only_the_closes_of_a_week_before_count_and_then_weights_drift():
    world = five().price("A", "06-01", 90).price("A", "06-12", 60).price("A", "06-15", 300)
    assert factors(world.run("cyse20-2024"), "07-31") == AT_25


@pytest.mark.parametrize("ex_date", ["06-12", "06-15", "06-19", "06-22"])
def test_a_split_up_to_the_effective_date_changes_no_factor(ex_date):
    world = five().action("A", ex_date, "split", new=3, old=1).price("A", ex_date, 20)
    history = world.run("cyse20-2024", "A B C D E")
    assert (factors(history), history.holdings("06-22")["A"].shares) == (AT_25, 300)
    assert history.level("06-22") == 1000


@pytest.mark.parametrize(
    ("ex_date", "factor"), [("06-16", "0.111111"), ("06-22", "0.111111"), ("06-23", "0.166667")]
)
def test_new_money_counts_if_it_comes_by_the_effective_date(ex_date, factor):
    world = five().action("A", ex_date, "rights", new=1, old=1, amount=30).price("A", ex_date, 45)
    assert factors(world.run("cyse20-2024"))[0] == number(factor)  # 10 / 90, or 10 / 60


def test_capping_takes_the_members_shares_and_free_floats_of_the_effective_date():
    world = five().update("A", "04-30", free_float_pct=50).update("B", "06-22", shares=200)
    world.security("F", 10, free_float_pct=5).update("F", "04-01", free_float_pct=100)
    # Investable values 30, 40, 10, 6, 4 and 10: each of the first two is cut to 15.
    assert factors(world.run("cyse20-2024")) == decimals("0.5 0.375 1 1 1 1")


def test_a_line_spun_off_after_the_capping_prices_is_capped_at_its_terms():
    history = five().spin_off("A", "06-17", "N", worth=35, leaves=25).run("cse-general")
    # Values 25, 20, 10, 6, 4 and 35: the three largest are cut to 20, which B already is.
    assert factors(history) == decimals("0.8 1 1 1 1 0.571429")


def test_a_factor_that_is_no_longer_needed_returns_to_1():
    world = five().price("A", "05-04", 5).price("B", "05-04", 6).price("C", "05-04", 7)
    assert factors(world.run("cyse20-2024")) == [1] * 5


def test_too_few_to_meet_the_cap_are_weighted_equally_by_exception():
    history = World().security("A", 60).security("B", 30).security("C", 10).run("cse-main", "A B C")
    assert factors(history) == decimals("0.166667 0.333333 1")
    problem = "3 constituents cannot meet a cap of 30%; the weights are made equal."
    assert history.draft("capping").draft.needs_exception == problem
    assert f"IX, 2026-06-22: {problem}" in history.run.warnings()

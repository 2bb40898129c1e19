from decimal import Decimal

import pytest

from indexadmin.engine.free_float import steady_range
from indexadmin.reference.rulebooks import shipped_rulebook
from tests.support.engine import World, number

ROUNDED = ["cyse20-2024", "cse-general", "cse-main"]


def result(rulebook, held_pct, actual, **facts):
    """The percentage that a review gives A, or None if it is ineligible."""
    world = World().security("A", free_float_pct=actual, **facts).security("B", **facts)
    held = {"held": "A", "free_float": number(held_pct) / 100} if held_pct else {}
    line = world.review(rulebook, **held)["A"]
    return line.free_float * 100 if line.is_member else None


@pytest.mark.parametrize("rulebook", ROUNDED)
@pytest.mark.parametrize(
    ("held", "actual", "expected"),
    [
        *[(None, 14.2, None), (None, 14.99, None), (None, 15, 15), (None, 37, 37)],
        *[(None, 37.01, 38), (40, 43, 40), (40, 43.1, 44), (40, 36.5, 40), (40, 36, 36)],
        *[(98, 99, 98), (98, 99.1, 100), (100, 96.1, 100), (100, 96, 96)],
        *[(16, 15, 16), (16, 14.9, None)],  # no buffer protects one below the minimum
    ],
)
def test_rounded_up_with_a_three_point_buffer(rulebook, held, actual, expected):
    assert result(rulebook, held, actual) == expected


@pytest.mark.parametrize(
    ("held", "actual", "expected"),
    [
        *[(None, 29.9, None), (None, 30, 40), (None, 40, 40), (None, 40.1, 50), (None, 50, 50)],
        *[(None, 50.1, 75), (None, 75, 75), (None, 75.1, 100)],
        *[(50, 55, 50), (50, 55.1, 75), (50, 35, 50), (50, 34.9, 40), (40, 45, 40), (40, 45.1, 50)],
        *[(75, 80, 75), (75, 80.1, 100), (75, 45, 75), (75, 44.9, 50), (100, 70, 100)],
        *[(100, 69.9, 75), (40, 29.9, None), (40, 76, 100), (100, 31, 40)],
    ],
)
def test_the_bands_of_2001(held, actual, expected):
    assert result("cyse20-2001", held, actual) == expected


@pytest.mark.parametrize("segment", ["alternative", "investment"])
@pytest.mark.parametrize(
    ("held", "actual", "expected"),
    [(None, 9.9, None), (None, 10, 10), (None, 10.1, 11), (12, 15, 12), (12, 15.1, 16)],
)
def test_the_smaller_markets_need_ten_per_cent(segment, held, actual, expected):
    assert result(f"cse-{segment}", held, actual, segment=segment) == expected


@pytest.mark.parametrize(("held", "actual", "expected"), [(None, 0.2, 1), (4, 1, 4), (5, 1, 1)])
def test_hotels_have_no_minimum(held, actual, expected):
    assert result("cse-hotels", held, actual, icb="40501025") == expected


@pytest.mark.parametrize("actual", [2, None])
@pytest.mark.parametrize(
    ("rulebook", "segment"),
    [("cse-emerging", "emerging"), ("cse-financials", "emerging"), ("new-eu", "main")],
)
def test_some_indices_apply_none(rulebook, segment, actual):
    assert result(rulebook, None, actual, segment=segment, icb="30101010") == 100


@pytest.mark.parametrize(
    ("rulebook", "expected"),
    [*((name, Decimal("0.05")) for name in ROUNDED), ("cyse20-2001", None)],
)
def test_a_restructuring_exemption_lifts_the_minimum_where_the_text_has_one(rulebook, expected):
    world = World().security("A", free_float_pct=4.2).security("B")
    world.judge("restructuring_exemption", "A", "03-01")
    assert world.review(rulebook)["A"].free_float == expected


def test_an_exemption_that_has_ended_or_is_for_another_index_lifts_nothing():
    world = World().ladder("A B", free_float_pct=4).security("C")
    world.judge("restructuring_exemption", "A", "03-01", until="04-30")
    world.judge("restructuring_exemption", "B", "03-01", index="OTHER")
    assert world.review("cyse20-2024").members == ["C"]


def test_a_review_uses_the_figure_of_its_cut_off_and_a_later_one_waits():
    world = World().ladder("A B C D E", free_float_pct=40)
    world.update("A", "04-30", free_float_pct=43.1).update("B", "05-01", free_float_pct=5)
    history = world.run("cyse20-2024")
    assert history.holdings("06-19")["A"].free_float == Decimal("0.40")
    assert history.holdings("06-22")["A"].free_float == Decimal("0.44")
    assert history.holdings("07-31")["B"].free_float == Decimal("0.40")
    reason = history.draft("review")["A"].free_float_reason
    assert reason == "43.1% rounds to 44, more than 3 points from 40"


@pytest.mark.parametrize(
    ("rulebook", "held", "minimum", "expected"),
    [
        ("cyse20-2024", "0.4", 15, (36, 43, False, True)),
        ("cyse20-2024", "0.16", 15, (15, 19, True, True)),
        ("cyse20-2024", "0.98", 15, (94, 99, False, True)),
        ("cyse20-2024", "1", 15, (96, 100, False, True)),
        ("cyse20-2024", "0.1", 15, None),
        ("cyse20-2001", "0.5", 30, (35, 55, True, True)),
        ("cyse20-2001", "0.45", 30, None),
        ("med100", "0.5", 0, None),
    ],
)
def test_the_range_within_which_a_factor_stays(rulebook, held, minimum, expected):
    rule = shipped_rulebook(rulebook).free_float
    assert steady_range(rule, Decimal(held), Decimal(minimum)) == expected

import pytest

from tests.support.engine import World, cyprus, day


@pytest.mark.parametrize("rulebook", ["cyse20-2024", "cyse20-2001", "cse-general"])
def test_in_cyprus_a_new_count_applies_on_its_date(rulebook):
    history = cyprus().update("S05", "02-11", shares=101).run(rulebook, to="02-13")
    assert [history.holdings(on)["S05"].shares for on in ("02-10", "02-11")] == [100, 101]
    assert history.level("02-13") == 1000


def counts(updates, world=None, **options):
    """Each day on which New EU's count of A changes, from 10,000."""
    world = (world or World(end="10-02")).security("A", shares=10_000).security("B")
    for on, shares in updates.items():
        world.update("A", on, shares=shares)
    history = world.run("new-eu", **options)
    assert history.level("10-02") == 1000
    return {f"{on:%m-%d}": held["A"].shares for on, held in history.run.baskets()[1:]}


@pytest.mark.parametrize(
    ("updates", "expected"),
    [
        ({"07-06": 10_100}, {}),
        ({"07-06": 10_101}, {"09-21": 10_101}),
        ({"02-02": 9899}, {"03-23": 9899}),
        ({"02-02": 10_060, "03-02": 10_120}, {"03-23": 10_120}),
        ({"02-02": 10_999}, {"03-23": 10_999}),
        ({"02-02": 11_000}, {"02-06": 11_000}),
        ({"02-04": 9000}, {"02-10": 9000}),
        ({"01-12": 10_600, "02-02": 11_100}, {"02-06": 11_100}),
        ({"02-02": 11_500, "02-04": 13_000}, {"02-06": 11_500, "02-10": 13_000}),
        ({"02-02": 11_500, "02-04": 11_700}, {"02-06": 11_500, "03-23": 11_700}),
        ({"02-02": 11_500, "02-04": 10_000}, {}),
        ({"03-19": 11_000}, {"03-25": 11_000}),  # the quarter does not shorten its notice
        ({"04-01": 10_050}, {}),  # a review leaves the count to these rules
        ({"06-19": 15_000}, {"06-25": 15_000}),
    ],
)
def test_new_eu_updates_quarterly_above_1_per_cent_and_in_four_days_from_10(updates, expected):
    assert counts(updates) == expected


def test_a_large_gap_in_the_opening_basket_closes_at_the_quarter():
    assert counts({"2025-12-01": 12_000}, held="A B") == {"03-23": 12_000}


def test_a_quarter_whose_third_friday_is_a_holiday_is_not_missed():
    world = World(end="10-02")
    for mic in list(world.market().exchanges):
        world.close(mic, "03-20")
    assert counts({"02-02": 10_200}, world) == {"03-23": 10_200}


def test_an_action_applies_at_once_and_carries_a_waiting_change_with_it():
    world = World(end="10-02").action("A", "02-04", "split", new=2, old=1)
    world.price("A", day("02-04"), 50)
    assert counts({"02-02": 11_000}, world) == {"02-04": 20_000, "02-06": 22_000}

"""A new issue lists on Monday 2 February. The largest twenty are worth 381,000: 5% is 19,050."""

from decimal import Decimal

import pytest

from tests.support.engine import World, cyprus, day, mediterranean, new_europe

LISTS, TO = "02-02", "03-13"


@pytest.mark.parametrize(
    ("rulebook", "joins"), [("cyse20-2024", "02-05"), ("cyse20-2001", "02-03")]
)
def test_five_per_cent_of_the_index_enters_early_and_the_lowest_leaves(rulebook, joins):
    history = cyprus().security("N", 190.5, since=LISTS, free_float_pct=40).run(rulebook, to=TO)
    assert (history.moves, history.level(TO)) == ({joins: "+N -S20"}, 1000)
    assert history.draft("new_issue")["N"].clause == "6.3.1"
    assert cyprus().security("N", 190.49, since=LISTS).run(rulebook, to=TO).moves == {}


@pytest.mark.parametrize(
    ("large_on", "joins"), [("02-02", False), ("02-03", True), ("02-04", False)]
)
def test_its_size_is_tested_at_the_close_that_ranks_a_replacement(large_on, joins):
    world = cyprus().security("N", 100, since=LISTS).trade("N", large_on, 300)
    assert bool(world.run("cyse20-2024", to=TO).moves) == joins


def test_one_that_was_too_small_does_not_qualify_because_the_index_shrinks_afterwards():
    world = cyprus().security("N", 190.4, since=LISTS).delist("S01", "02-09")
    world.update("S02", "02-06", shares=10).update("S30", "02-10", name="Renamed")
    assert world.run("cyse20-2024", to=TO).moves == {"02-09": "+S21 -S01"}


def test_the_days_are_trading_days():
    world = cyprus().close("XCYS", "02-03").security("N", 500, since=LISTS)
    assert list(world.run("cyse20-2024", to=TO).moves) == ["02-06"]


def test_a_large_new_issue_must_pass_the_other_screens():
    world = cyprus().security("N", 500, since=LISTS, free_float_pct=14)
    assert world.run("cyse20-2024", to=TO).moves == {}


@pytest.mark.parametrize(
    ("lists", "joins"),
    [("06-09", "06-12"), ("06-10", "06-22"), ("06-16", "06-22"), ("06-18", "06-23")],
)
def test_a_fourth_day_in_the_week_of_the_review_waits_for_it(lists, joins):
    assert cyprus().security("N", 500, since=lists).run("cyse20-2024").moves == {joins: "+N -S20"}


def test_joining_with_a_review_it_displaces_the_lowest_of_the_new_membership_and_is_capped():
    history = cyprus().security("N", 3620, since="06-15").run("cyse20-2024", "S01-S19 S31")
    assert history.moves == {"06-22": "+N -S31"}
    # The other nineteen are worth 362,900: a third of that, over 362,000.
    assert history.holdings("06-22")["N"].capping_factor == Decimal("0.334162")


def test_med_100_and_new_eu_wait_for_a_review():
    world = mediterranean().security("N", 9999, since=LISTS, exchange="ASEX").list("N", LISTS)
    assert world.run("med100").moves == {"05-18": "+N -G100"}
    world = new_europe().security("N", 9999, since=LISTS, exchange="XWAR")
    assert world.run("new-eu").moves == {"06-22": "+N -P3"}


@pytest.mark.parametrize(
    ("rulebook", "facts", "joins"),
    [
        ("cse-general", {}, "02-09"),
        ("cse-main", {}, "02-09"),
        ("cse-alternative", {"segment": "alternative"}, "02-05"),
        ("cse-investment", {"segment": "investment"}, "02-05"),
        ("cse-hotels", {"icb": "40501025"}, "02-05"),
        ("cse-emerging", {"segment": "emerging"}, "02-05"),
        ("cse-financials", {"segment": "emerging", "icb": "30"}, "02-05"),
    ],
)
def test_any_new_listing_joins_a_cse_index_on_day_4_or_if_capped_day_6(rulebook, facts, joins):
    world = World().ladder("A B C D E", **facts).security("N", 1, since=LISTS, **facts)
    assert world.run(rulebook, to=TO).moves == {joins: "+N"}


def test_a_capped_index_is_recapped_at_the_close_of_day_5():
    world = World().ladder("A B C D", top=30, step=0).security("N", 50, since=LISTS)
    world.trade("N", "02-06", 80).security("T", 30, segment="emerging")
    history = world.update("T", "02-09", segment="main").run("cse-general", to=TO)
    assert history.holdings("02-09")["N"].capping_factor == Decimal("0.625")  # 150 / 3 / 80
    assert history.draft("new_issue").draft.priced_on is None  # so it can be announced ahead
    assert history.draft("recapping").draft.priced_on == day("02-06")


def test_a_second_line_of_a_constituent_does_not_join():
    world = cyprus(6).security("N", 999, since=LISTS, issuer="S01")
    assert world.run("cse-general", to=TO).moves == {}


@pytest.mark.parametrize(
    ("rulebook", "moves"),
    [("cse-main", {"02-11": "-S05"}), ("cse-alternative", {"02-11": "+S05"}), ("cse-general", {})],
)
def test_a_transfer_moves_on_its_date(rulebook, moves):
    world = (
        cyprus(6).security("X", segment="alternative").update("S05", "02-11", segment="alternative")
    )
    history = world.run(rulebook, to=TO)
    assert (history.moves, history.level(TO)) == (moves, 1000)


def test_a_transfer_must_meet_the_free_float_of_its_new_index():
    world = cyprus(6).security("X", segment="alternative", free_float_pct=12)
    assert world.update("X", "02-11", segment="main").run("cse-main").moves == {}

"""A suspension that starts on Monday 12 January has its day 31 on Wednesday 11 February."""

from fractions import Fraction

import pytest

from tests.support.engine import change, cyprus, new_europe, to_8_places

START, DAY_31, DAY_61, TO = "01-12", "02-11", "03-13", "04-24"
# S05 is 19,600 of the 381,000 that the largest twenty are worth.
WRITTEN_OFF = to_8_places(Fraction(1000 * (381_000 - 19_600), 381_000))


def run(world, rulebook="cyse20-2024", to=TO, **options):
    return world.run(rulebook, "S01-S20", to=to, **options)


@pytest.mark.parametrize(
    ("rulebook", "moves", "clause"),
    [
        ("cyse20-2024", "+S21 -S05", "6.4.1"),
        ("cyse20-2001", "+S21 -S05", "6.4.1"),
        ("cse-general", "-S05", "4.1.2"),
    ],
)
def test_it_leaves_at_zero_on_day_31(rulebook, moves, clause):
    history = run(cyprus().suspend("S05", START), rulebook)
    assert (history.moves, history.draft("suspension").draft.clause) == ({DAY_31: moves}, clause)
    assert (history.level("02-10"), history.level(DAY_31)) == (1000, WRITTEN_OFF)


def test_one_that_resumes_on_day_31_stays():
    assert run(cyprus().suspend("S05", START, until=DAY_31, price=196)).moves == {}


@pytest.mark.parametrize(("until", "moves"), [(None, {"02-16": "+S21 -S05"}), ("02-16", {})])
def test_a_day_31_at_the_weekend_waits_for_monday_if_the_state_still_holds(until, moves):
    assert run(cyprus().suspend("S05", "01-15", until, 196)).moves == moves


def test_a_second_suspension_counts_afresh():
    world = cyprus().suspend("S05", START, until="02-02", price=196).suspend("S05", "02-03")
    assert list(run(world).moves) == ["03-05"]


@pytest.mark.parametrize(
    ("rulebook", "leaves"), [("cyse20-2024", DAY_61), ("cse-main", DAY_61), ("cyse20-2001", DAY_31)]
)
def test_an_extension_runs_to_day_61_where_the_text_allows_one(rulebook, leaves):
    world = cyprus().suspend("S05", START).judge("suspension_extension", "S05", "02-10")
    history = run(world, rulebook)
    assert (list(history.moves), history.level(leaves)) == ([leaves], WRITTEN_OFF)


def test_an_extension_serves_only_the_suspension_that_it_was_given_for():
    world = cyprus().suspend("S05", "01-06", until="01-09", price=196).suspend("S05", START)
    assert list(run(world.judge("suspension_extension", "S05", "01-07")).moves) == [DAY_31]


@pytest.mark.parametrize(("price", "lost"), [(None, 0), (96, 10_000)])
def test_a_removal_price_can_be_decided(price, lost):
    world = cyprus().suspend("S05", START).judge("removal_price", "S05", "02-10", value=price)
    assert run(world).level(DAY_31) == to_8_places(1000 - Fraction(1000 * lost, 381_000))


def test_one_delisted_while_suspended_leaves_at_its_suspension_price():
    history = run(cyprus().suspend("S05", START).delist("S05", "02-02"))
    assert (history.moves, history.level(TO)) == ({"02-02": "+S21 -S05"}, 1000)


def test_in_new_eu_a_suspended_constituent_leaves_only_by_decision():
    world = new_europe().suspend("P1", START)
    assert world.run("new-eu").moves == {}
    history = world.judge("unreliable_price", "P1", "03-02").run("new-eu")
    assert (history.moves, history.level("03-02")) == ({"03-02": "+P4 -P1"}, 1000)


@pytest.mark.parametrize("state", [{"segment": "surveillance"}, {"status": "special_conditions"}])
@pytest.mark.parametrize(
    ("rulebook", "moves"),
    [
        ("cyse20-2024", {DAY_31: "+S21 -S05"}),
        ("cse-main", {DAY_31: "-S05"}),
        ("cyse20-2001", {}),
    ],
)
def test_surveillance_or_special_conditions_remove_at_the_last_close(state, rulebook, moves):
    history = run(cyprus().update("S05", START, **state), rulebook)
    assert (history.moves, history.level(TO)) == (moves, 1000)


def test_a_return_from_surveillance_saves_it_until_day_31_and_then_waits_for_a_review():
    world = cyprus(6).update("S05", START, segment="surveillance")
    world.update("S06", START, segment="surveillance")
    world.update("S05", DAY_31, segment="main").update("S06", "02-12", segment="main")
    assert world.run("cse-main").moves == {DAY_31: "-S06", "06-22": "+S06"}


def test_a_large_relisting_returns_at_zero_and_the_lowest_leaves():
    history = run(cyprus().suspend("S05", START, until="03-02", price=196))
    assert history.moves == {DAY_31: "+S21 -S05", "03-02": "+S05 -S21"}
    assert history.draft("relisting").draft.clause == "6.7"
    assert (history.level("02-27"), history.level("03-02")) == (WRITTEN_OFF, 1000)


def test_one_removed_at_its_suspension_price_returns_at_that_price():
    world = cyprus().suspend("S05", START, until="03-02", price=196 - 38.1)
    history = run(world.judge("removal_price", "S05", "02-10"))
    assert (history.level("02-27"), history.level("03-02")) == (1000, 990)


def small_relisting(world=None):
    """S05 is worth 100 a share before its suspension, and 50 after."""
    return (world or cyprus()).price("S05", "01-05", 100).suspend("S05", START, "03-02", 50)


def test_a_small_relisting_makes_21_for_one_day():
    history = run(small_relisting())
    assert history.moves == {DAY_31: "+S21 -S05", "03-02": "+S05", "03-03": "-S05"}
    rest = 381_000 - 19_600
    level = Fraction(1000 * rest, rest + 10_000) * Fraction(rest + 18_000 + 5000, rest + 18_000)
    assert history.level("03-02") == history.level("03-03") == to_8_places(level)


def test_a_fast_entry_that_day_does_not_cut_the_one_day_short():
    history = run(small_relisting().security("BIG", 500, since="02-25"))
    assert (history.moves["03-02"], history.moves["03-03"]) == ("+BIG +S05 -S21", "-S05")


def test_a_small_relisting_stays_if_there_is_an_empty_place():
    history = run(small_relisting(cyprus(20)))
    assert history.moves == {DAY_31: "-S05", "03-02": "+S05"}
    assert "one day" not in str(history.draft("relisting")["S05"].reason)


@pytest.mark.parametrize(("start", "returns"), [("01-14", True), ("01-13", False)])
def test_reinstatement_is_for_suspensions_of_less_than_three_months(start, returns):
    history = run(cyprus().suspend("S05", start, until="04-13", price=196))
    assert ("S05" in history.members(TO)) == returns


@pytest.mark.parametrize(("rulebook", "review"), [("cyse20-2001", "06-01"), ("cse-main", "06-22")])
def test_under_other_rules_it_returns_at_a_review(rulebook, review):
    history = cyprus().suspend("S05", START, until="03-02", price=196).run(rulebook)
    assert list(history.moves) == [DAY_31, review]
    assert "S05" in history.members(review)


def test_one_written_off_sooner_by_decision_is_reinstated_too():
    early = change("01-20", "removal", add="S21", remove="S05", prices={"S05": 0})
    history = run(cyprus().suspend("S05", START, until="02-02", price=196), changes=[early])
    assert (history.moves["02-02"], history.level("02-02")) == ("+S05 -S21", 1000)


def test_a_decided_price_is_not_used_again_after_the_security_has_returned():
    world = cyprus().suspend("S05", START, until="03-02", price=196).delist("S05", "04-01")
    history = run(world.judge("removal_price", "S05", "02-10", value=0))
    assert (history.level(DAY_31), history.level("04-01")) == (WRITTEN_OFF, 1000)

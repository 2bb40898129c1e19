"""Who replaces a constituent that leaves on Wednesday 11 February."""

import pytest

from indexadmin.reference.rulebooks import shipped_text
from tests.support.engine import World, cyprus, day, mediterranean, names, new_europe

E, TO = "02-11", "03-13"


def spurts(world, early, middle, late):
    """Each is the largest at one close only: three, two and one trading days before."""
    return world.trade(early, "02-06", 900).trade(middle, "02-09", 900).trade(late, "02-10", 900)


def test_2024_takes_the_largest_reserve_two_closes_before():
    world = spurts(cyprus(), "S22", "S23", "S24").trade("S26", "02-09", 999).delist("S05", E)
    history = world.run("cyse20-2024", to=TO)
    assert history.moves == {E: "+S23 -S05"}
    removal = history.draft("removal")
    assert (removal.draft.clause, removal.draft.priced_on) == ("6.1.1", day("02-09"))
    assert removal["S05"].reason == "It is delisted. It leaves at its last close."
    assert history.reserves(TO) == "S21 S22 S24 S25"  # refilled only at the review


def test_2001_takes_the_largest_of_all_eligible_at_the_last_close():
    world = spurts(cyprus(), "S22", "S23", "S34").delist("S05", E)
    world.security("X", 999, free_float_pct=29)
    assert world.run("cyse20-2001", to=TO).moves == {E: "+S34 -S05"}


def test_the_cse_indices_replace_nobody():
    history = cyprus(6).delist("S05", E).run("cse-general", to=TO)
    assert (history.moves, history.level(TO)) == ({E: "-S05"}, 1000)


def test_med_100_takes_the_largest_reserve_at_the_last_close():
    world = spurts(mediterranean(), "G102", "G103", "G104").list("G007", until=E)
    assert world.run("med100", to=TO).moves == {E: "+G104 -G007"}


def test_new_eu_takes_the_countrys_largest_reserve_two_closes_before():
    world = spurts(new_europe(), "C4", "C5", "C4").delist("C1", E)
    assert world.run("new-eu", to=TO).moves == {E: "+C5 -C1"}


def test_a_joiner_comes_in_at_its_own_free_float_and_uncapped():
    world = cyprus().update("S21", "02-02", free_float_pct=41.2).price("S21", "02-02", 9000)
    holding = world.delist("S05", E).run("cyse20-2024", to=TO).holdings(E)["S21"]
    assert (holding.free_float * 100, holding.capping_factor) == (42, 1)


def test_a_reserve_must_still_be_eligible_but_need_not_still_be_liquid():
    world = cyprus().update("S21", "02-02", free_float_pct=10).suspend("S22", "02-02")
    world.price("S23", "2025-11-17", None).delist("S05", "04-29")  # 10 trades in 128 days
    assert world.run("cyse20-2024", to="04-29").moves == {"04-29": "+S23 -S05"}


def test_two_leavers_on_one_day_get_two_replacements():
    history = cyprus().delist("S05", E).delist("S06", E).run("cyse20-2024", to=TO)
    assert history.moves == {E: "+S21 +S22 -S05 -S06"}


def test_with_no_reserve_left_all_eligible_securities_are_ranked():
    world = cyprus().trade("S30", "02-09", 190).delist("S05", E)
    for code in names("S21-S25"):
        world.delist(code, "02-02")
    assert world.run("cyse20-2024", to=TO).moves == {E: "+S30 -S05"}


def test_one_first_priced_after_the_ranking_close_is_no_candidate():
    world = World().ladder("P1-P3", exchange="XWAR").delist("P1", E)
    world.security("N", since="02-10", exchange="XWAR")
    assert world.run("new-eu", to=TO).moves == {E: "-P1"}


def test_with_nobody_eligible_the_index_runs_short_and_says_so():
    history = cyprus(20).delist("S05", E).run("cyse20-2024", to=TO)
    assert history.moves == {E: "-S05"}
    assert "runs short" in str(history.draft("removal").draft.warnings[0])


@pytest.mark.parametrize("rulebook", ["cyse20-2024", "cyse20-2001"])
def test_a_constituent_without_a_reliable_price_leaves(rulebook):
    history = cyprus().judge("unreliable_price", "S05", E).run(rulebook, to=TO)
    assert history.moves == {E: "+S21 -S05"}


def test_a_move_off_the_eligible_markets_removes_at_once_and_a_low_free_float_does_not():
    world = cyprus().update("S05", E, segment="emerging").update("S06", E, free_float_pct=3)
    world.update("S07", E, segment="alternative")
    assert world.run("cyse20-2024", to=TO).moves == {E: "+S21 -S05"}


def test_one_that_was_ineligible_in_the_opening_basket_waits_for_the_review():
    world = cyprus().security("X", segment="emerging")
    assert world.run("cyse20-2024", "S01-S19 X").moves == {"06-22": "+S20 -X"}


def test_med_100_adds_three_reserves_when_two_remain():
    world = mediterranean().price(
        "G120", "01-20", 399.5
    )  # the review's ranking counts, not today's
    for code, on in ("G001", "02-02"), ("G002", "02-03"), ("G003", "02-04"):
        world.list(code, until=on)
    history = world.run("med100", to=TO)
    assert history.reserves("02-03") == "G103 G104 G105"
    assert history.reserves("02-04") == "G104 G105 G106 G107 G108"


def test_med_100_also_refills_when_reserves_cease_to_be_eligible():
    history = mediterranean().list("G101 G103 G105", until=E).run("med100", to=TO)
    assert history.reserves(E) == "G102 G104 G106 G107 G108"
    assert history.draft("reserves").draft.clause == "6.5.2"


def test_new_eu_adds_two_reserves_only_when_a_country_has_none():
    history = new_europe().delist("P1", "02-02").delist("P5", E).run("new-eu", to=TO)
    assert history.reserves("02-10") == "C4 C5 P5"
    assert history.reserves(E) == "C4 C5 P6 P7"


@pytest.mark.parametrize("segment", ["surveillance", "secondary"])
@pytest.mark.parametrize(("leaver", "joiner"), [("P1", "P4"), ("C1", "C4")])
def test_in_new_eu_leaving_the_main_section_removes_at_once(segment, leaver, joiner):
    history = new_europe().update(leaver, E, segment=segment).run("new-eu", to=TO)
    assert history.moves == {E: f"+{joiner} -{leaver}"}


def test_in_new_eu_one_in_the_secondary_section_stays_while_the_main_one_is_short():
    world = World().ladder("C1-C3", exchange="XPRA").update("C1", E, segment="secondary")
    world.security("X", exchange="XPRA", segment="secondary")
    assert world.run("new-eu").moves == {}


def test_one_in_the_secondary_section_leaves_once_a_free_float_makes_another_eligible():
    rulebook = shipped_text("new-eu").replace("refill_when_left = 0, refill_with = 2, ", "")
    rulebook = rulebook.replace("[screens]", "[screens]\nfree_float = { minimum_pct = 15 }")
    world = World().ladder("C1-C3", exchange="XPRA").update("C1", E, segment="secondary")
    world.security("X", exchange="XPRA", free_float_pct=5).update("X", "02-17", free_float_pct=50)
    assert world.run(rulebook, to=TO).moves == {"02-17": "+X -C1"}

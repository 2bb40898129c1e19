from decimal import Decimal

import pytest

from tests.support.engine import World, change, cyprus, mediterranean, new_europe

E, NEXT, TO = "02-11", "02-12", "03-13"


@pytest.mark.parametrize(
    ("rulebook", "moves", "clause"),
    [
        ("cyse20-2024", "+S22 -S05", "6.2.1"),
        ("cyse20-2001", "+S23 -S05", "6.2.1"),
        ("cse-general", "-S05", "4.2.1"),
    ],
)
def test_a_merger_of_two_constituents_leaves_a_vacancy(rulebook, moves, clause):
    world = cyprus().action("S05", E, "merger", "S01", new=1, old=2)
    history = world.trade("S22", "02-09", 190).trade("S23", "02-10", 190).run(rulebook, to=TO)
    assert (history.moves, history.holdings(E)["S01"].shares) == ({E: moves}, 150)
    assert history.draft("merger").draft.clause == clause


def test_new_eu_ranks_the_reserves_at_the_last_close_for_a_merger():
    world = new_europe().action("P2", E, "merger", "P1", new=1, old=1).trade("P5", "02-10", 300)
    assert world.run("new-eu", to=TO).moves == {E: "+P5 -P2"}


def bought_by(buyer, world=None, target="S05"):
    return (world or cyprus()).action(target, E, "merger", buyer, new=1, old=20)


def test_in_2024_an_eligible_buyer_takes_the_place_however_small():
    history = bought_by("S35").run("cyse20-2024", to=TO)
    assert (history.moves, history.holdings(E)["S35"].shares) == ({E: "+S35 -S05"}, 105)
    assert (history.draft("merger")["S35"].clause, history.level(E)) == ("6.2.2", 1000)


def test_an_ineligible_buyer_gives_way_to_a_reserve():
    world = bought_by("X", cyprus().security("X", 999, country="GR"))
    history = world.run("cyse20-2024", to=TO)
    assert history.moves == {E: "+S21 -S05"}
    assert str(history.draft("merger")["X"].reason).startswith(
        "The merged company is not eligible."
    )


def test_a_cash_offer_from_nobody_listed_is_filled_from_the_reserves():
    history = cyprus().action("S05", E, "merger", amount=500).run("cyse20-2024", to=TO)
    assert (history.moves, history.level(E)) == ({E: "+S21 -S05"}, 1000)


@pytest.mark.parametrize(("buyer", "joiner"), [("S29", "S29"), ("S30", "S21")])
def test_in_2001_the_buyer_joins_only_if_the_merged_company_ranks_highest(buyer, joiner):
    # With 105 shares, S29 is worth 18,060 and S30 17,955. S21 is worth 18,000.
    assert bought_by(buyer).run("cyse20-2001", to=TO).moves == {E: f"+{joiner} -S05"}


@pytest.mark.parametrize(("segment", "moves"), [("main", "+X -S05"), ("emerging", "-S05")])
def test_in_a_cse_index_the_merged_company_stays_if_eligible(segment, moves):
    world = bought_by("X", cyprus(6).security("X", segment=segment))
    assert world.run("cse-main", "S01-S06", to=TO).moves == {E: moves}


@pytest.mark.parametrize(("listed", "joiner"), [(True, "G125"), (False, "G101")])
def test_in_med_100_the_merged_company_must_be_in_a_source(listed, joiner):
    world = bought_by("G125", mediterranean(), "G005").list("G125", until=None if listed else E)
    assert world.run("med100", to=TO).moves == {E: f"+{joiner} -G005"}


@pytest.mark.parametrize(("buyer", "joiner"), [("P8", "P8"), ("C6", "P4"), ("C1", "P4")])
def test_in_new_eu_the_merged_company_must_be_of_the_same_country(buyer, joiner):
    history = bought_by(buyer, new_europe(), "P2").run("new-eu", to=TO)
    assert history.moves == {E: f"+{joiner} -P2"}


def test_a_company_formed_for_a_merger_joins_at_the_value_of_the_terms():
    world = cyprus().security("N", 98, 200, since=E).price("N", NEXT, 98 + 38.1)
    history = world.action("S05", E, "merger", "N", new=2, old=1).run("cyse20-2024", to=TO)
    assert (history.moves, history.divisor(E)) == ({E: "+N -S05"}, 381)
    assert (history.level(E), history.level(NEXT)) == (1000, 1020)


def split_off(worth, **facts):
    """S01 is worth 400 a share, and hands part of that to N. S20 is worth 181."""
    world = cyprus().price("S01", "2025-11-03", 400)
    return world.spin_off("S01", E, "N", worth=worth, leaves=400 - worth, **facts)


@pytest.mark.parametrize("rulebook", ["cyse20-2024", "cyse20-2001"])
@pytest.mark.parametrize(("worth", "leaver"), [(180, "N"), (182, "S20"), (220, "S01")])
def test_after_a_demerger_the_smallest_of_the_21_leaves(rulebook, worth, leaver):
    history = split_off(worth).run(rulebook, to=TO)
    assert history.moves == {E: "+N", NEXT: f"-{leaver}"}
    assert (history.draft("demerger").draft.clause, history.level(TO)) == ("6.2.3", 1000)


def test_the_new_line_is_judged_at_the_close_of_its_first_day():
    history = split_off(100).price("N", E, 190).run("cyse20-2024", to=TO)
    assert history.moves[NEXT] == "-S20"


def test_an_ineligible_new_line_leaves_after_its_first_day():
    history = split_off(200, type="fund").run("cyse20-2024", to=TO)
    assert history.moves == {E: "+N", NEXT: "-N"}


@pytest.mark.parametrize(("segment", "after"), [("", {}), ("emerging", {NEXT: "-N"})])
def test_in_a_cse_index_a_new_line_stays_if_it_is_on_the_market(segment, after):
    history = split_off(1, segment=segment, free_float_pct=None).run("cse-main", to=TO)
    assert history.moves == {E: "+N", **after}


@pytest.mark.parametrize(("listed", "leaver"), [(True, "G100"), (False, "N")])
def test_in_med_100_a_new_line_stays_only_if_its_source_takes_it(listed, leaver):
    world = mediterranean().price("G001", "2025-11-03", 1000).list("N" if listed else "", E)
    world.spin_off("G001", E, "N", worth=450, leaves=550, exchange="ASEX")
    assert world.run("med100", to=TO).moves == {E: "+N", NEXT: f"-{leaver}"}


def test_in_new_eu_the_displaced_constituent_takes_the_smallest_reserves_place():
    world = new_europe().price("P1", "2025-11-03", 900)
    history = world.spin_off("P1", E, "N", worth=400, leaves=500, exchange="XWAR").run(
        "new-eu", to=TO
    )
    assert (history.moves[NEXT], history.reserves(NEXT)) == ("-P3", "C4 C5 P4 P3")


@pytest.mark.parametrize("facts", [{}, {"type": "fund"}])
def test_a_new_line_does_not_fill_a_vacancy_of_its_first_day(facts):
    history = split_off(100, **facts).delist("S05", E).run("cyse20-2024", to=TO)
    assert history.moves == {E: "+N +S21 -S05", NEXT: "-N"}


def test_a_fast_entry_on_the_ex_date_displaces_one_and_not_the_new_line():
    world = split_off(100).security("BIG", 500, since="02-06")
    assert world.run("cyse20-2024", to=TO).moves == {E: "+BIG +N -S20", NEXT: "-N"}


def test_a_recapping_on_the_ex_date_gives_the_new_line_its_own_factor():
    world = World().ladder("A B C", top=10, step=0).security("P", 70)
    world.security("NEW", 10, since="02-04").spin_off("P", E, "N", worth=10, leaves=60)
    holdings = world.run("cse-general", to=TO).holdings(E)
    assert (holdings["P"].capping_factor, holdings["N"].capping_factor) == (Decimal("0.277778"), 1)


@pytest.mark.parametrize(
    ("ex_date", "moves"),
    [
        ("04-30", {"04-30": "+N", "05-01": "-S20"}),
        ("05-12", {"05-12": "+N", "05-13": "-S20"}),
        ("06-19", {"06-19": "+N", "06-22": "-S20"}),
        ("06-22", {"06-22": "+N", "06-23": "-S20"}),
    ],
)
def test_a_review_neither_drops_a_new_line_nor_brings_back_whom_it_displaced(ex_date, moves):
    world = cyprus().price("S01", "2025-11-03", 400)
    history = world.spin_off("S01", ex_date, "N", worth=200, leaves=200).run("cyse20-2024")
    assert (history.moves, history.level("07-31")) == (moves, 1000)


def test_no_decision_can_bring_in_a_line_that_has_merged_away():
    world = cyprus(6).action("S06", E, "merger", "S01", new=1, old=1)
    history = world.run("manual", "S01-S05", changes=[change(NEXT, add="S06")], to=TO)
    assert history.moves == {}
    assert history[NEXT].opening.causes[0].text == "S06: is delisted, and does not join"

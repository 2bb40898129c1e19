import pytest

from tests.support.engine import World, cyprus, mediterranean, names, new_europe


@pytest.mark.parametrize("rulebook", ["cyse20-2024", "cyse20-2001"])
@pytest.mark.parametrize(
    ("held", "moves"),
    [
        ("S01-S20", ""),
        ("S01-S10 S12-S21", ""),  # 11 does not enter
        ("S01-S09 S11-S21", "+S10 -S21"),  # 10 does, and the lowest makes room
        ("S01-S19 S30", ""),  # 30 stays
        ("S01-S19 S31", "+S20 -S31"),  # 31 leaves, and the highest outsider fills the gap
        ("S02-S20 S31", "+S01 -S31"),
        ("S03-S21 S35", "+S01 +S02 -S21 -S35"),
        ("S02-S18 S31-S33", "+S01 +S19 +S20 -S31 -S32 -S33"),
        ("S01-S18", "+S19 +S20"),
    ],
)
def test_in_at_10_and_out_at_31(rulebook, held, moves):
    assert cyprus().review(rulebook, held).moves == moves


def test_each_decision_cites_its_clause():
    review = cyprus().review("cyse20-2024", "S03-S21 S35")
    clauses = [review[code].clause for code in ("S01", "S35", "S21", "S22")]
    assert clauses == ["5.2 E", "5.2 F", "5.2 G", "5.3.1"]
    assert review["S35"].reason == "It ranks 35, and a constituent leaves at rank 31 or below."


def test_an_ineligible_constituent_is_a_deletion_and_takes_no_rank():
    world = cyprus().update("S05", "04-01", free_float_pct=14)
    review = world.review("cyse20-2024", "S01-S19 S31")
    assert (review.moves, review["S05"].rank, review["S31"].rank) == ("+S20 -S05", None, 30)


def test_the_reserves_are_the_five_highest_outside_even_if_just_deleted():
    assert cyprus().review("cyse20-2024", "S02-S20 S22").reserves == "S21 S22 S23 S24 S25"
    assert cyprus().review("cyse20-2001", "S01-S20").reserves == ""


def test_with_too_few_eligible_the_index_runs_short_and_says_so():
    review = cyprus(19).review("cyse20-2024")
    assert review.members == names("S01-S19")
    assert review.draft.warnings == ["The index runs short: 19 are eligible for 20 places."]
    assert cyprus(20).review("cyse20-2024").draft.warnings == []


def ranks(review):
    return [line.code for line in review.draft.lines if line.rank]


def test_ranking_is_by_full_value_then_investable_value_then_code():
    world = World().security("D", 101, free_float_pct=20).security("B", 50, 200, free_float_pct=60)
    world.security("A", free_float_pct=60).security("C", free_float_pct=61)
    assert ranks(world.review("cyse20-2024")) == ["D", "C", "A", "B"]
    assert ranks(world.review("new-eu")) == ["D", "A", "B", "C"]  # which applies no free float


@pytest.mark.parametrize("rulebook", ["cyse20-2024", "cyse20-2001", "new-eu", "med100", "cse-main"])
def test_a_partly_paid_share_ranks_fully_paid(rulebook):
    world = World().security("A", 100).security("B", 41, unpaid_calls=60).list("A B")
    assert ranks(world.review(rulebook)) == ["B", "A"]


def test_unpaid_calls_are_spread_over_a_split_for_ranking():
    world = World().security("A", 110).security("B", 40, unpaid_calls=60)
    world.action("B", "03-02", "split", new=2, old=1).price("B", "03-02", 20)
    review = world.review("cyse20-2024")
    # 200 shares at 20, with 30 still to pay on each.
    assert (review["B"].rank, review["B"].full_value) == (2, 10_000)


def test_an_outsider_that_has_not_traded_since_its_split_ranks_at_the_adjusted_price():
    world = World().security("A", 100).security("B", 99)
    world.action("B", "04-28", "split", new=10, old=1).price("B", "04-28", None)
    review = world.review("cyse20-2024")
    assert (review["B"].rank, review["B"].shares, review["B"].full_value) == (2, 1000, 9900)


def test_ranking_is_in_the_currency_of_the_index_at_the_cut_off():
    world = World().security("G", 100, exchange="ASEX").list("G T")
    world.security("T", 40_000, exchange="XTAE", currency="ILA")
    world.rate("ILS", "04-29", 5).rate("ILS", "04-30", 3.2).rate("ILS", "05-01", 5)
    review = world.review("med100")
    assert (review["T"].rank, review["T"].full_value) == (1, 12_500)


@pytest.mark.parametrize(
    ("held", "moves"),
    [
        ("G001-G080 G082-G101", ""),
        ("G001-G079 G081-G101", "+G080 -G101"),
        ("G001-G099 G120", ""),
        ("G001-G099 G121", "+G100 -G121"),
    ],
)
def test_med_100_is_in_at_80_and_out_at_121(held, moves):
    assert mediterranean().review("med100", held).moves == moves


def test_med_100_takes_all_world_members_and_those_of_its_source():
    world = cyprus(22).ladder("G1-G3", exchange="ASEX").list("G1").list("G2", until="04-30")
    review = world.review("med100", source=world.run("cyse20-2024"))
    assert review.members == names("G1 S01-S20")
    assert review["S21"].reason == "It is not in all-world or IX."


def test_each_exchange_gets_five_at_the_cost_of_the_smallest_elsewhere():
    world = mediterranean().ladder("T1-T7", top=20, exchange="XTAE").list("T1-T7")
    review = world.review("med100")
    assert review.members == names("G001-G095 T1-T5")
    assert (review["T5"].clause, review["G096"].clause) == ("6.4.8", "6.4.8")
    assert review.reserves == "G096 G097 G098 G099 G100"


def test_making_room_never_takes_another_exchange_below_five():
    world = mediterranean().ladder("T1-T6", top=406.6, step=0.125, exchange="XTAE").list("T1-T6")
    world.ladder("S1-S3", top=20)  # Tel Aviv's six rank 95 to 100; Cyprus has only three to give
    review = world.review("med100", source=world.run("cse-general"))
    assert review.members == names("G001-G092 S1-S3 T1-T5")


def test_new_eu_takes_three_a_country_with_no_buffer_and_two_reserves_each():
    review = new_europe().review("new-eu", "P1 P2 P4 C1-C3", on="03-31")
    assert (review.moves, review.reserves) == ("+P3 -P4", "C4 C5 P4 P5")
    assert (review["C1"].rank, review["P1"].rank) == (1, 1)
    assert "The index runs short in MT: 0 are eligible for 3 places." in review.draft.warnings


@pytest.mark.parametrize("mic", ["XPRA", "XTAL", "XRIS", "XLIT", "XBRA"])
def test_a_secondary_section_only_fills_a_shortfall(mic):
    world = World().ladder("M1 M2", top=10, exchange=mic)
    review = world.ladder("X1-X4", exchange=mic, segment="secondary").review("new-eu")
    assert (review.members, review.reserves) == (["M1", "M2", "X1"], "X2 X3")
    review = world.ladder("M3 M4", top=5, exchange=mic).review("new-eu")
    assert (review.members, review.reserves) == (["M1", "M2", "M3"], "M4 X1")


@pytest.mark.parametrize("mic", ["XCYS", "XBUD", "XMAL", "XWAR", "XLJU"])
def test_the_other_countries_have_no_secondary_section(mic):
    world = World().security("M", exchange=mic).security("X", exchange=mic, segment="secondary")
    assert world.review("new-eu").members == ["M"]


def test_an_opening_basket_gets_reserves_from_the_base_date():
    history = cyprus().run("cyse20-2024", "S02-S21", to="01-06")
    assert history.reserves("01-05") == "S01 S22 S23 S24 S25"


def test_an_opening_basket_is_calculated_even_if_nothing_can_be_ranked():
    history = World().ladder("A B", segment="").run("cyse20-2024", "A B", to="01-06")
    assert history.level("01-06") == 1000
    assert history["01-05"].notes[0].startswith("The opening basket has no reserve list.")


def test_the_basket_is_built_with_the_shares_of_its_effective_date():
    world = cyprus().update("S01", "06-22", shares=130)
    assert world.run("cyse20-2024", "S02-S21").holdings("06-22")["S01"].shares == 130

"""Events between a review's cut-off, 30 April, and its effective date, 22 June.

A back-test takes the review as approved and announced on 8 June.
"""

import pytest

from indexadmin.engine.events import due_changes
from tests.support.engine import change, cyprus, day, mediterranean, names, new_europe, number

E = "06-09"


def reshuffled():
    """The review adds S30 and deletes S20. Its new list is S29, S20, S21, S22 and S23."""
    return cyprus().price("S30", "04-01", 300).price("S29", "04-01", 181.5)


def test_the_replacement_comes_from_the_new_list_and_takes_the_leavers_place():
    history = reshuffled().delist("S05", E).run("cyse20-2024")
    assert history.moves == {E: "+S29 -S05", "06-22": "+S30 -S20"}
    assert history.draft("removal")["S29"].clause == "5.3.2"
    assert history.draft("amendment").moves == "+S29 -S05"
    assert history.reserves("06-22") == "S20 S21 S22 S23"


def test_only_the_name_that_joins_shows_before_the_review_does():
    history = reshuffled().delist("S05", E).run("cyse20-2024")
    assert history.draft("removal").draft.change.securities == {"S05", "S29"}
    assert history.reserves(E) == "S21 S22 S23 S24 S25"


def test_until_the_new_list_applies_the_old_one_serves():
    history = reshuffled().delist("S05", E).run("cyse20-2024", to=E)
    index, position = history.run.index, history["06-05"].position
    index = index.with_changes(it for it in index.changes if it.kind == "review")
    removal, amendment = due_changes(index, position, day(E), new_reserves_apply=False)
    assert list(removal.change.add) == list(amendment.change.add) == ["S21"]


def test_the_replacement_of_one_who_was_leaving_anyway_serves_until_the_review():
    history = reshuffled().delist("S20", E).run("cyse20-2024")
    assert history.moves == {E: "+S29 -S20", "06-22": "+S30 -S29"}


def test_in_2001_a_joiner_that_comes_early_frees_a_place_in_the_review():
    world = cyprus().price("S30", "03-02", 300).delist("S05", "05-13")
    assert world.run("cyse20-2001").moves == {"05-13": "+S30 -S05"}  # so S20 stays after all


def test_med_100_and_new_eu_use_their_new_lists_too():
    world = mediterranean().price("G110", "04-01", 400.5).list("G005", until="05-13")
    assert world.run("med100").moves == {"05-13": "+G110 -G005"}
    world = new_europe().price("P8", "03-02", 197.5).delist("P1", E)
    assert world.run("new-eu").moves == {E: "+P8 -P1"}


@pytest.mark.parametrize("lapse", ["delist", "suspend"])
def test_a_joiner_that_can_no_longer_join_gives_its_place_to_the_first_reserve(lapse):
    world = getattr(reshuffled(), lapse)("S30", "06-10")
    assert world.run("cyse20-2024").moves == {"06-22": "+S29 -S20"}


def test_a_removal_at_zero_on_the_effective_date_keeps_its_price_and_is_told_once():
    history = reshuffled().suspend("S05", "05-22").run("cyse20-2024")
    assert history.moves == {"06-22": "+S29 +S30 -S05 -S20"}
    opening = history["06-22"].opening
    assert opening.value_before - opening.value_written_down == 19_600
    told = [cause.text for cause in opening.causes]
    assert told == ["S05: leaves at 0", "S29: joins", "S20: leaves at its last close", "S30: joins"]


def test_a_buyer_from_outside_keeps_its_place_through_the_review():
    history = reshuffled().action("S05", E, "merger", "S35", new=1, old=1).run("cyse20-2024")
    assert history.moves == {E: "+S35 -S05", "06-22": "+S30 -S20"}


def test_a_fast_entry_keeps_its_place_and_the_reviews_lowest_makes_room():
    history = reshuffled().security("N", 500, since="06-04").run("cyse20-2024")
    assert history.moves == {E: "+N -S20", "06-22": "+S30 -S19"}


def test_a_cse_review_keeps_what_joined_and_left_since_its_cut_off():
    world = cyprus(6).security("N", since="06-02").update("S05", E, segment="alternative")
    assert world.run("cse-main").moves == {E: "+N -S05"}


def test_one_that_joins_and_then_leaves_is_not_brought_back_by_the_review():
    world = cyprus(6).security("N", since="04-29").update("N", "05-11", segment="surveillance")
    history = world.run("cse-main")
    assert history.moves == {"05-06": "+N", "06-10": "-N"}
    assert history.draft("amendment").moves == "-N"


def test_one_that_leaves_and_is_then_reinstated_is_not_dropped_by_the_review():
    # S05 is out at the review for its free float, which has recovered by the time that it relists.
    world = cyprus().suspend("S05", "04-13", until="06-01", price=196)
    world.update("S05", "04-01", free_float_pct=10).update("S05", "05-04", free_float_pct=100)
    assert world.run("cyse20-2024").members("06-22") == names("S01-S20")


def test_an_index_that_runs_short_loses_the_leaver_at_the_review_too():
    history = cyprus(20).suspend("S05", "04-13").run("cyse20-2024")
    assert history.moves == {"05-13": "-S05"}
    assert "runs short" in str(history.draft("amendment").draft.warnings[0])


def test_a_relisting_that_fills_an_empty_place_keeps_it_through_the_review():
    history = cyprus(20).suspend("S05", "04-13", until="06-01", price=196).run("cyse20-2024")
    assert history.moves == {"05-13": "-S05", "06-01": "+S05"}


def test_a_relisting_for_one_day_amends_nothing():
    world = cyprus().price("S05", "03-02", 100).suspend("S05", "03-16", until=E, price=100)
    history = world.run("cyse20-2024")
    assert history.moves == {"04-15": "+S21 -S05", E: "+S05", "06-10": "-S05"}
    assert history.drafts("amendment") == []


def test_a_free_float_decided_since_the_cut_off_is_not_undone():
    half = change(E, "weights", free_floats={"S05": number(0.5)})
    history = cyprus().run("cyse20-2024", changes=[half])
    assert history.holdings("06-22")["S05"].free_float * 100 == 50


def test_a_cause_that_is_decided_or_dismissed_is_not_drafted_again():
    history = cyprus().delist("S05", "02-11").run("cyse20-2024", to="02-09")
    index, position, on = history.run.index, history["02-09"].position, day("02-11")
    (draft,) = due_changes(index, position, on)
    assert due_changes(index.plus(draft.change), position, on) == []
    assert due_changes(index, position, on, dismissed=[draft.change.key]) == []


def test_turning_down_one_removal_does_not_hide_a_later_delisting():
    world = cyprus().update("S05", "02-11", segment="emerging").delist("S05", "02-16")
    history = world.run("cyse20-2024", to="02-09")
    index, position = history.run.index, history["02-09"].position
    dismissed = [draft.change.key for draft in due_changes(index, position, day("02-11"))]
    assert due_changes(index, position, day("02-13"), dismissed=dismissed) == []
    (draft,) = due_changes(index, position, day("02-16"), dismissed=dismissed)
    assert draft.change.remove == ("S05",)


def test_a_reserve_that_stands_in_for_a_lapsed_joiner_can_itself_be_removed_afterwards():
    # S29 replaced S20, which was leaving anyway, and is then chosen again for S30's place.
    world = reshuffled().delist("S20", E).delist("S30", "06-10")
    history = world.run("cyse20-2024", to="06-18")
    index, position = history.run.index, history["06-18"].position
    (lapse,) = due_changes(index, position, day("06-22"))
    assert list(lapse.change.add) == ["S29"]
    index = index.plus(lapse.change, change("06-19", "removal", add="S21", remove="S29"))
    (amendment,) = due_changes(index, position, day("06-22"))
    assert (list(amendment.change.add), amendment.change.remove) == (["S21"], ("S29",))


def test_one_that_left_and_is_eligible_again_can_take_a_lapsed_joiners_place():
    world = reshuffled().price("S20", "06-11", 250).delist("S30", "06-10")
    world.update("S20", E, segment="emerging").update("S20", "06-11", segment="main")
    assert world.run("cyse20-2024").moves == {E: "+S29 -S20", "06-22": "+S20 -S29"}

"""Changes that people draw up themselves."""

from decimal import Decimal

import pytest

from indexadmin.engine.overrides import Override, draft_basket, draft_override, override_review
from indexadmin.errors import Refused
from tests.support.engine import Review, World, cyprus, day, names, new_europe

E = "02-11"

EVERYONE = names("S01-S20")


def drafted(world, override, rulebook="cyse20-2024", on=E):
    history = world.run(rulebook, to="02-09")
    position = history["02-09"].position
    return Review(draft_override(history.run.index, position, day(on), override, key="own"))


def after(world, review, rulebook="cyse20-2024"):
    return world.run(rulebook, changes=[review.draft.change], to="02-13")


def test_the_rules_can_choose_the_replacement_of_one_removed_by_decision():
    removal = drafted(cyprus(), Override(remove=("S05",), replace=True))
    assert (removal.moves, removal.draft.change.kind) == ("+S21 -S05", "removal")


def test_a_cse_constituent_may_go_at_zero_sooner():
    world = World().ladder("A B C D E", step=0).suspend("A", "02-02")
    override = Override(remove=("A",), prices={"A": Decimal(0)}, replace=True)
    history = after(world, drafted(world, override, "cse-main"), "cse-main")
    assert (history.moves, history.level(E)) == ({E: "-A"}, 800)


def test_choosing_the_joiner_is_an_exception_and_says_what_rule_it_breaks():
    world = cyprus().security("X", free_float_pct=9.5)
    exception = drafted(world, Override(add=("X",)))
    assert (exception.draft.change.kind, exception["X"].free_float) == ("exception", Decimal("0.1"))
    assert exception.draft.warnings == [
        "X is not eligible. Its free float is 9.5%, below the minimum of 15%.",
        "The index would have 21 constituents, not 20.",
    ]


def test_a_free_float_and_a_share_count_can_change_sooner():
    weights = drafted(cyprus(), Override(free_floats={"S01": Decimal("0.6")}, shares={"S02": 150}))
    history = after(cyprus(), weights)
    assert (weights.draft.change.kind, history.level(E)) == ("weights", 1000)
    assert history.divisor(E) == Decimal(381_000 - 8000 + 9950) / 1000


def test_an_extraordinary_recapping_is_at_the_last_close():
    world = World().ladder("A B C D E", top=30, step=0).price("A", "02-09", 80)
    recapping = drafted(world, Override(recap=True))
    assert (recapping.draft.change.kind, recapping.draft.priced_on) == ("recapping", day("02-09"))
    history = after(world, recapping)
    assert history.holdings(E)["A"].capping_factor == Decimal("0.5")
    assert history.level(E) == history.level("02-10")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (Override(), "The change is empty"),
        (Override(add=("S01",)), "S01 is a constituent already"),
        (Override(add=("S35",)), "S35 is delisted"),
        (Override(add=("S21", "S21")), "S21 is named twice"),
        (Override(add=("X",)), "X has no price"),
        (Override(add=("Y",)), "Y has no free float"),
        (Override(remove=("S21",)), "S21 is not a constituent"),
        (
            Override(remove=tuple(EVERYONE), prices=dict.fromkeys(EVERYONE, Decimal(0))),
            "no market value",
        ),
        (Override(remove=("S01",), prices={"S01": Decimal(-1)}), "negative price"),
        (Override(prices={"S01": Decimal(1)}), "has a price, but stays"),
        (Override(shares={"S01": 0}), "needs 1 share or more"),
        (Override(shares={"S21": 5}), "would not be a constituent"),
        (Override(free_floats={"S01": Decimal(40)}), "above 0 and up to 1"),
    ],
)
def test_what_cannot_be_done_is_refused(override, message):
    world = cyprus().delist("S35", "02-02").security("X", None).security("Y", free_float_pct=None)
    with pytest.raises(Refused, match=message):
        drafted(world, override)


def test_a_closed_day_cannot_be_changed_and_an_uncapped_index_cannot_be_recapped():
    with pytest.raises(Refused, match="after the close of 2026-02-09"):
        drafted(cyprus(), Override(add=("S21",)), on="02-09")
    with pytest.raises(Refused, match="is not capped"):
        drafted(cyprus(), Override(recap=True), "cyse20-2001")


def test_a_supplied_basket_is_explained_against_the_one_that_it_replaces():
    world = cyprus(3)
    history = world.run("manual", "S01 S02", to="02-09")
    draft = draft_basket(history.run.index, history["02-09"].position, world.basket("S02 S03", E))
    assert Review(draft).moves == "+S03 -S01"


def overridden(review, *overrides):
    for override in overrides:
        review = Review(override_review(review.index, review.draft, override), review.index)
    return review


def test_an_override_keeps_what_the_rules_said_and_redraws_the_reserves():
    review = cyprus().review("cyse20-2024", "S01-S20")
    review = overridden(review, Override(add=("S22",), remove=("S05",)))
    assert (review.moves, review.reserves) == ("+S22 -S05", "S21 S23 S24 S25 S26")
    assert review["S05"].clause == "2.5.2"
    assert str(review["S05"].reason).startswith("By exception. Under the rules: It ranks 5")
    assert str(review["S23"].reason).endswith("needs rank 10 or above. It is reserve 2.")


def test_an_override_can_leave_the_successor_to_the_ranking_of_its_own_country():
    review = overridden(new_europe().review("new-eu"), Override(remove=("P1",), replace=True))
    assert (review.members, review.reserves) == (names("C1-C3 P2-P4"), "C4 C5 P5 P6")


def test_a_constituent_kept_by_exception_keeps_its_buffered_free_float():
    world = cyprus().update("S31", "04-01", free_float_pct=98)
    review = overridden(world.review("cyse20-2024", "S01-S19 S31"), Override(add=("S31",)))
    assert (review["S31"].decision, review["S31"].free_float) == ("keep", 1)
    assert review.draft.warnings == ["The override leaves 21 constituents; the rules gave 20."]


def test_a_second_override_builds_on_the_first():
    first, second = Override(add=("S30", "S31")), Override(add=("S32",), remove=("S31",))
    review = overridden(cyprus().review("cyse20-2024"), first, second)
    assert review.members == names("S01-S20 S30 S32")
    assert list(review.draft.change.add) == ["S30", "S32"]


def test_an_override_cannot_set_prices_shares_or_capping():
    with pytest.raises(Refused, match="only in its membership and its free floats"):
        overridden(cyprus().review("cyse20-2024"), Override(shares={"S01": 5}))


def test_an_overridden_relisting_still_returns_at_the_price_at_which_it_left():
    world = cyprus().suspend("S05", "01-12", until="03-02", price=196)
    history = world.run("cyse20-2024", to="02-27")
    index, position = history.run.index, history["02-27"].position
    override = Override(add=("S05",), remove=("S19",))
    draft = draft_override(index, position, day("03-02"), override, key="own", kind="relisting")
    assert (draft.change.prices, draft.warnings) == ({"S05": 0}, [])


@pytest.mark.parametrize(("joiner", "reserves"), [("N", "C4 C5 P4 P3"), ("P4", "C4 C5 P5 P3")])
def test_in_new_eu_one_that_makes_room_for_a_chosen_joiner_becomes_a_reserve(joiner, reserves):
    world = new_europe().security("N", 900, since="02-02", exchange="XWAR")
    exception = drafted(world, Override(add=(joiner,), remove=("P3",)), "new-eu")
    assert after(world, exception, "new-eu").reserves(E) == reserves


def test_an_overridden_review_shows_its_new_weights():
    world = World().security("A", 50).security("B", 30).security("C", 20)
    review = world.security("X", 120, exchange="ASEX").review("cyse20-2001", "A B C")
    review = overridden(review, Override(add=("X",), remove=("C",)))
    weights = {line.code: (line.weight_before, line.weight_after) for line in review.draft.lines}
    assert weights == {
        "A": (Decimal("0.5"), Decimal("0.25")),
        "B": (Decimal("0.3"), Decimal("0.15")),
        "C": (Decimal("0.2"), None),
        "X": (None, Decimal("0.6")),
    }

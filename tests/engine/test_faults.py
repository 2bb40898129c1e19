"""Each known fault: the right result, worked out by hand, and the wrong one with it put back."""

from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from indexadmin.engine import VERSION
from indexadmin.engine.backtest import backtest
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.events import due_changes
from indexadmin.engine.faults import Fault, faults_of, to_blame
from indexadmin.engine.levels import base_close, calculate
from indexadmin.engine.mending import mended_changes, revised
from tests.support.engine import History, World, cyprus, day, new_europe, to_8_places

CYSE = "cyse20-2024"


def run(world, rulebook, *faults, to=None, **options):
    index = world.index(rulebook, **options).with_faults(faults)
    return History(backtest(index, day(to) or world.end))


def five(big=400):
    """BIG is capped at a quarter, which is 13,333 of 53,333. The others are worth 10,000 each."""
    return World().security("BIG", shares=big).ladder("A B C D", top=100, step=0)


def out_and_back(world, code="BIG", price=100):
    """It leaves at zero on 11 February."""
    return world.suspend(code, "01-12", until="03-02", price=price)


def levels(history, *days):
    return [round(history.level(on), 2) for on in days]


def test_a_capped_share_comes_back_with_its_factors():
    world = out_and_back(five()).update("BIG", "02-20", free_float_pct=60)
    assert levels(run(world, CYSE, to="03-02"), "02-11", "03-02") == [750, 1000]
    # 40,000 + 60% of 40,000, over a divisor of 53.33
    assert levels(run(world, CYSE, Fault.RETURN_FIGURES, to="03-02"), "03-02") == [1200]


def test_shares_issued_while_it_was_out_come_in_a_day_later_at_their_price():
    world = out_and_back(five(100)).update("BIG", "02-20", shares=300)
    history = run(world, CYSE, to="03-04")
    assert levels(history, "02-11", "03-02", "03-03") == [800, 1000, 1000]
    assert [history.holdings(on)["BIG"].shares for on in ("03-02", "03-03")] == [100, 300]


def test_rights_paid_for_while_it_was_out_are_no_gain():
    world = out_and_back(five(100), price=75).action(
        "BIG", "02-20", "rights", new=1, old=1, amount=50
    )
    history = run(world, CYSE, to="03-02")
    # It rejoins at 25, which makes 45,000, and then gains the 10,000 that it lost.
    assert history.level("03-02") == to_8_places(Fraction(800 * 55_000, 45_000))


def test_one_that_relists_on_a_reviews_day_is_in_for_that_day():
    world = cyprus().suspend("S20", "05-06", until="06-22", price=181).price("S21", "05-12", 190)
    history = run(world, CYSE)
    # The twenty are worth 381,000. S20's 18,100 goes, and S21 comes in at 19,000.
    fallen = Fraction(1000 * 362_900, 381_000)
    assert history.moves == {"06-05": "+S21 -S20", "06-22": "+S20", "06-23": "-S20"}
    assert history.level("06-23") == to_8_places(fallen * 400_000 / 381_900)
    assert run(world, CYSE, Fault.RETURN_MISSED).level("06-23") == to_8_places(fallen)


def test_a_reviews_capping_leaves_the_factor_of_one_reinstated_that_day():
    world = five().suspend("BIG", "05-06", until="06-22", price=100)
    history = run(world.update("A", "02-02", shares=130), CYSE)
    assert history.holdings("06-22")["BIG"].capping_factor == Decimal("0.333333")
    assert history.draft("capping").draft.change.capping["BIG"] == Decimal("0.333333")


def test_one_that_relists_on_the_day_of_a_vacancy_is_reinstated_and_is_no_mere_replacement():
    world = out_and_back(five(100)).delist("D", "03-02")
    # A, B and C are worth 30,000, and BIG gives back 10,000.
    assert levels(run(world, CYSE, to="03-02"), "03-02") == [Decimal("1066.67")]
    assert levels(run(world, CYSE, Fault.RETURN_MISSED, to="03-02"), "03-02") == [800]


def test_med_100_gets_back_what_it_lost_with_its_source():
    world = out_and_back(five())
    source = run(world, CYSE, to="03-02")
    assert levels(run(world, "med100", source=source, to="03-02"), "02-11", "03-02") == [500, 1000]
    faulty = run(world, "med100", Fault.RETURN_IN_SOURCE, source=source, to="03-02")
    assert levels(faulty, "03-02") == [500]


def deleted_in_june():
    """The review deletes S20, worth 18,100 of 381,000, for S30."""
    return cyprus().price("S30", "04-01", 300)


@pytest.mark.parametrize(
    ("world", "rulebook", "held", "code", "on", "lost"),
    [
        (deleted_in_june(), CYSE, "", "S20", "06-22", 17_100),
        (cyprus().action("S05", "06-15", "merger", amount=10), CYSE, "", "S05", "06-15", 18_600),
        (cyprus().security("N", 500, since="06-10"), CYSE, "", "S20", "06-22", 17_100),
        (
            cyprus().action("S05", "06-15", "merger", amount=10),
            *("manual", "S01-S20", "S05", "06-15", 18_600),
        ),
    ],
    ids=["review", "takeover", "displaced", "takeover-with-no-rules"],
)
def test_a_removal_price_applies_however_the_share_leaves(world, rulebook, held, code, on, lost):
    world.judge("removal_price", code, "06-11", value=10)
    history = run(world, rulebook, held=held)
    assert history.level(on) == to_8_places(Fraction(1000 * (381_000 - lost), 381_000))
    assert history.run.warnings() == []
    faulty = run(world, rulebook, Fault.REMOVAL_PRICE, held=held)
    assert faulty.level(on) == 1000
    assert f"removal price of {code} is not used" in faulty.run.warnings()[0]


def test_a_judgement_that_the_rules_do_not_provide_for_is_told_of():
    world = cyprus().suspend("S05", "01-12").judge("suspension_extension", "S05", "02-02")
    assert run(world, CYSE, to="02-20").run.warnings() == []
    assert run(world, "cyse20-2001", to="02-20").run.warnings() == [
        "IX, 2026-02-02: The suspension extension of S05 is not used: "
        "its rules do not provide for one."
    ]


@pytest.mark.parametrize(
    ("on", "right", "wrong"), [("02-11", 800, "795.92"), ("03-02", 1000, "1005.13")]
)
def test_a_dividend_is_measured_against_the_level_after_a_repricing(on, right, wrong):
    """XD is 20 points. The wrong values are 1000 × 780 / 980 and 800 × 980 / 780."""
    world = out_and_back(five(100)).action("A", on, "dividend", amount=10).price("A", on, 90)
    assert run(world, CYSE, to=on).total_return(on) == right
    assert round(run(world, CYSE, Fault.TOTAL_RETURN, to=on).total_return(on), 2) == Decimal(wrong)


@pytest.mark.parametrize("traded", [100, None])
def test_a_call_that_is_paid_moves_the_divisor_and_not_the_level(traded):
    world = World().security("A", 75, unpaid_calls=25).security("B", 25)
    world.update("A", "02-02", unpaid_calls=0).price("A", "02-02", traded)
    history = run(world, "new-eu", to="02-02")
    assert (history.level("02-02"), history.divisor("02-02")) == (1000, Decimal("12.5"))
    assert run(world, "new-eu", Fault.CALL_PAID, to="02-02").level("02-02") == (
        1250 if traded else 1000
    )


def test_calls_that_a_split_spreads_more_thinly_are_not_paid():
    world = World().security("A", 80, unpaid_calls=20).security("B").price("A", "02-02", 40)
    world.action("A", "02-02", "split", new=2, old=1).update("A", "02-02", unpaid_calls=10)
    history = run(world, "new-eu", to="02-02")
    assert (history.level("02-02"), history.divisor("02-02")) == (1000, 18)


@pytest.mark.parametrize("restated_on", [None, "02-02", "02-04"])
def test_a_call_after_a_split_is_for_the_new_shares_whenever_that_was_recorded(restated_on):
    world = World().security("A", 80, unpaid_calls=20).security("B")
    world.action("A", "02-02", "split", new=2, old=1).price("A", "02-02", 40)
    if restated_on:
        world.update("A", restated_on, unpaid_calls=10)
    world.update("A", "02-09", unpaid_calls=0).price("A", "02-09", 50)
    history = run(world, "new-eu", to="02-09")
    # 200 shares pay 10 each, so 18,000 becomes 20,000.
    assert (history.level("02-09"), history.divisor("02-09")) == (1000, 20)


def test_a_review_leaves_share_counts_to_the_quarterly_rule():
    world = World().ladder("A B", shares=1000).update("A", "06-18", shares=2000)
    world.update("B", "05-04", shares=1008)

    def counts(history):
        return [[it.shares for it in history.holdings(on).values()] for on in ("06-23", "06-24")]

    assert counts(run(world, "new-eu")) == [[1000, 1000], [2000, 1000]]
    assert counts(run(world, "new-eu", Fault.QUARTERLY_SHARES)) == [[2000, 1008]] * 2


def test_an_empty_index_keeps_its_level_through_a_review_and_goes_on_from_it():
    world = World().security("A").price("A", "01-20", 120).delist("A", "02-02")
    world.security("N", 50, since="07-01").price("N", "07-20", 55)
    history = run(world, "cse-main")
    assert history.moves == {"02-02": "-A", "07-08": "+N"}
    assert levels(history, "02-02", "06-22", "07-08", "07-20") == [1200, 1200, 1200, 1320]
    assert history.total_return("07-20") == 1320
    assert history["03-02"].notes == ("The index has no constituents, and keeps its level.",)
    with pytest.raises(CannotCalculate, match="no constituents"):
        run(world, "cse-main", Fault.EMPTY_INDEX)


def test_the_last_constituent_is_not_written_down_to_zero():
    history = run(
        World().ladder("A B", step=0).suspend("A", "01-12").suspend("B", "01-12"), "cse-main"
    )
    assert (history.members("02-11"), history.level("02-11")) == ([], 500)
    assert any("B is the last constituent" in it for it in history.run.warnings())


@pytest.mark.parametrize(
    ("target", "on", "right", "wrong"),
    [
        ("S02", "06-15", {"06-15": "+S21 -S02", "06-22": "+S30 -S21"}, "+S30 -S20"),
        ("S30", "06-22", {}, "+S21 -S20"),
    ],
    ids=["constituent", "joiner"],
)
def test_a_company_that_absorbs_a_member_of_the_new_basket_takes_its_place(
    target, on, right, wrong
):
    world = deleted_in_june().price("S20", "05-04", 150)
    world.action(target, on, "merger", "S20", new=1, old=1)
    assert run(world, CYSE).moves == right
    assert run(world, CYSE, Fault.MERGED_COMPANY).moves["06-22"] == wrong


def test_a_fast_entrant_is_not_deleted_for_being_new():
    world = cyprus().security("N", 500, since="04-20")
    assert run(world, CYSE).moves == {"04-23": "+N -S20"}
    assert run(world, CYSE, Fault.TRADING_RECORD).moves["06-22"] == "+S20 -N"


def test_a_share_that_is_in_for_the_day_of_the_cut_off_is_an_outsider():
    """S03 becomes ineligible, and S25 is the largest outsider."""
    world = cyprus().suspend("S20", "03-16", until="04-30", price=181).price("S21", "03-20", 190)
    world.update("S03", "04-01", free_float_pct=5).price("S25", "04-20", 181.5)
    assert run(world, CYSE).moves["06-22"] == "+S25 -S03"
    assert run(world, CYSE, Fault.ONE_DAY_SHARE).moves["06-22"] == "+S20 -S03"


def test_a_share_is_in_for_one_day_only_although_its_exit_is_drafted_already():
    world = cyprus().suspend("S20", "05-06", until="06-15", price=181).price("S21", "05-12", 190)
    history = run(world, CYSE)
    assert history.moves["06-16"] == "-S20"
    index, position = history.run.index, history["06-12"].position
    assert due_changes(index, position, day("06-15")) == []
    (wrong,) = due_changes(index.with_faults([Fault.ONE_DAY_SHARE]), position, day("06-15"))
    assert (wrong.change.kind, list(wrong.change.add)) == ("amendment", ["S20"])


def test_a_suspended_reserve_stays_on_the_list():
    world = new_europe().delist("P1", "01-12").suspend("P5", "01-20", until="01-22", price=196)
    world.delist("P2", "02-09")
    assert run(world, "new-eu", to="02-09").moves["02-09"] == "+P5 -P2"
    assert run(world, "new-eu", Fault.SUSPENDED_RESERVE, to="02-09").moves["02-09"] == "+P6 -P2"


@pytest.mark.parametrize(
    "grow",
    [
        lambda world: world.update("P5", "02-09", shares=200),
        lambda world: world.action("P5", "02-06", "rights", new=1, old=1, amount=100),
    ],
    ids=["recount", "rights"],
)
def test_reserves_are_ranked_on_the_counts_of_the_ranking_close(grow):
    world = grow(new_europe().delist("P1", "02-09"))
    assert run(world, "new-eu", to="02-09").moves == {"02-09": "+P4 -P1"}
    assert run(world, "new-eu", Fault.LATER_COUNT, to="02-09").moves == {"02-09": "+P5 -P1"}


@pytest.mark.parametrize(("on", "joiner"), [("04-15", "P4"), ("06-08", "P4"), ("06-09", "P8")])
def test_a_back_test_uses_a_new_list_only_ten_trading_days_before_its_review(on, joiner):
    world = new_europe().price("P8", "03-02", 197.5).delist("P1", on)
    assert run(world, "new-eu").moves == {on: f"+{joiner} -P1"}
    assert run(world, "new-eu", Fault.EARLY_APPROVAL).moves == {on: "+P8 -P1"}


def test_a_fast_entry_and_its_factors_are_two_changes_with_the_result_of_one():
    world = five(100).security("N", 500, since="02-02")
    right, wrong = (
        run(world, "cse-general", *it, to="02-09") for it in ([], [Fault.FAST_ENTRY_NOTICE])
    )
    assert [(it.change.kind, it.priced_on) for it in right.run.drafts] == [
        ("new_issue", None),
        ("recapping", day("02-06")),
    ]
    assert [it.priced_on for it in wrong.run.drafts] == [day("02-06")]
    assert right.holdings("02-09") == wrong.holdings("02-09")
    assert right.holdings("02-09")["N"].capping_factor == Decimal("0.333333")


@pytest.mark.parametrize(
    "world",
    [
        out_and_back(five()).update("BIG", "02-20", shares=800),
        deleted_in_june().judge("removal_price", "S20", "06-11", value=10),
        five()
        .action("A", "02-02", "merger", amount=9)
        .judge("removal_price", "A", "02-02", value=9),
        cyprus().suspend("S20", "05-06", until="06-22", price=181).price("S21", "05-12", 190),
    ],
    ids=["relisting", "review", "takeover", "relisting-at-a-review"],
)
def test_mending_an_old_engines_changes_gives_the_levels_of_todays(world):
    old = run(world, CYSE, *faults_of(1) - {Fault.EARLY_APPROVAL}).run
    index, keys = old.index.with_faults([]), {change.key for change in old.index.changes}
    mended = revised(index, mended_changes(index, keys))
    closes = calculate(mended, base_close(mended).position, world.end)
    right = run(world, CYSE).run.closes[1:]
    assert [it.position.level for it in closes] == [it.position.level for it in right]
    assert closes[-1].position.level != old.closes[-1].position.level
    assert closes[-1].position.basket.holdings == right[-1].position.basket.holdings
    assert mended_changes(mended, keys) == mended_changes(old.index, keys) == []


def test_the_faults_to_blame_are_found_one_at_a_time():
    world = out_and_back(five()).action("A", "02-11", "dividend", amount=10)

    def result(faults):
        return run(world, CYSE, *faults, to="03-02").total_return("03-02")

    assert to_blame(faults_of(1), result) == [Fault.RETURN_FIGURES, Fault.TOTAL_RETURN]
    assert to_blame(frozenset({Fault.CALL_PAID}), result) == []


def test_todays_engine_has_no_known_fault_and_a_later_one_is_refused():
    assert (faults_of(VERSION), faults_of(1)) == (frozenset(), frozenset(Fault))
    with pytest.raises(CannotCalculate, match=f"no engine version {VERSION + 1}"):
        faults_of(VERSION + 1)


def test_the_manual_lists_every_fault_as_the_table_has_it():
    page = (Path(__file__).parents[2] / "docs/upgrading.md").read_text(encoding="utf-8")
    rows = [line.split(" | ")[:4] for line in page.splitlines() if line.startswith("| `")]
    listed = [row for row in rows if row[1].isdigit()]
    assert listed == [[f"| `{it}`", str(it.mended_in), it.clause, it.wrong] for it in Fault]

"""A and B have 100 shares each at 100: the level is 1000 and the divisor 20."""

from decimal import Decimal
from fractions import Fraction
from itertools import permutations

import pytest

from indexadmin.engine.errors import CannotCalculate
from indexadmin.errors import Refused
from tests.support.engine import World, change, to_8_places

EX = "01-07"


def pair():
    return World(end="01-16").security("A").security("B").security("C", 50)


def run(world, *changes):
    return world.run("manual", "A B", changes=changes)


@pytest.mark.parametrize("trades", [True, False])
@pytest.mark.parametrize(
    ("kind", "terms", "price", "shares", "divisor"),
    [
        ("split", {"new": 2, "old": 1}, 50, 200, 20),
        ("split", {"new": 1, "old": 10}, 1000, 10, 20),
        ("bonus", {"new": 1, "old": 4}, 80, 125, 20),
        ("rights", {"new": 1, "old": 1, "amount": 50}, 75, 200, 25),
        ("rights", {"new": 1, "old": 4, "amount": 99}, 99.8, 125, "22.475"),
        ("rights", {"new": 1, "old": 1, "amount": 100}, 100, 100, 20),
        ("rights", {"new": 1, "old": 1, "amount": 120}, 100, 100, 20),
        ("special_dividend", {"amount": 20}, 80, 100, 18),
        ("capital_repayment", {"amount": 20}, 80, 100, 18),
    ],
)
def test_an_action_leaves_the_level_where_it_was(kind, terms, price, shares, divisor, trades):
    history = run(pair().action("A", EX, kind, **terms).price("A", EX, price if trades else None))
    assert (history.holdings(EX)["A"].shares, history.divisor(EX)) == (shares, Decimal(divisor))
    assert history.run.index.market["A"].price(history[EX].day) == Decimal(str(price))
    for on in ("01-06", EX, "01-16"):
        assert (history.level(on), history.total_return(on)) == (1000, 1000)


def test_a_divisor_change_keeps_its_cause_and_both_values():
    opening = run(pair().action("A", EX, "rights", new=1, old=1, amount=50))[EX].opening
    assert [cause.text for cause in opening.causes] == ["A: rights issue, 1 for 1 at 50"]
    assert (opening.value_before, opening.value_after) == (20_000, 25_000)


def test_a_dividend_lowers_the_level_but_not_total_return():
    history = run(pair().action("A", EX, "dividend", amount=5).price("A", EX, 95))
    assert (history.divisor(EX), history.level(EX), history.total_return(EX)) == (20, 975, 1000)
    assert (history[EX].xd, history[EX].notes) == (25, ())


def test_with_no_trade_on_the_ex_date_total_return_stands_too_high_until_there_is_one():
    world = pair().action("A", EX, "dividend", amount=5).price("A", EX, None)
    history = run(world.price("A", "01-12", 95))
    assert history.level(EX) == 1000
    assert history.total_return(EX) == to_8_places(Fraction(1000 * 1000, 975))
    assert "total return stands too high" in history[EX].notes[0]
    assert (history.level("01-12"), history.total_return("01-12")) == (975, 1000)


def test_xd_uses_the_free_float_and_the_capping_factor():
    world = pair().action("A", EX, "dividend", amount=8).price("A", EX, 92)
    basket = world.basket("A B", free_float=0.5, capping={"A": 0.25})
    history = world.run("manual", changes=[basket])
    assert (history[EX].xd, history.total_return(EX)) == (16, 1000)  # 8 × 12.5 / 6.25


def test_a_withdrawn_dividend_is_taken_back_out_of_total_return():
    world = pair().action("A", EX, "dividend", amount=5).price("A", EX, 95)
    world.action("A", "01-09", "split", new=2, old=1).price("A", "01-09", 47.5)
    world.action("A", "01-13", "dividend_reversal", amount=5, reverses=EX)
    history = run(world)
    assert (history["01-13"].xd, history.level("01-13")) == (-25, 975)
    assert history.total_return("01-13") == 975


@pytest.mark.parametrize(("code", "went_ex"), [("C", EX), ("A", "01-05")])
def test_a_dividend_that_the_index_never_counted_is_not_taken_back(code, went_ex):
    world = pair().action(code, went_ex, "dividend", amount=5)
    world.action(code, "01-13", "dividend_reversal", amount=5, reverses=went_ex)
    assert run(world, change("01-08", add="C")).total_return("01-13") == 1000


def test_on_its_ex_date_a_joiner_brings_its_dividend_and_a_leaver_does_not():
    world = pair().action("A", EX, "dividend", amount=30).price("A", EX, 70)
    world.action("C", EX, "dividend", amount=3).price("C", EX, 47)
    history = run(world, change(EX, add="C", remove="A"))
    assert (history.level(EX), history.total_return(EX)) == (980, 1000)


SAME_DAY = [
    ("special_dividend", {"amount": 10}),
    ("rights", {"new": 1, "old": 2, "amount": 60}),
    ("bonus", {"new": 1, "old": 3}),
    ("split", {"new": 2, "old": 1}),
]


@pytest.mark.parametrize("actions", list(permutations(SAME_DAY)))
def test_one_day_goes_cash_rights_bonus_split_whatever_the_order_of_entry(actions):
    world = pair().price("A", EX, None)
    for kind, terms in actions:
        world.action("A", EX, kind, **terms)
    history = run(world)  # 100 → 90 → 80 → 60 → 30, and 100 shares → 150 → 200 → 400
    assert (history.holdings(EX)["A"].shares, history.divisor(EX)) == (400, 22)
    assert history.level(EX) == 1000


def test_rights_are_compared_with_the_price_after_that_days_cash():
    world = pair().action("A", EX, "rights", new=1, old=1, amount=85).price("A", EX, None)
    history = run(world.action("A", EX, "capital_repayment", amount=20))
    assert (history.holdings(EX)["A"].shares, history.divisor(EX)) == (100, 18)


def test_a_dividend_is_for_each_share_held_before_that_days_split():
    world = pair().action("A", EX, "split", new=2, old=1).action("A", EX, "dividend", amount=10)
    history = run(world.price("A", EX, 45))
    assert (history.level(EX), history.total_return(EX)) == (950, 1000)


def test_a_price_is_carried_through_one_action_after_another():
    world = pair().price("A", "01-06", None).action("A", EX, "split", new=3, old=1)
    world.action("A", "01-09", "rights", new=1, old=1, amount=20)
    history = run(world.action("A", "01-13", "rights", new=1, old=1, amount=27))  # above 26⅔
    assert (history.holdings("01-16")["A"].shares, history.level("01-16")) == (600, 1000)


@pytest.mark.parametrize(("old", "shares"), [(3, 33), (8, 13), (6, 17)])
def test_share_counts_round_to_the_nearest(old, shares):
    history = run(pair().action("A", EX, "split", new=1, old=old).price("A", EX, None))
    assert (history.holdings(EX)["A"].shares, history.level(EX)) == (shares, 1000)


def test_a_count_dated_on_an_ex_date_is_the_count_after_the_action():
    world = pair().action("A", EX, "split", new=2, old=1).price("A", EX, 50)
    world.update("A", EX, shares=210)
    assert world.run("cse-general", "A B").holdings(EX)["A"].shares == 210
    supplied = run(world, world.basket("A B", on=EX))
    assert (supplied.holdings(EX)["A"].shares, supplied.level(EX)) == (100, 1000)


def test_between_supplied_baskets_only_actions_change_a_count():
    assert run(pair().update("A", EX, shares=150)).holdings("01-16")["A"].shares == 100


@pytest.mark.parametrize("trades", [True, False])
def test_a_spin_off_joins_with_its_parents_factors(trades):
    world = pair().security("N", 60 if trades else None, None, since=EX)
    world.action("A", EX, "spin_off", "N", new=1, old=2, amount=60)
    world.price("A", EX, 70 if trades else None)
    basket = world.basket("A B", free_float=0.4, capping={"A": 0.5})
    history = world.run("manual", changes=[basket])
    assert history.holdings("01-16")["N"] == (50, Decimal("0.4"), Decimal("0.5"))
    assert (history.divisor(EX), history.level(EX)) == (history.divisor("01-06"), 1000)


def test_a_spin_off_is_for_each_share_held_before_that_days_split():
    world = pair().action("A", EX, "split", new=4, old=1).action("A", EX, "dividend", amount=2)
    history = run(world.spin_off("A", EX, "N", worth=30, leaves=17))
    assert [history.holdings(EX)[code].shares for code in "AN"] == [400, 100]
    assert (history.divisor(EX), history.level(EX), history.total_return(EX)) == (20, 990, 1000)


def test_a_parent_that_leaves_on_the_ex_date_takes_its_new_line_with_it():
    history = run(pair().spin_off("A", EX, "N", worth=30, leaves=70), change(EX, remove="A"))
    assert (history.members(EX), history.divisor(EX)) == (["B"], 10)


def test_a_new_line_can_be_kept_out_by_decision():
    history = run(pair().spin_off("A", EX, "N", worth=30, leaves=70), change(EX, remove="N"))
    assert (history.members(EX), history.divisor(EX), history.level(EX)) == (["A", "B"], 17, 1000)


@pytest.mark.parametrize(
    ("terms", "shares", "divisor"),
    [
        ({"new": 1, "old": 1}, 200, 20),
        ({"new": 1, "old": 2, "amount": 70}, 150, 15),
        ({"amount": 130}, 100, 10),
    ],
)
def test_a_merged_line_leaves_at_its_close_and_the_acquirers_shares_rise(terms, shares, divisor):
    history = run(pair().action("A", EX, "merger", "B", **terms))
    assert (history.members(EX), history.holdings(EX)["B"].shares) == (["B"], shares)
    assert (history.divisor(EX), history.level(EX)) == (divisor, 1000)


def test_a_constituent_that_buys_an_outsider_grows():
    history = run(pair().action("C", EX, "merger", "B", new=1, old=2))
    assert (history.holdings(EX)["B"].shares, history.level(EX)) == (150, 1000)


@pytest.mark.parametrize(
    ("prices", "divisor", "level"), [({}, 15, 1000), ({"A": 0}, 30, 500), ({"A": 50}, 20, 750)]
)
def test_a_removal_at_another_price_moves_the_level_on_the_effective_date(prices, divisor, level):
    history = run(pair(), change(EX, add="C", remove="A", prices=prices))
    assert (history.level("01-06"), history.divisor(EX)) == (1000, divisor)
    assert (history.level(EX), history.total_return(EX)) == (level, level)


def test_reinstatement_at_the_removal_price_is_the_reverse():
    out = change(EX, add="C", remove="A", prices={"A": 0})
    history = run(pair(), out, change("01-12", add="A", remove="C", prices={"A": 0}))
    assert (history.divisor("01-12"), history.level("01-12")) == (20, 1000)


@pytest.mark.parametrize(
    ("kind", "terms", "message"),
    [
        ("split", {"new": 0, "old": 1}, "needs `new` above 0"),
        ("split", {"new": 2, "old": 2}, "changes nothing"),
        ("bonus", {"new": 1}, "needs `old`"),
        ("rights", {"new": 1, "old": 1}, "needs `amount`"),
        ("dividend", {"amount": -1}, "needs `amount` above 0"),
        ("dividend", {"amount": "NaN"}, "needs `amount` above 0"),
        ("dividend", {"amount": 1, "new": 1}, "takes no `new`"),
        ("spin_off", {"new": 1, "old": 1, "amount": 1}, "needs `other_code`"),
        ("merger", {"new": 1, "old": 1, "other": "A"}, "cannot name the security itself"),
        ("merger", {"other": "B"}, "needs `amount`"),
        ("dividend_reversal", {"amount": 1, "reverses": EX}, "only after its own ex-date"),
    ],
)
def test_impossible_terms_are_refused(kind, terms, message):
    with pytest.raises(Refused, match=message):
        pair().action("A", EX, kind, **terms)


@pytest.mark.parametrize("kind", ["dividend", "special_dividend", "capital_repayment"])
def test_cash_of_the_whole_price_stops_the_calculation(kind):
    with pytest.raises(CannotCalculate, match=r"A: the .* is not below the previous close, 100"):
        run(pair().action("A", EX, kind, amount=100))


def test_an_action_that_cannot_be_applied_does_not_stop_the_days_before_it():
    world = pair().action("A", "01-14", "capital_repayment", amount=90).price("A", EX, 80)
    assert world.run("manual", "A B", to="01-13").level("01-13") == 900
    with pytest.raises(CannotCalculate, match="not below the previous close, 80"):
        world.run("manual", "A B", to="01-14")

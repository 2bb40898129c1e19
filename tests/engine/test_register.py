"""A has 1,000 shares and a typed free float of 100%, until its holdings say otherwise."""

from decimal import Decimal

import pytest

from indexadmin.engine.backtest import backtest
from indexadmin.engine.shareholdings import Category, PolicyRule, Threshold, Why
from tests.support.engine import World, day


def company(**facts):
    return World().security("A", shares=1000, **facts)


def floats(world, *days, code="A"):
    security = world.market()[code]
    return [security.facts(day(on)).free_float_pct for on in days]


@pytest.mark.parametrize(
    ("category", "at_5", "at_10"),
    [
        *((it, 95, 90) for it in ("government", "director", "employee_plan", "company")),
        *((it, 95, 90) for it in ("strategic", "treasury", "locked_in")),
        *((it, 100, 90) for it in ("individual", "private_equity", "sovereign_fund")),
        *((it, 100, 100) for it in ("portfolio", "nominee")),
    ],
)
def test_the_default_policy(category, at_5, at_10):
    world = company().hold("A", "01-05", "X", category, 5).hold("A", "02-02", "X", category, 10)
    assert floats(world, "01-05", "02-02") == [at_5, at_10]


def test_a_large_holder_stays_restricted_until_below_7():
    world, days = company(), [f"01-{n:02}" for n in range(5, 12)]
    for on, pct in zip(days, ["9.99", 10, 7, "6.99", 9, 12, 0], strict=True):
        world.hold("A", on, "Founder", "individual", pct)
    expected = [100, 90, 93, 100, 100, 88, 100]
    assert floats(world, *days) == expected
    assert floats(world, *days[::-1]) == expected[::-1]


@pytest.mark.parametrize(
    ("name", "pct"),
    [
        *((it, 80) for it in ("ΝΙΚΟΣ LTD", " νίκος ltd. ", "Νι\u0301κος,\u00a0Ltd")),
        *((it, 50) for it in ("Νίκος 2 Ltd", "Νίκος")),
    ],
)
def test_a_holder_is_the_same_however_the_name_is_typed(name, pct):
    world = company().hold("A", "01-05", "Νίκος  Ltd", "strategic", 30)
    assert floats(world.hold("A", "01-06", name, "strategic", 20), "01-06") == [pct]


def test_parties_in_concert_are_tested_together():
    world = company().hold("A", "01-05", "Mother", "individual", 6, group="Family")
    world.hold("A", "01-05", "Family", "individual", 8)  # a namesake of the group, not in it
    world.hold("A", "01-06", "Son", "individual", 4, group="family")
    world.hold("A", "01-07", "Son", "individual", 1, group="Family")
    world.hold("A", "01-08", "Son", "individual", 1)
    assert floats(world, "01-05", "01-06", "01-07", "01-08") == [100, 90, 93, 100]
    stakes = world.market()["A"].register.on(day("01-07")).stakes
    assert {it.holding.holder: (it.why, it.tested_pct) for it in stakes} == {
        "Mother": (Why.NOT_RELEASED, 7),
        "Son": (Why.NOT_RELEASED, 7),
        "Family": (Why.BELOW, 8),
    }


def test_a_director_in_a_group_does_not_carry_the_others_over():
    world = company().hold("A", "01-05", "Chair", "director", 4, group="G")
    world.hold("A", "01-05", "Friend", "individual", 4, group="G")
    assert floats(world.hold("A", "01-06", "Fund", "portfolio", 1), "01-05", "01-06") == [96, 96]


def test_a_lock_in_ends_on_its_date_and_the_category_then_decides():
    world = company().hold("A", "01-05", "Seller", "locked_in", 30, until="03-02")
    world.hold("A", "01-05", "Angel", "individual", 8, until="03-03")
    world.hold("A", "01-05", "Founder", "individual", 20, until="03-03")
    assert floats(world, "03-01", "03-02", "03-03") == [42, 72, 80]


def test_shares_follow_splits_and_bonus_issues_but_not_new_issues():
    world = company().hold("A", "01-05", "Parent", "company", shares=600)
    world.action("A", "01-12", "split", new=2, old=1).action("A", "01-19", "bonus", new=1, old=3)
    world.update("A", "01-26", shares=3200)  # the parent has 1,600 of 2,667, and then of 3,200
    assert floats(world, "01-05", "01-12", "01-19") == [40, 40, 40]
    assert round(floats(world, "01-26")[0], 1) == 50


def test_a_consolidation_keeps_a_holding_exactly_on_its_threshold():
    world = company().hold("A", "01-05", "Founder", "individual", shares=100)
    world.action("A", "01-12", "split", new=1, old=7).update("A", "01-19", shares=286)
    assert floats(world, "01-05", "01-12", "01-19") == [90, 90, 100]  # 14.3 of 143, then of 286


@pytest.mark.parametrize(
    ("held", "said"),
    [
        (1_000_000, "66.6667% rounds to 67"),
        (1_499_999, "50.0001% rounds to 51"),
        (2_550_001, "Its free float is 14.9999%, below the minimum of 15%."),
    ],
)
def test_a_review_gives_four_decimals_on_the_right_side_of_a_threshold(held, said):
    world = World().security("A", shares=3_000_000).security("B")
    line = world.hold("A", "01-05", "Parent", "company", shares=held).review("cyse20-2024")["A"]
    assert said in (str(line.free_float_reason), str(line.reason))


def test_a_rights_issue_dilutes_shares_and_a_row_on_an_ex_date_is_after_it():
    world = company().hold("A", "01-05", "Parent", "company", shares=600)
    world.action("A", "01-12", "rights", new=1, old=1, amount=50)
    world.action("A", "01-19", "split", new=2, old=1)
    world.hold("A", "01-19", "Parent", "company", shares=1000)
    assert floats(world, "01-12", "01-19") == [70, 75]


def test_thirds_that_make_a_threshold_reach_it():
    world = World().security("A", shares=300)
    for holder in "XYZ":
        world.hold("A", "01-05", holder, "individual", shares=10, group="G")
    assert floats(world, "01-05") == [90]


def test_shares_with_no_count_give_no_figure():
    world = World().security("A", shares=None).hold("A", "01-05", "X", "company", shares=5)
    assert floats(world, "01-05") == [None]


def test_the_later_of_a_typed_figure_and_the_register_holds():
    world = company(free_float_pct=55).hold("A", "01-05", "X", "locked_in", 30, until="02-02")
    world.update("A", "01-12", free_float_pct=60).hold("A", "03-02", "Y", "director", 2)
    world.update("A", "04-01", free_float_pct=61).hold("A", "04-01", "Y", "director", 3)
    world.update("A", "05-04", free_float_pct=None)
    days = "01-02", "01-05", "01-12", "02-02", "03-02", "04-01", "05-04"
    assert floats(world, *days) == [55, 70, 60, 60, 98, 61, 97]


def test_an_exchange_sets_its_own_thresholds_from_a_date():
    world = company().security("B", exchange="ASEX")
    for code in "AB":
        world.hold(code, "01-05", "X", "individual", 6)
    world.policy += [
        PolicyRule(day("02-02"), Category.INDIVIDUAL, Threshold(Decimal(5), Decimal(5))),
        PolicyRule(day("01-19"), Category.INDIVIDUAL, None, "ASEX"),
    ]
    assert floats(world, "02-01", "02-02") == [100, 94]
    assert floats(world, "02-01", "02-02", code="B") == [100, 100]


def test_a_new_line_inherits_what_its_parents_register_gives():
    world = company().hold("A", "01-05", "X", "company", 30).hold("A", "03-02", "X", "company", 9)
    world.spin_off("A", "02-02", "N", worth=10, leaves=90, free_float_pct=None)
    world.hold("N", "04-01", "X", "company", 45)
    assert floats(world, "02-02", "03-02", "04-01", code="N") == [70, 70, 55]


def test_an_index_that_follows_free_floats_changes_on_the_day_that_a_lock_in_ends():
    world = company().hold("A", "01-05", "X", "locked_in", 30, until="02-02")
    rules = 'name = "F"\nselection.method = "all"\nfree_float.method = "source"'
    closes = backtest(world.index(rules), to=day("02-03")).closes
    factors = {it.position.day: it.position.basket.holdings["A"].free_float for it in closes}
    assert (factors[day("01-30")], factors[day("02-02")]) == (Decimal("0.7"), 1)

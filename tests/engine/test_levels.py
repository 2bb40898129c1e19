from decimal import Decimal
from fractions import Fraction

import pytest

from indexadmin.engine.errors import CannotCalculate
from tests.support.engine import World, day, to_8_places


def test_the_level_is_the_weighted_value_over_the_divisor():
    world = World(end="01-06").security("A", 7.13, 1234).security("B", 0.417, 98_765)
    world.price("A", "01-06", 7.29).price("B", "01-06", 0.401)
    history = world.run(
        "manual", changes=[world.basket("A B", free_float=0.37, capping={"B": 0.3})]
    )

    def value(a, b):
        return Fraction(a) * 1234 + Fraction(b) * 98_765 * Fraction("0.3")

    expected = 1000 * value("7.29", "0.401") / value("7.13", "0.417")
    assert history.level("01-06") == to_8_places(expected)


def quiet():
    return World(end="01-16").security("A").price("A", "01-06", None).security("B")


def test_a_price_with_volume_0_does_not_replace_a_trade():
    assert quiet().trade("A", "01-07", 50, volume=0).run("manual", "A B").level("01-07") == 1000


def test_a_price_with_volume_0_serves_when_there_is_no_earlier_one():
    world = World(end="01-09").security("A", None).trade("A", "01-05", 100, volume=0)
    history = world.trade("A", "01-06", 70, volume=0).trade("A", "01-07", 110).run("manual", "A")
    assert (history.level("01-06"), history.level("01-07")) == (1000, 1100)


def test_a_price_dated_on_a_closed_day_first_counts_on_the_next_trading_day():
    history = quiet().close("XCYS", "01-07").trade("A", "01-07", 120).run("manual", "A B")
    assert day("01-07") not in history.closes
    assert (history.level("01-06"), history.level("01-08")) == (1000, 1100)


def test_a_price_dated_on_a_closed_day_is_adjusted_for_an_action_that_follows():
    world = quiet().trade("A", "01-10", 120).action("A", "01-12", "split", new=2, old=1)
    assert world.run("manual", "A B").level("01-12") == 1100


def test_an_action_dated_on_a_closed_day_counts_on_the_next():
    history = quiet().action("A", "01-10", "special_dividend", amount=20).run("manual", "A B")
    assert (history.divisor("01-09"), history.divisor("01-12")) == (20, 18)


def test_without_an_exchange_the_days_with_prices_are_the_trading_days():
    world = World(end="01-16").security("A", None, exchange="")
    world.trade("A", "01-05", 100).trade("A", "01-10", 101).trade("A", "01-14", 102)
    history = world.run("manual", "A", to="01-14")
    assert list(history.closes) == [day("01-05"), day("01-10"), day("01-14")]


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"since": "01-06"}, "A has no price on or before 2026-01-05"),
        ({"currency": "USD"}, "no exchange rate for USD by 2026-01-05"),
    ],
)
def test_a_missing_price_or_rate_stops_the_calculation(facts, message):
    with pytest.raises(CannotCalculate, match=message):
        World().security("A", **facts).security("B").run("manual", "A B")


def two_markets(start="2025-11-03", end="01-16"):
    """G is worth 10,000 euros, and so is T: 100 shares at 400 shekels, at 4 to the euro."""
    world = World(start, end).security("G", exchange="ASEX").list("G T").rate("ILS", start, 4)
    return world.security("T", 40_000, exchange="XTAE", currency="ILA")


def test_agorot_are_converted_and_the_rate_moves_the_level():
    history = two_markets().rate("ILS", "01-07", 5).run("med100")
    assert (history.divisor("01-05"), history.level("01-06")) == (20, 1000)
    assert history.level("01-07") == 900


def test_pence_need_no_rate_in_a_sterling_index():
    world = World(end="01-06").security("A", 250, currency="GBX")
    assert world.run("manual", "A", currency="GBP").divisor("01-06") == Decimal("0.25")


def test_a_cross_rate_goes_through_the_euro():
    world = World(end="01-06").security("A", currency="USD")
    world.rate("USD", "01-05", 1.25).rate("GBP", "01-05", 0.8).rate("GBP", "01-06", 0.9)
    history = world.run("manual", "A", currency="GBP")
    assert (history.divisor("01-05"), history.level("01-06")) == (Decimal("6.4"), 1125)


def test_an_index_takes_its_own_fixing_before_a_general_rate_and_never_anothers():
    world = two_markets().rate("ILS", "01-07", 8).rate("ILS", "01-07", 5, "med100")
    history = world.rate("ILS", "01-08", 1, "new-eu").rate("ILS", "01-09", 2).run("med100")
    assert [history.level(on) for on in ("01-07", "01-08", "01-09")] == [900, 900, 1500]


def test_a_carried_rate_is_noted_after_five_days():
    history = two_markets().rate("ILS", "01-07", 4).run("med100")
    assert history["01-12"].notes == ()
    assert history["01-13"].notes == ("The ILS rate is carried from 2026-01-07.",)


def test_xd_is_at_the_previous_days_rate():
    world = two_markets().action("T", "01-07", "dividend", amount=4000).rate("ILS", "01-07", 5)
    assert world.run("med100")["01-07"].xd == 50  # 40 shekels × 100 / 4 / 20


def test_each_series_follows_its_rate_from_the_first_day_that_has_one():
    world = two_markets().rate("USD", "01-05", 1.2).rate("USD", "01-08", 1.5)
    world.rate("GBP", "01-07", 0.8).rate("GBP", "01-08", 0.6)
    history = (
        world.action("G", "01-06", "dividend", amount=20).price("G", "01-06", 80).run("med100")
    )
    assert [history.level(on, currency="GBP") for on in ("01-06", "01-07")] == [None, 900]
    series = {
        currency: (
            history.level("01-08", currency=currency),
            history.total_return("01-08", currency),
        )
        for currency in ("EUR", "USD", "GBP", "ILS", "CYP")
    }
    unmoved = dict.fromkeys(("EUR", "ILS", "CYP"), (900, 1000))
    assert series == {**unmoved, "USD": (1125, 1250), "GBP": (675, 750)}


def test_the_cyprus_pound_continues_at_its_fixed_rate():
    world = two_markets("2007-12-03", "2008-01-04").rate("CYP", "2007-12-03", 0.58)
    history = world.rate("CYP", "2008-01-02", 0.7).run("med100", base="2007-12-27")
    expected = to_8_places(1000 * Fraction("0.585274") / Fraction("0.58"))
    assert history.level("2008-01-02", currency="CYP") == expected


def redenominated(trades):
    world = World("2007-12-03", "2008-01-04").close("XCYS", "2008-01-01")
    world.security("A", 5.85274, currency="CYP").update("A", "2008-01-01", currency="EUR")
    return world.price("A", "2008-01-01", 10 if trades else None)


@pytest.mark.parametrize("trades", [True, False])
def test_a_change_of_quote_to_euros_moves_nothing_and_needs_no_rate(trades):
    history = redenominated(trades).run("manual", "A", base="2007-12-27", currency="CYP")
    assert history.level("2008-01-02") == 1000


@pytest.mark.parametrize("trades", [True, False])
def test_the_last_step_to_the_fixed_rate_is_a_currency_move_like_any_other(trades):
    world = redenominated(trades).rate("CYP", "2007-12-03", 0.58)
    expected = to_8_places(1000 * Fraction("0.58") / Fraction("0.585274"))
    assert world.run("manual", "A", base="2007-12-27").level("2008-01-02") == expected


def test_a_sunday_in_tel_aviv_counts_on_monday():
    world = two_markets().price("T", "2025-12-05", None).trade("T", "2025-12-07", 22_000)
    world.action("T", "2025-12-07", "split", new=2, old=1)
    world.action("T", "2025-12-07", "dividend", amount=400)
    history = world.run("med100", base="2025-12-01")
    assert day("2025-12-07") not in history.closes
    assert (history.level("2025-12-05"), history.level("2025-12-08")) == (1000, 1050)
    assert (history.holdings("2025-12-08")["T"].shares, history["2025-12-08"].xd) == (200, 5)


def test_a_sundays_split_comes_before_a_mondays_dividend_and_spin_off():
    world = two_markets().action("T", "2025-12-07", "split", new=2, old=1)
    world.price("T", "2025-12-07", 20_000).action("T", "2025-12-08", "dividend", amount=400)
    facts = {"exchange": "XTAE", "currency": "ILA"}
    world.spin_off("T", "2025-12-08", "N", worth=5000, leaves=14_600, **facts)
    rulebook = """name = "Weekdays"
    calculation.weekdays_only = true
    selection.method = "manual"
    shares.method = "supplied" """
    history = world.run(rulebook, "G T", base="2025-12-01")
    assert (history.holdings("2025-12-08")["N"].shares, history.divisor("2025-12-08")) == (200, 20)
    assert (history.level("2025-12-08"), history.total_return("2025-12-08")) == (990, 1000)


@pytest.mark.parametrize(
    ("rulebook", "closed"), [("med100", ["01-01"]), ("new-eu", ["2025-12-25", "01-01"])]
)
def test_calculated_on_each_weekday_that_any_market_trades_but_for_the_named_days(rulebook, closed):
    world = two_markets().security("A").close("XCYS", "2025-12-24")
    calculated = world.run(rulebook, base="2025-12-22").closes
    weekdays = [d for d in World().trading_days() if day("2025-12-22") <= d <= day("01-16")]
    assert list(calculated) == [d for d in weekdays if d not in map(day, closed)]

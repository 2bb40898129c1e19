from decimal import Decimal
from fractions import Fraction

import pytest

from indexadmin.engine.backtest import backtest
from indexadmin.engine.levels import calculate
from indexadmin.engine.withholding import TaxRate, Withholding
from tests.support.engine import History, World, day, to_8_places

GROSS = 'name = "Test"\nselection.method = "manual"\n'
NET = GROSS + 'calculation.variants = ["net_total_return"]\n'
AT_CLOSE = NET + 'calculation.reinvest = "close"\n'


def paying():
    """On 2 February A pays 25 points, and the level goes from 1000 to 1025."""
    world = World().security("A", country="GR").security("B")
    return world.action("A", "02-02", "dividend", amount=5).price("A", "02-02", 105)


def run(world, rulebook, *rates, **options):
    index = world.index(rulebook, "A B", **options)
    taxes = (TaxRate(day(on), country, Decimal(pct)) for on, country, pct in rates)
    index.market.withholding = Withholding(taxes)
    return History(backtest(index, day("03-31")))


def net(history, on):
    return history.level(on, "net_total_return")


@pytest.mark.parametrize(
    ("rulebook", "gross", "after_tax"),
    [(NET, Fraction(1025_000, 975), Fraction(1025_000, 980)), (AT_CLOSE, 1050, 1045)],
)
def test_a_dividend_is_cut_by_its_countrys_tax_on_its_ex_date(rulebook, gross, after_tax):
    rates = ("01-01", "GR", 5), ("02-02", "GR", 20), ("02-03", "GR", 50), ("01-01", "CY", 17)
    history = run(paying(), rulebook, *rates)
    assert history.total_return("03-31") == to_8_places(gross)
    assert (net(history, "01-30"), net(history, "03-31")) == (1000, to_8_places(after_tax))


def test_a_rate_of_zero_is_a_rate():
    assert net(run(paying(), AT_CLOSE, ("01-01", "GR", 0)), "02-02") == 1050


def test_a_withdrawn_dividend_is_given_back_at_the_rate_at_which_it_was_taken():
    world = paying().action("A", "02-10", "dividend_reversal", amount=5, reverses="02-02")
    history = run(world, AT_CLOSE, ("01-01", "GR", 20), ("02-05", "GR", 50))
    assert net(history, "02-10") == to_8_places(Fraction(1045 * (1025 - 20), 1025))


def test_a_missing_rate_stops_only_the_net_series_and_it_stays_stopped():
    history = run(paying().action("A", "03-02", "dividend", amount=1), NET, ("02-03", "GR", 20))
    assert [net(history, on) for on in ("01-30", "02-02", "02-03", "03-02")] == [1000, *[None] * 3]
    assert history.total_return("02-02") == to_8_places(Fraction(1025_000, 975))
    (note,) = history["02-02"].notes
    assert "A went ex-dividend on 2026-02-02, and has no withholding rate for GR" in note
    assert "Net total return is not calculated" in history["02-03"].notes[0]
    (resumed,) = calculate(history.run.index, history["02-02"].position, day("02-03"))
    assert (resumed.position, resumed.notes) == (history["02-03"].position, history["02-03"].notes)


def test_it_starts_with_the_version_of_the_rules_that_adds_it():
    history = run(paying(), GROSS, later={"03-01": NET})
    assert (net(history, "02-27"), net(history, "03-02")) == (None, 1025)

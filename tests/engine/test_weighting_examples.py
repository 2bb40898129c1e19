"""The manual's example rulebooks for weights do what it says of them."""

import re
from pathlib import Path

import pytest

from indexadmin.engine.valuation import value_lines, weights
from tests.support.engine import World, day

MANUAL = Path(__file__).parents[2] / "docs" / "rulebooks.md"


def example(name):
    blocks = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    return next(text for text in blocks if text.startswith(f'name = "{name}"'))


def percentages(history, on):
    lines = value_lines(history.run.index, history.holdings(on), day(on))
    return [float(100 * weight) for _, weight in sorted(weights(lines).items())]


def test_capped_for_funds():
    world = World()
    for n, price in enumerate([900, 800, 700] + [10] * 26):
        world.security(f"S{n:02}", price, icb=f"10{n:02}")
    history = world.price("S00", "03-02", 1800).run(example("Capped for funds, net of tax"))
    expected = pytest.approx([15, 10, 10] + [2.5] * 26, abs=0.001)
    assert percentages(history, "01-05") == expected
    assert percentages(history, "03-04")[0] > 18
    assert percentages(history, "03-05") == expected
    assert history.level("03-05", "net_total_return") == history.level("03-05")


def test_equal_weights_with_a_limit_on_foreign_companies():
    world = World().ladder("A1-A2", country="BM").ladder("B1-B3", country="US").ladder("C01-C15")
    history = world.run(example("Equal weights, with a limit on foreign companies"))
    assert percentages(history, "06-22") == pytest.approx([2] * 5 + [6] * 15)

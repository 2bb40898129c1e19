"""An index that no shipped rulebook describes, and one whose rules change."""

import re
from decimal import Decimal
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from indexadmin.engine.backtest import backtest_all, in_feeding_order
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.index import Definition
from indexadmin.engine.rulebook import Rulebook
from tests.support.engine import World, cyprus, day, names, rules

MANUAL = (Path(__file__).parents[2] / "docs" / "rulebooks.md").read_text(encoding="utf-8")
TOP_30 = re.search(r"```toml\n(name = \"Top 30\".*?)```", MANUAL, re.DOTALL)[1]


def test_a_top_30_with_buffers_quarterly_reviews_and_a_cap_runs_from_the_manuals_toml():
    world = World(end="12-31").ladder("S01-S45", top=2000, step=10)
    world.price("S40", "02-02", 1755)  # 26th in February: not enough
    world.price("S40", "05-01", 1765)  # 25th in May: in, for S30
    world.price("S02", "07-01", 1665)  # 35th in August: stays
    world.price("S02", "10-01", 1655)  # 36th in November: out, for S30
    world.price("S01", "12-01", 10_000)
    history = world.run(TOP_30)
    reviews = [(dates.name, dates.effective) for dates, _ in history.run.reviews]
    effective = map(day, ("03-23", "06-22", "09-21", "12-21"))
    assert reviews == list(
        zip(("2026-03", "2026-06", "2026-09", "2026-12"), effective, strict=True)
    )
    assert history.moves == {"06-22": "+S40 -S30", "12-21": "+S30 -S02"}
    # The other 29 are S03 to S30, worth 51,660 together, and S40: a ninth of that, over 10,000.
    assert history.holdings("12-21")["S01"].capping_factor == Decimal("0.593611")
    assert history.level("12-21") == history.level("12-18")


def settings_under(table, prefix=""):
    for name, field in table.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        inner = next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)
        yield prefix + name
        yield from settings_under(inner, f"{prefix}{name}.") if inner else ()


def test_the_manual_names_every_setting():
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", MANUAL))))
    assert [name for name in settings_under(Rulebook) if name.split(".")[-1] not in words] == []


def test_rules_with_no_events_still_keep_their_size_at_a_review():
    rulebook = """name = "Top 3"
    selection = { method = "largest", size = 3 }
    schedule.reviews = [{ cut_off_month = 4, month = 6 }]"""
    history = cyprus(6).action("S02", "05-13", "merger", amount=1).run(rulebook)
    assert history.moves == {"05-13": "-S02", "06-22": "+S04"}


def test_crossing_from_the_2001_rules_to_those_of_2024_moves_no_level():
    world = World().ladder("S01-S25", free_float_pct=33).update("S01", "01-02", shares=2000)
    world.security("LOW", 999, free_float_pct=20)
    history = world.run("cyse20-2001", later={"04-01": "cyse20-2024"})
    assert {history.level(on) for on in history.closes} == {1000}
    assert history.holdings("06-19")["S01"] == (2000, Decimal("0.4"), 1)
    assert history.holdings("06-22")["S01"].free_float == Decimal("0.33")
    assert history.holdings("06-22")["S01"].capping_factor < 1
    assert history.moves == {"06-22": "+LOW -S20"}


def test_a_review_builds_on_an_earlier_one_that_is_decided_but_not_yet_effective():
    # S30 ranks first in March, so it joins on 1 June. By April's cut-off it ranks 30 again.
    world = cyprus().price("S30", "03-02", 300).price("S30", "04-15", 171)
    history = world.run("cyse20-2001", later={"04-01": "cyse20-2024"})
    assert history.moves == {"06-01": "+S30 -S20"}


def definition(code, rulebook, source=""):
    versions = [(day("01-05"), rules(rulebook))]
    return Definition(code, code, "EUR", day("01-05"), Decimal(1000), versions, source)


def test_a_fed_index_is_run_after_its_source():
    indices = [definition("MED", "med100", "CYSE"), definition("CYSE", "cyse20-2024")]
    runs = backtest_all(indices, cyprus().market(prices_to="01-09"), {})
    assert sorted(runs["MED"].closes[-1].position.basket.holdings) == names("S01-S20")


@pytest.mark.parametrize(("source", "message"), [("A", "feed each other"), ("X", "not an index")])
def test_a_source_that_cannot_be_run_first_is_refused(source, message):
    with pytest.raises(CannotCalculate, match=message):
        in_feeding_order([definition("A", "med100", "B"), definition("B", "med100", source)])

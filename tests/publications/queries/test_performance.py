import math
import statistics
from datetime import date, timedelta
from decimal import Decimal

import pytest

from indexadmin.publications import plots
from indexadmin.publications.queries.particulars import Particulars
from indexadmin.publications.queries.performance import Series

LEVELS = {
    "2024-12-30": 50,
    "2025-03-28": 80,
    "2025-12-31": 100,
    "2026-02-27": 160,
    "2026-03-30": 125,
    "2026-03-31": 120,
}
SERIES = Series((date.fromisoformat(day), Decimal(level)) for day, level in LEVELS.items())


@pytest.mark.parametrize(
    ("period", "expected"),
    [("1m", -25), ("3m", 20), ("ytd", 20), ("6m", 50), ("1y", 50), ("3y", None), ("all", 140)],
)
def test_a_period_runs_from_the_last_close_on_or_before_its_start(period, expected):
    assert SERIES.return_pct(period) == expected


def test_the_day_the_calendar_years_and_the_range():
    assert (SERIES.day_pct, SERIES.year_pct(2025), SERIES.year_pct(2024)) == (-4, 100, None)
    assert (SERIES.low.level, SERIES.high.level) == (100, 160)


def test_volatility_needs_a_year_and_agrees_with_the_standard_library():
    levels = [100 + n * 7 % 11 for n in range(366)]
    days = [date(2025, 1, 1) + timedelta(n) for n in range(366)]
    series = Series(zip(days, map(Decimal, levels), strict=True))
    moves = [100 * (levels[n] / levels[n - 1] - 1) for n in range(1, 366)]
    assert float(series.volatility_pct) == pytest.approx(statistics.stdev(moves) * math.sqrt(252))
    assert Series(series.points[1:]).volatility_pct is None


def test_a_scale_takes_in_every_value_with_round_figures():
    assert plots.ticks(Decimal("97.3"), Decimal("118.1")) == [95, 100, 105, 110, 115, 120]


@pytest.mark.parametrize(
    ("icb", "industry"),
    [
        ("30101010", "Financials"),
        ("40501025", "Consumer Discretionary"),
        ("65", "Utilities"),
        ("3577", "Unclassified"),  # food products in the old scheme, not real estate
        ("", "Unclassified"),
    ],
)
def test_the_industry_comes_from_the_icb_code(icb, industry):
    assert Particulars(icb=icb).industry == industry

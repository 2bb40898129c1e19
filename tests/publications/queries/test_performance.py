import math
import statistics
from datetime import date, timedelta
from decimal import Decimal

import pytest

from indexadmin.publications import plots
from indexadmin.publications.queries.particulars import Particulars
from indexadmin.publications.queries.performance import PERIODS, Series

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


def taken_over(levels):
    """Based at the end of 1999, and first calculated here on 5 January 2026."""
    points = sorted((date.fromisoformat(day), Decimal(level)) for day, level in levels.items())
    return Series(points, date(1999, 12, 31), date(2026, 1, 5))


def test_no_figure_rests_on_a_hole_in_the_inherited_levels():
    series = taken_over({"1999-12-31": 100, "2026-01-05": 1300, "2026-01-06": 1326})
    assert {it: series.return_pct(it) for it in PERIODS} == dict.fromkeys(PERIODS) | {"all": 1226}
    assert (series.year_pct(2025), series.volatility_pct, series.day_pct) == (None, None, 2)
    assert [it.level for it in series.over("1m")] == [1300, 1326]
    assert taken_over({"1999-12-31": 100, "2026-01-05": 1300}).day_pct is None


def test_inherited_month_ends_give_whole_years_and_no_daily_volatility():
    ends = {str(date(2025, month, 1) - timedelta(1)): 100 for month in range(1, 13)}
    series = taken_over(ends | {"2023-12-29": 80, "2025-12-31": 110, "2026-01-30": 121})
    assert (series.year_pct(2024), series.year_pct(2025), series.return_pct("ytd")) == (25, 10, 10)
    assert (series.return_pct("1m"), series.return_pct("6m")) == (None, None)
    at_month_end = taken_over(ends | {"2025-12-31": 110, "2026-01-31": 121})
    assert (at_month_end.return_pct("1y"), at_month_end.volatility_pct) == (21, None)


def test_a_series_that_began_after_the_base_date_has_no_return_since_the_start():
    series = taken_over({"2025-12-31": 200, "2026-01-05": 210})
    assert (series.return_pct("all"), series.return_pct("ytd")) == (None, 5)
    assert series.over("all") == series.points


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

"""Parquet, whose columns have types of their own."""

from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pytest

from indexadmin.tables import limits
from indexadmin.tables.options import Options
from tests.support.tables import checked, parquet, read, refusal

DAY = date(2026, 1, 5)


@pytest.mark.parametrize("least", [0, limits.FILE_BYTES], ids=["in bulk", "row by row"])
def test_every_digit_is_kept_and_no_number_is_ambiguous(least, monkeypatch):
    monkeypatch.setattr(limits, "BULK_BYTES", least)
    data = parquet(
        date=[DAY] * 3,
        code=pl.Series(["0012", 'A,"B"', "ΕΤΕ"], dtype=pl.Categorical),
        close=[Decimal("1.234"), Decimal("12345678901234567890.120"), Decimal("0.005")],
        volume=[Decimal("250.000"), None, Decimal("0.000")],
        traded_value=[48.37, float("nan"), 1e-7],
        tags=[[1], [], [2]],
    )
    rows = read(data, "prices", "date", "code", "close", "volume", "traded_value", decimal="comma")
    assert [list(map(str, row)) for row in rows] == [
        ["2026-01-05", "0012", "1.234", "250", "48.37"],
        ["2026-01-05", 'A,"B"', "12345678901234567890.120", "None", "None"],
        ["2026-01-05", "ΕΤΕ", "0.005", "0", "1E-7"],
    ]


def test_a_frame_from_pandas_is_read_with_a_warning_of_its_long_floats():
    index = {"__index_level_0__": [datetime(2026, 1, 5)]}  # noqa: DTZ001
    contents = checked(parquet(AAA=[0.1 + 0.2], BBB=[7.0], **index), "prices", Options())
    assert [row[1:] for row in contents.tables[0].rows("date", "code", "close")] == [
        (DAY, "AAA", Decimal("0.30000000000000004")),
        (DAY, "BBB", 7),
    ]
    (warning,) = contents.findings.warnings
    assert "column AAA: Holds floats of more than 15 digits, such as 0.300" in str(warning)


def test_short_floats_and_lists_are_refused_where_they_are_used():
    short = pl.Series([20_000_001], dtype=pl.Float32)
    assert refusal(parquet(date=[DAY], code=["A"], close=[[1]], volume=short)).count("Holds") == 2


def test_a_time_on_another_day_is_asked_about_and_a_bad_row_is_named():
    late = datetime(2026, 1, 5, 23, tzinfo=UTC)
    why = refusal(parquet(date=[late] * 2, code=["A", "B"], close=[1, -1]))
    assert "is 2026-01-06 in Europe/Athens" in why
    assert 'row 3, column close: "-1" is negative' in why


def test_a_damaged_or_endless_file_is_refused(monkeypatch):
    data = parquet(date=[DAY] * 3, code=["A"] * 3, close=[1] * 3)
    assert "damaged, cut short" in refusal(data[:-20])
    monkeypatch.setattr(limits, "ROWS", 2)
    assert "limit of 2 rows" in refusal(data)

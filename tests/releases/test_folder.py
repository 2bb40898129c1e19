"""A release's data folder gives the results that it gave then, to the digit."""

import csv

import pytest
from django.core.management import call_command

from tests.releases.frozen import RELEASES

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def _rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def assert_same_results(frozen, new):
    """There may be more columns and more variants now, and reasons may be worded otherwise."""
    then, now = _rows(frozen), _rows(new)
    columns = [name for name in then[0] if name != "reason"]
    variants = {row.get("variant") for row in then}

    def cells(rows):
        return [[row[name] for name in columns] for row in rows if row.get("variant") in variants]

    assert cells(now) == cells(then)


def test_it_back_tests_to_the_same_results(release, tmp_path):
    call_command("backtest", str(release / "export"), out=str(tmp_path))
    for name in ("levels.csv", "constituents.csv", "reviews.csv"):
        assert_same_results(release / "backtest" / name, tmp_path / name)


def test_it_loads_and_calculates_to_the_same_results(release, tmp_path, transactional_db):
    call_command("load", str(release / "export"))
    call_command("calculate")
    call_command("export", str(tmp_path / "again"))
    for name in ("levels.csv", "constituents.csv"):
        assert_same_results(release / "backtest" / name, tmp_path / "again" / name)

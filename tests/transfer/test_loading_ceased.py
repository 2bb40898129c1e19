"""A folder that says, with `last_date`, that an index has ceased."""

import shutil

import pytest

from indexadmin import assets
from indexadmin.indices.models import Index
from tests.support.folders import refused, rows_in, run

pytestmark = pytest.mark.django_db


@pytest.fixture
def example(tmp_path):
    """The example's folder, its days, and a way to give its index a last date."""
    folder = shutil.copytree(assets.FIXTURES / "example", tmp_path / "folder")
    heading, row = (folder / "indices.csv").read_text().splitlines()

    def ceasing(day):
        (folder / "indices.csv").write_text(f"{heading},last_date\n{row},{day}\n")
        return folder

    return sorted({it["date"] for it in rows_in(folder / "prices.csv")}), ceasing


def test_it_is_calculated_to_its_last_date_and_no_further(example, tmp_path):
    days, ceasing = example
    levels = run("backtest", ceasing(days[1]))[0]
    assert {it["date"] for it in rows_in(levels)} == set(days[:2])
    run("load", ceasing(days[1]))
    run("calculate")
    run("verify")
    run("export", tmp_path / "out")
    assert (tmp_path / "out/levels.csv").read_text() == levels
    assert Index.objects.get().state == "ceased"


def test_a_last_date_before_the_first_close_is_refused(example):
    _days, ceasing = example
    assert "cannot be before the first close" in refused("backtest", ceasing("2001-01-01"))


def test_a_file_cannot_cease_a_stored_index(example):
    days, ceasing = example
    run("load", ceasing(""))
    assert "only through a proposal" in refused("load", ceasing(days[1]))
    assert Index.objects.get().state == "launched"

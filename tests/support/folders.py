"""Data folders for tests, and the commands that read and write them."""

import csv
import io
import os
from pathlib import Path

import pytest
from django.core.management import call_command

from indexadmin.errors import UserError

# Two securities of 100 shares at 100: the level is 1000 and the divisor 20.
SMALL = {
    "indices": "code,name,rulebook,currency,base_date,base_value\n"
    "TWO,Two shares,manual,EUR,2026-01-05,1000\n",
    "securities": "code,name,currency\nA,Alpha,EUR\nB,Beta,EUR\n",
    "prices": "date,code,close\n"
    "2026-01-05,A,100\n2026-01-05,B,100\n2026-01-06,A,110\n2026-01-06,B,100\n",
    "baskets": "effective_date,code,shares,free_float,capping_factor\n"
    "2026-01-05,A,100,1,1\n2026-01-05,B,100,1,1\n",
}


@pytest.fixture
def reference_data():
    folder = os.environ.get("INDEXADMIN_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("INDEXADMIN_REFERENCE_DATA does not name a folder of real data")
    return Path(folder)


def write_folder(folder, **files):
    """The small folder, with these files added or replaced. None leaves one out."""
    folder.mkdir(exist_ok=True)
    for kind, text in (SMALL | files).items():
        if text is not None:
            (folder / f"{kind}.csv").write_text(text, encoding="utf-8")
    return folder


def run(*arguments):
    """A command's standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def refused(*arguments):
    with pytest.raises(UserError) as caught:
        run(*arguments)
    return str(caught.value)


def rows_in(source):
    text = source.read_text(encoding="utf-8") if isinstance(source, Path) else source
    return list(csv.DictReader(io.StringIO(text)))


def price_levels(source):
    return {row["date"]: row["level"] for row in rows_in(source) if row["variant"] == "price"}

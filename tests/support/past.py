"""A fictional market whose history lies before the day on which it is loaded.

TOP holds the largest 3 of A to H, is reviewed in March and June, and is capped from May.
FED holds the largest 2 of TOP. D overtakes C in February, and B is delisted on 15 April.
"""

from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support.folders import run, write_folder

FIRST_REVIEW, DELISTING, SECOND_REVIEW = date(2025, 3, 24), date(2025, 4, 15), date(2025, 6, 23)
LAST = date(2025, 7, 4)

_RULES = """name = "Largest"
[selection]
method = "largest"
size = 3
reserves = { size = 2 }
[schedule]
reviews = [{ cut_off_month = 2, month = 3 }, { cut_off_month = 5, month = 6 }]
[events]
removal = {}
replacement = { source = "reserve_list" }
"""
_FOLLOWER = """name = "Follower"
[screens]
membership = { lists = [] }
[selection]
method = "largest"
size = 2
[shares]
method = "source"
[schedule]
reviews = [{ cut_off_month = 3, month = 4 }]
[events]
removal = { screens = ["membership"] }
replacement = { source = "all_eligible" }
"""
_DAILY_GAIN = dict(zip("ABCDEFGH", (3, 1, -4, 9, 0, 8, 1, 0), strict=True))


def write_past(folder, *, follower=False):
    days = [date(2025, 1, 2) + timedelta(n) for n in range((LAST - date(2025, 1, 2)).days + 1)]
    prices = [
        f"{day},{code},{(5000 - 400 * place + gain * n) / 100}\n"
        for n, day in enumerate(days)
        for place, (code, gain) in enumerate(_DAILY_GAIN.items())
        if day.weekday() < 5 and (code != "B" or day < DELISTING)
    ]
    write_folder(
        folder,
        indices="code,name,rulebook,currency,base_date,base_value,source_index\n"
        "TOP,Top three,top.toml,EUR,2025-01-02,1000,\n"
        + ("FED,Top two,fed.toml,EUR,2025-01-02,100,TOP\n" if follower else ""),
        rulebooks="index,effective_date,rulebook\nTOP,2025-05-02,capped.toml\n",
        securities="code,name,currency\n" + "".join(f"{it},{it} plc,EUR\n" for it in _DAILY_GAIN),
        updates="date,code,shares,status\n"
        + "".join(f"2025-01-02,{it},1000,\n" for it in _DAILY_GAIN)
        + f"{DELISTING},B,,delisted\n",
        actions="ex_date,code,type,amount\n2025-05-07,A,dividend,1\n",
        prices="date,code,close\n" + "".join(prices),
        baskets=None,
    )
    (folder / "top.toml").write_text(_RULES)
    (folder / "capped.toml").write_text(_RULES + "[capping]\nlimit_pct = 35\n")
    if follower:
        (folder / "fed.toml").write_text(_FOLLOWER)
    return folder


@pytest.fixture
def load_past(db, tmp_path, time_machine):
    """Loads the folder, which launches its indices, on a day. Returns the folder."""

    def load(on=date(2025, 9, 1), **options):
        time_machine.move_to(datetime(on.year, on.month, on.day, 10, tzinfo=UTC))
        run("load", folder := write_past(tmp_path / "past", **options))
        return folder

    return load

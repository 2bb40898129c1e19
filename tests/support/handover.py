"""A fictional index that another calculator runs, with one break planted in its levels.

AAA, BBB and CCC count 500, 2,000 and 400 shares. At 10, 20 and 50 they are worth 65,000, so the
level of 1,300 on 5 January gives a divisor of 50. On the 7th the other calculator takes BBB at
21.10 where we have 21: 200 of market value, or 4 points on its 1,354.
"""

from datetime import date

import pytest

from tests.support.cast import acting
from tests.support.folders import run, write_folder

BREAK, TODAY = date(2026, 1, 7), date(2026, 1, 9)
_PRICES = {5: (10, 20, 50), 6: (11, 20, 50), 7: (11, 21, 50), 8: (11, 21, 51)}
THEIR_LEVELS = {5: 1300, 6: 1310, 7: 1354, 8: 1358}
THEIR_FILE = "code,price,shares,free_float\nAAA,11,1000,0.5\nBBB,21.10,2000,1\nCCC,50,500,0.8\n"


def legacy_levels(price=THEIR_LEVELS, total_return=None):
    """By day of January. Unless it is given, the total return is twice the price level."""
    total_return = total_return or {day: 2 * level for day, level in price.items()}
    return "date,index,variant,level\n1999-12-31,OLD,price,100\n" + "".join(
        f"2026-01-{day:02},OLD,{variant},{level}\n"
        for variant, levels in (("price", price), ("total_return", total_return))
        for day, level in levels.items()
    )


FILES = {
    "indices": "code,name,rulebook,currency,base_date,base_value,start_date\n"
    "OLD,Fictional Old Index,manual,EUR,1999-12-31,100,2026-01-05\n",
    "securities": "code,name,currency\nAAA,Alpha,EUR\nBBB,Beta,EUR\nCCC,Gamma,EUR\n",
    "prices": "date,code,close\n"
    + "".join(
        f"2026-01-{day:02},{code},{price}\n"
        for day, prices in _PRICES.items()
        for code, price in zip(("AAA", "BBB", "CCC"), prices, strict=True)
    ),
    "baskets": "effective_date,code,shares,free_float,capping_factor\n"
    "2026-01-05,AAA,1000,0.5,1\n2026-01-05,BBB,2000,1,1\n2026-01-05,CCC,500,0.8,1\n",
    "legacy_levels": legacy_levels(),
}


def in_parallel(folder, **files):
    """Loaded as a draft, started, and calculated to 8 January."""
    from indexadmin.indices.models import Index
    from indexadmin.lifecycle.operations import start_parallel_run
    from indexadmin.live.operations.on_request import calculate

    draft = FILES["indices"].replace("start_date", "launched,start_date").replace("100,", "100,no,")
    run("load", write_folder(folder, **FILES | {"indices": draft} | files))
    index = start_parallel_run(acting(None, TODAY), index=Index.objects.get(code="OLD"))
    calculate(acting(None, TODAY))
    return index


@pytest.fixture
def old(db, tmp_path):
    return in_parallel(tmp_path)

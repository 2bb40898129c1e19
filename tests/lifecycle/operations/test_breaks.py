from decimal import Decimal

import pytest

from indexadmin.errors import Refused
from indexadmin.indices.operations import edit_index
from indexadmin.lifecycle.breaks import summary_of
from indexadmin.lifecycle.operations import explain_break, launch_index, watch_breaks
from indexadmin.tables.sources import Source
from tests.support.cast import acting
from tests.support.folders import run
from tests.support.handover import (
    BREAK,
    FILES,
    THEIR_FILE,
    THEIR_LEVELS,
    TODAY,
    in_parallel,
    legacy_levels,
)
from tests.support.trading import open_alerts

SYSTEM = acting(None, TODAY)


def explained(index, text):
    found = explain_break(
        SYSTEM, index=index, day=BREAK, source=Source("theirs.csv", text.encode())
    )
    return [(it.cause, it.security, float(round(it.bp, 2))) for it in found.explanation.parts]


def test_a_break_raises_an_alert_until_it_is_explained_also_after_the_launch(old, tmp_path):
    for _twice in range(2):
        watch_breaks(SYSTEM)
    (alert,) = open_alerts()
    assert "OLD is 29.54 basis points from the other calculator's level on 2026-01-07" in alert

    assert explained(old, THEIR_FILE.replace("21.10", "21")) == [("divisor", "", -29.54)]
    assert open_alerts() == [alert]  # a file that equals ours has named no cause
    assert explained(old, THEIR_FILE) == [("price", "BBB", -29.54)]
    assert open_alerts() == []
    told = explain_break(SYSTEM, index=old, day=BREAK, reason="Theirs was a late trade")
    assert [it.security for it in told.explanation.parts] == ["BBB"]

    launch_index(SYSTEM, index=old)
    revised = tmp_path / "later.csv"
    revised.write_text("date,index,level\n2026-01-07,OLD,1355\n")
    run("load", revised, "--kind", "legacy_levels")
    watch_breaks(SYSTEM)
    assert "36.9 basis points" in open_alerts()[0]  # 5 on 1,355
    index = edit_index(SYSTEM, index=old, tolerance_bp=Decimal(40), reason="Looser")
    watch_breaks(SYSTEM)
    assert (open_alerts(), summary_of(index).breaks) == ([], [])


def test_each_kind_of_figure_is_named(old):
    """Each file is worth 67,700, which is their 1,354 on our divisor."""
    ours = THEIR_FILE.replace("21.10", "21")
    assert explained(old, ours.replace("CCC,50,500", "CCC,50,505")) == [("shares", "CCC", -29.54)]
    assert explained(old, ours.replace("0.8", "0.808")) == [("free_float", "CCC", -29.54)]
    assert explained(old, ours + "123,2,100,1\n") == [("membership", "123", -29.54)]
    two = ours.replace("AAA,11,", "AAA,11.1,").replace("CCC,50,", "CCC,50.375,")
    assert explained(old, two) == [("price", "CCC", -22.16), ("price", "AAA", -7.39)]

    for text, problem in (
        ("date,code,price\n2026-01-06,AAA,11\n", "no row for OLD on 2026-01-07"),
        ("code,sector\nAAA,Banks\n", "It needs one or more of"),
        (ours + "AAA,11,1000,0.5\n", "AAA has a row already"),
        ("code,price\nNEW,3\n", "needs a price and shares"),
        ("code,price,divisor\nAAA,11,50\nBBB,21,51\n", "different divisors"),
    ):
        with pytest.raises(Refused, match=problem):
            explained(old, text)
    with pytest.raises(Refused, match="Give their constituent file"):
        explain_break(SYSTEM, index=old, day=BREAK, reason=" ")
    with pytest.raises(Refused, match="No break of OLD begins"):
        explain_break(SYSTEM, index=old, day=TODAY, reason="None")


@pytest.mark.parametrize(
    ("action", "price", "theirs", "part"),
    [
        # They keep 500 shares through a split: 57,500 against our 67,500.
        ("split,2,1,", 25, (1150, 2300), ("action", "CCC", 1739.13)),
        # Our divisor falls by 2,000 in 65,500, and theirs stays.
        ("special_dividend,,,5", 45, (1310, 2620), ("action", "CCC", 314.96)),
        # The price indices agree, and they reinvest nothing of 400, on 65,500 less 400.
        ("dividend,,,1", 50, (1350, 2700), ("dividend", "CCC", 61.44)),
    ],
)
def test_an_action_that_they_lack_is_named(db, tmp_path, action, price, theirs, part):
    prices = {**THEIR_LEVELS, 7: theirs[0]}
    index = in_parallel(
        tmp_path,
        actions=f"ex_date,code,type,new,old,amount\n2026-01-07,CCC,{action}\n",
        prices=FILES["prices"].replace("07,CCC,50", f"07,CCC,{price}").split("2026-01-08")[0],
        legacy_levels=legacy_levels(prices, {5: 2600, 6: 2620, 7: theirs[1]}),
    )
    file = THEIR_FILE.replace("21.10", "21").replace("CCC,50", f"CCC,{price}")
    assert explained(index, file) == [part]

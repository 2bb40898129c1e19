"""Med 100 8.1.1 and 8.3.5: a deletion from CySE 20 is concurrent, and gets the same treatment."""

from datetime import date
from decimal import Decimal as D

import pytest

from indexadmin.indices.operations import record_opening
from indexadmin.indices.queries import sharing_markets
from tests.support.cyprus import OPENING

THURSDAY, FRIDAY, MONDAY = (date(2026, 4, day) for day in (16, 17, 20))
# Of 3,668,000 shares at one price and one free float, S05's 95,000 go at zero.
WRITTEN_DOWN = D("974.10032715")


@pytest.mark.parametrize(("has_opened", "leaves"), [(False, FRIDAY), (True, MONDAY)])
@sharing_markets(whole_history=True)
def test_a_late_deletion_reaches_med_100_on_its_next_open_day(cyprus, has_opened, leaves):
    med = cyprus.add_index("MED", "med100", source=cyprus.index)
    cyprus.fact("S05", date(2026, 3, 17), status="suspended")  # day 31 is the Thursday
    cyprus.close(THURSDAY)  # and nobody has approved its removal
    assert cyprus.members(med) == OPENING
    if has_opened:
        record_opening(cyprus.actor(), index=med, is_open=True)

    (late,) = cyprus.sweep()
    assert (late.index, late.effective_date) == (cyprus.index, FRIDAY)
    cyprus.carry(late, short_notice_reason="It is late")
    drafted = cyprus.sweep()
    if has_opened:  # its replacement is ranked at the close before it
        cyprus.close(FRIDAY)
        assert (cyprus.members(med), cyprus.level(FRIDAY, med)) == (OPENING, 1000)
        drafted += cyprus.sweep()
    (removal,) = drafted
    assert (removal.index, removal.effective_date) == (med, leaves)
    cyprus.carry(removal)
    cyprus.close(leaves)
    assert cyprus.members(med) == sorted({*OPENING, "S09"} - {"S05"})
    assert cyprus.level(leaves, med) == WRITTEN_DOWN

from datetime import date, time

import pytest

from indexadmin.errors import Conflict, Refused
from indexadmin.reference import exchanges as library
from indexadmin.securities.operations import (
    add_exchange,
    edit_exchange,
    keep_up_to_date,
    set_closure,
)
from indexadmin.securities.queries import load_market, watermark
from indexadmin.securities.rows import PriceRow
from tests.support.cast import acting
from tests.support.securities import TODAY, record


@pytest.fixture
def actor(administrator):
    actor = acting(administrator, TODAY)
    add_exchange(actor, mic="XMAL")
    return actor


def days(**options):
    return load_market(**options).calendar("XMAL").days


def test_calendars_grow_with_the_data_and_the_business_date(actor, alpha):
    assert (days()[0].year, days()[-1].year) == (2025, 2028)
    record(PriceRow(alpha, date(2020, 6, 1), 1))
    keep_up_to_date(acting(None, date(2027, 1, 1)))
    assert {day.year for day in days()} == set(range(2019, 2030))
    mark = watermark()
    keep_up_to_date(acting(None, date(2027, 1, 1)))
    assert watermark() == mark


def test_a_library_upgrade_changes_no_kept_year(actor, monkeypatch):
    before = days()
    upgraded = {("XMAL", y): library.Year((date(y, 6, 1),), "new") for y in range(2020, 2031)}
    monkeypatch.setattr(library, "_years", upgraded)
    keep_up_to_date(acting(None, date(2027, 1, 1)))
    assert days() == [*before, date(2029, 6, 1)]


def test_a_day_is_closed_opened_and_put_back(actor):
    saturday, mark = date(2026, 3, 14), watermark()
    set_closure(actor, mic="XMAL", day=TODAY, trades=False, reason="Strike")
    set_closure(actor, mic="XMAL", day=saturday, trades=True, reason="Made up")
    assert set(days()) ^ set(days(watermark=mark)) == {TODAY, saturday}
    with pytest.raises(Refused, match="already recorded"):
        set_closure(actor, mic="XMAL", day=TODAY, trades=False, reason="Strike")
    with pytest.raises(Conflict):
        set_closure(actor, mic="XMAL", day=TODAY, trades=None, reason="Off", based_on=mark)
    set_closure(actor, mic="XMAL", day=TODAY, trades=None, reason="Called off")
    assert TODAY in days()


def test_hours_are_edited_by_one_person_at_a_time(actor):
    version = add_exchange(actor, mic="XMAL").history_version
    edit = {"mic": "XMAL", "name": "Malta", "time_zone": "Europe/Malta", "reason": "Notice"}
    edited = edit_exchange(actor, opens=time(9), closes=time(16), version=version, **edit)
    assert edited.history.first().history_change_reason == "Notice"
    with pytest.raises(Conflict):
        edit_exchange(actor, opens=time(8), closes=time(16), version=version, **edit)
    with pytest.raises(Refused, match="open before it closes"):
        edit_exchange(actor, opens=time(17), closes=time(16), **edit)

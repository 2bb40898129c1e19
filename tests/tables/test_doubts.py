"""Columns and headings that change what the others mean, however late in the file."""

from datetime import date, timedelta

import pytest

from tests.support.tables import as_read, why_not


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("time", "22:00Z"),
        ("Time (UTC)", "22:00"),
        ("time,zone", "22:00:00,UTC"),
        ("at", "17:00 EST"),
    ],
)
def test_a_time_in_its_own_column_can_move_the_day(headings, cells):
    text = f"date,{headings},code,close\n2026-03-16,{cells},AAA,5\n"
    assert "is 2026-03-17 in Europe/Athens. Which day is meant?" in why_not(text)
    assert as_read(text, "prices", "--time-zone", "Europe/Athens") == ["2026-03-17 AAA 5"]
    assert as_read(text, "prices", "--time-zone", "as-written") == ["2026-03-16 AAA 5"]


@pytest.mark.parametrize(
    ("heading", "time"), [("time", "15:00Z"), ("time", "23:00"), ("Published at", "22:00Z")]
)
def test_other_times_leave_the_day_alone(heading, time):
    assert as_read(f"date,{heading},code,close\n2026-03-16,{time},AAA,5\n") == ["2026-03-16 AAA 5"]


@pytest.mark.parametrize("heading", ["Amount (MUR)", "amount_mur", "Amount NAD", "Amount (ALL)"])
def test_money_headed_with_a_rare_currency_must_be_the_securitys(heading):
    text = f"ex_date,code,type,{heading}\n2026-03-17,AAA,dividend,5\n"
    assert "AAA is quoted in EUR on 2026-03-17, not " in why_not(text, "actions")


@pytest.mark.parametrize("ones", [25, 150])
@pytest.mark.parametrize(
    ("kind", "headings", "name"),
    [("fx", "currency,per_eur,Menge", "USD"), ("prices", "code,close,Quoted per", "AAA")],
)
def test_a_column_of_quantities_is_noticed_after_many_ones(kind, headings, name, ones):
    days = (date(2025, 1, 1) + timedelta(n) for n in range(ones))
    text = f"date,{headings}\n" + "".join(f"{day},{name},1.25,1\n" for day in days)
    assert len(as_read(text, kind)) == ones
    assert "quantity" in why_not(f"{text}2026-01-05,{name},1.25,100\n", kind)

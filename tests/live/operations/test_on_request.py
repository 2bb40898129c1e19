"""`calculate` records its doubts about prices and rates, and stops before an undecided change."""

from datetime import UTC, date, datetime

import pytest

from indexadmin.indices.models import Close, Index
from indexadmin.indices.queries import last_close
from indexadmin.live.models import SignOff, Spell
from indexadmin.live.operations import run_day
from indexadmin.trail.models import Event
from tests.support.cast import acting
from tests.support.folders import SMALL, refused, run, write_folder
from tests.support.past import DELISTING, FIRST_REVIEW
from tests.support.two_shares import differences

pytestmark = pytest.mark.django_db

PRICES = SMALL["prices"]
IN_CYPRUS = "code,name,currency,exchange\nA,Alpha,EUR,XCYS\nB,Beta,EUR,XCYS\n"


@pytest.fixture
def load(tmp_path, time_machine):
    time_machine.move_to(datetime(2026, 1, 9, 10, tzinfo=UTC))
    return lambda **files: run("load", write_folder(tmp_path, **files))


def test_a_clean_history_gets_no_warning(load):
    load()
    assert run("calculate")[1] == ""


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        (
            {"prices": PRICES.replace("A,110", "A,10000")},
            "2026-01-06: A closes at 10,000, up 9,900% from 100. A factor of 100",
        ),
        (
            {"securities": IN_CYPRUS, "prices": PRICES + "2026-01-08,A,110\n"},
            "2026-01-07: There are no prices from XCYS for 2026-01-07",
        ),
        (
            {"securities": SMALL["securities"].replace("Beta,EUR", "Beta,USD")}
            | {"fx": "date,USD\n2026-01-05,1.25\n"},
            "2026-01-06: There is no USD rate for 2026-01-06",
        ),
        ({"prices": PRICES + "2026-01-09,A,110\n"}, "2026-01-09: This day has not ended yet"),
    ],
)
def test_a_doubt_is_said_and_recorded(load, files, doubt):
    load(**files)
    assert f"Warning: TWO, {doubt}" in run("calculate")[1]
    assert doubt in " ".join(Event.objects.get(name="close.doubted").details["doubts"])


def test_an_entry_that_waits_and_a_status_that_is_overridden_are_said(
    load, tmp_path, administrator
):
    load()
    run("calculate", "--to", "2026-01-05")
    (tmp_path / "late.csv").write_text("ex_date,code,type,amount\n2026-01-06,B,dividend,1\n")
    run("load", tmp_path / "late.csv", "--kind", "actions")
    Spell.objects.create(
        index=Index.objects.get(),
        day="2026-01-06",
        status="IND",
        started_at=datetime(2026, 1, 6, 10, tzinfo=UTC),
        cause="Thin trading",
    )
    _, err = run("calculate")
    assert "awaits a second administrator: 1 value from late.csv" in err
    assert "The index is IND. Thin trading" in err


def test_a_mistyped_year_publishes_nothing(load):
    load(securities=IN_CYPRUS, prices=PRICES + "2027-01-07,A,111\n")
    assert "a price for 2027-01-07, which is still to come" in refused("calculate")
    assert not Close.objects.exists()
    assert "2 closes published" in run("calculate", "--to", "2026-01-07")[0]


def test_a_mistyped_index_is_not_said_to_need_no_correction(load):
    load()
    assert 'There is no index "TOW"' in refused("correct", "--index", "TOW")


def test_it_stops_before_a_review_and_an_event_until_each_is_signed_off(load_past):
    load_past(follower=True)
    top, fed = Index.objects.all()
    assert run("calculate", "--to", "2025-03-21")[0].count("57 closes published") == 2
    stop = refused("calculate")
    check = top.checks.get()
    assert f"due on {FIRST_REVIEW}" in stop
    assert f"calculate --sign-off {check.pk} --reason" in stop
    assert "FED" not in stop
    assert [last_close(it).day for it in (top, fed)] == [date(2025, 3, 21)] * 2

    # The unattended close finds the very same, so the number that was given still holds.
    assert not run_day(acting(None, date(2025, 9, 1))).closes
    assert top.checks.get() == check
    assert "Give a reason" in refused("calculate", "--sign-off", check.pk)
    assert "leaves out" in refused("calculate", "--sign-off", check.pk, "--index", "FED")
    assert not SignOff.objects.exists()

    stop = refused("calculate", "--sign-off", check.pk, "--reason", "Never held", "--index", "TOP")
    assert (check.sign_off.event.reason, check.sign_off.close.day) == ("Never held", FIRST_REVIEW)
    assert f"due on {DELISTING}" in stop
    assert "Removal of B" in stop

    # The rules demand the removal again each day, and one sign-off answers for them all.
    again = "--sign-off", top.checks.latest("pk").pk, "--reason", "It stays", "--index", "TOP"
    run("calculate", *again, "--to", "2025-04-30")
    assert last_close(top).day == date(2025, 4, 30)
    assert differences() == []

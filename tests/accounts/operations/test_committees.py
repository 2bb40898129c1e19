from datetime import date
from decimal import Decimal

import pytest

from indexadmin.accounts.operations import committees
from indexadmin.accounts.roles import Role, roles_of
from indexadmin.errors import Refused
from tests.support.cast import acting

JUNE = date(2026, 6, 1)


@pytest.fixture
def actor(administrator):
    return acting(administrator, JUNE)


def test_a_seat_gives_the_role_from_its_first_day_to_its_last(actor, committee, auditor):
    period = {"starts_on": date(2026, 6, 2), "ends_on": date(2026, 6, 3)}
    committees.add_seat(actor, committee=committee, user=auditor, **period)
    held = [
        Role.COMMITTEE_MEMBER in roles_of(acting(auditor, date(2026, 6, day)))
        for day in (1, 2, 3, 4)
    ]
    assert held == [False, True, True, False]


def test_the_system_is_an_administrator_and_a_deactivated_user_is_nothing(administrator):
    administrator.is_active = False
    assert roles_of(acting(None)) == {Role.ADMINISTRATOR}
    assert roles_of(acting(administrator)) == set()


def test_nobody_has_two_seats_and_no_committee_two_chairs(actor, committee, chair, auditor):
    seat = {"committee": committee, "starts_on": JUNE, "ends_on": JUNE}
    with pytest.raises(Refused, match="already has a seat"):
        committees.add_seat(actor, user=chair, **seat)
    with pytest.raises(Refused, match="is the chair"):
        committees.add_seat(actor, user=auditor, role="chair", **seat)


def test_a_chair_hands_over_but_the_past_stays(actor, committee, chair, auditor):
    seat = chair.seats.get()
    with pytest.raises(Refused, match="past"):
        committees.end_seat(actor, seat=seat, ends_on=date(2026, 5, 30), reason="Retired")
    with pytest.raises(Refused, match="has begun"):
        committees.withdraw_seat(actor, seat=seat, reason="Retired")
    committees.end_seat(actor, seat=seat, ends_on=date(2026, 5, 31), reason="Retired")
    committees.add_seat(actor, committee=committee, user=auditor, role="chair", starts_on=JUNE)
    with pytest.raises(Refused, match="is the chair"):
        committees.end_seat(actor, seat=seat, ends_on=JUNE, reason="Stays a day")


@pytest.mark.parametrize(
    "rules", [{"quorum": 0}, {"majority": Decimal("49.9")}, {"majority": Decimal(100)}]
)
def test_voting_rules_must_be_able_to_decide(actor, rules):
    with pytest.raises(Refused, match=next(iter(rules))):
        committees.create_committee(actor, code="panel", name="Panel", **rules)

"""One fixed cast of users, named by role."""

from datetime import date, datetime, time

import pytest
from django.utils import timezone

PASSWORD = "a long test password"
SEATED_SINCE = date(1990, 1, 1)


def acting(user, on=None, *, via="test"):
    """An actor at a business time: a datetime, noon of a date, or now. `None` is the system."""
    from indexadmin.trail.actors import Actor

    if on is None:
        on = timezone.now()
    elif not isinstance(on, datetime):
        on = datetime.combine(on, time(12))
    if timezone.is_naive(on):
        on = timezone.make_aware(on, timezone.get_default_timezone())
    return Actor(user=user, via=via, now=on)


def make_user(username, **fields):
    from indexadmin.accounts.models import User

    name = username.replace("-", " ").capitalize()
    fields = {"name": name, "email": f"{username}@example.org", **fields}
    return User.objects.create_user(username, PASSWORD, **fields)


def seat(committee, user, role="member"):
    committee.seats.create(user=user, role=role, starts_on=SEATED_SINCE)
    return user


@pytest.fixture
def administrator(db):
    return make_user("administrator", is_administrator=True, organisation="exchange")


@pytest.fixture
def second_administrator(db):
    return make_user("second-administrator", is_administrator=True, organisation="ftse")


@pytest.fixture
def auditor(db):
    return make_user("auditor", is_auditor=True, organisation="ftse")


@pytest.fixture
def committee(db):
    """A chair and four members; three make a quorum, and a simple majority decides."""
    from indexadmin.accounts.models import Committee

    committee = Committee.objects.create(code="advisory", name="Advisory Committee", quorum=3)
    seat(committee, make_user("chair"), "chair")
    for number in range(1, 5):
        seat(committee, make_user(f"member-{number}"))
    return committee


@pytest.fixture
def chair(committee):
    return committee.seats.get(role="chair").user


@pytest.fixture
def members(committee):
    """The four members other than the chair."""
    return [held.user for held in committee.seats.filter(role="member").order_by("pk")]

import io

import pytest
from django.core.management import call_command

from indexadmin.accounts.models import User
from indexadmin.accounts.operations.invitations import invite
from indexadmin.accounts.operations.users import change_user, create_user
from indexadmin.accounts.queries import administrators
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.trail.models import Event
from tests.support.cast import PASSWORD, acting
from tests.support.threads import at_once


def test_only_an_administrator_manages_users(auditor):
    with pytest.raises(NotAllowed):
        create_user(acting(auditor), username="new")
    with pytest.raises(NotAllowed):
        change_user(acting(auditor), user=auditor, is_administrator=True, reason="Mine")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"username": "Administrator"}, "already exists"),
        ({"username": "two words"}, "Username"),
        ({"username": "auditor@example.org"}, "@"),
        ({"username": "new", "email": "ADMINISTRATOR@example.org"}, "email address"),
        ({"username": "new", "password": "short"}, "12 characters"),
    ],
)
def test_a_bad_user_is_refused_with_the_cause(administrator, fields, cause):
    with pytest.raises(Refused, match=cause):
        create_user(acting(administrator), **fields)
    assert User.objects.count() == 1


@pytest.mark.parametrize("change", [{"is_administrator": False}, {"is_active": False}])
def test_the_last_administrator_stays(administrator, change):
    with pytest.raises(Refused, match="last administrator"):
        change_user(acting(administrator), user=administrator, reason="Leaving", **change)
    assert administrators().count() == 1


@pytest.mark.django_db(transaction=True)
def test_two_administrators_cannot_remove_each_other(administrator, second_administrator):
    at_once(
        lambda: change_user(
            acting(administrator), user=second_administrator, is_active=False, reason="Left"
        ),
        lambda: change_user(
            acting(second_administrator), user=administrator, is_active=False, reason="Left"
        ),
    )
    assert administrators().count() == 1


def test_an_edit_of_an_old_version_is_refused(administrator, auditor):
    actor, seen = acting(administrator), auditor.history_version
    change_user(actor, user=auditor, name="First", reason="One", version=seen)
    with pytest.raises(Conflict):
        change_user(actor, user=auditor, name="Second", reason="Two", version=seen)


def test_an_invitation_cannot_take_over_an_account(administrator, chair):
    with pytest.raises(Refused):
        invite(acting(administrator), user=chair)


def test_commands_create_the_first_user_and_let_them_back_in(db, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\nanother long password\n"))
    call_command("createuser", "first", "--administrator")
    assert administrators().get().check_password(PASSWORD)
    call_command("changepassword", "first")
    assert administrators().get().check_password("another long password")
    with pytest.raises(Refused, match="No password"):
        call_command("createuser", "second")
    trail = Event.objects.order_by("pk").values_list("name", "via")
    assert list(trail) == [("user.created", "command"), ("user.password_set", "command")]


def test_a_sign_in_behind_a_proxy_records_the_visitor_s_address(client, administrator, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    form = {"login": "administrator", "password": PASSWORD}
    client.post("/sign-in/", form, headers={"X-Forwarded-For": "192.0.2.7"})
    assert Event.objects.get(name="user.signed_in").details["address"] == "192.0.2.7"

import re
import time
from datetime import timedelta

import pytest
import time_machine
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.utils import timezone

from indexadmin.accounts.operations.invitations import invite
from indexadmin.accounts.operations.users import create_user
from indexadmin.trail import outbox
from indexadmin.trail.models import Event
from tests.support.cast import PASSWORD, acting


def sign_in(client, login="administrator", password=PASSWORD, **options):
    return client.post("/sign-in/", {"login": login, "password": password}, **options)


def is_signed_in(client, **options):
    return client.get("/tasks/", **options).status_code == 200


def code(secret, steps_ahead=0):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30 + steps_ahead))


@pytest.mark.parametrize("login", ["administrator", "Administrator", "administrator@example.org"])
def test_signing_in_leads_to_the_task_list_and_is_on_the_trail(client, administrator, login):
    assert sign_in(client, login)["Location"] == "/tasks/"
    assert Event.objects.get(name="user.signed_in").user == administrator


def test_five_wrong_passwords_shut_out_even_the_right_one(client, administrator):
    for _ in range(5):
        sign_in(client, password="wrong")
    assert "Too many failed" in sign_in(client).text
    assert not is_signed_in(client)
    assert Event.objects.filter(name="user.sign_in_failed").count() == 5


def test_a_deactivated_user_is_out_at_once(client, administrator):
    sign_in(client)
    administrator.is_active = False
    administrator.save()
    assert not is_signed_in(client)
    assert sign_in(client, follow=True).status_code == 200
    assert not is_signed_in(client)


def test_only_a_person_holds_off_the_idle_time_out(client, administrator):
    sign_in(client, follow=True)
    with time_machine.travel(timezone.now()) as clock:
        for polling in (False, False, True):
            clock.shift(timedelta(minutes=20))
            assert is_signed_in(client, headers={"HX-Request": "true"} if polling else {})
        clock.shift(timedelta(minutes=20))
        assert "You were signed out" in client.get("/tasks/", follow=True).text


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(client, administrator, mailoutbox):
    for address in ("nobody@example.org", "administrator@example.org"):
        assert client.post("/sign-in/reset/", {"email": address}, follow=True).status_code == 200
    outbox.send_due()
    (mail,) = mailoutbox
    link = re.search(r"http://\S+", mail.body)[0]
    new = {"password1": "a brand new password"}
    assert client.post(client.get(link)["Location"], new)["Location"] == "/tasks/"
    client.logout()
    assert "password1" not in client.get(link, follow=True).text
    assert sign_in(client, password=new["password1"])["Location"] == "/tasks/"
    assert Event.objects.filter(name="user.password_reset").exists()


@pytest.mark.django_db(transaction=True)
def test_a_new_user_types_a_password_once_and_a_reset_still_needs_the_code(
    client, settings, administrator, mailoutbox
):
    settings.REQUIRE_TWO_FACTOR = None
    person = create_user(acting(administrator), username="new", email="new@example.org")
    link = invite(acting(administrator), user=person).link
    page = client.post(client.get(link)["Location"], {"password1": PASSWORD}, follow=True)
    assert page.request["PATH_INFO"] == "/sign-in/two-factor/set-up/"
    typed = {"code": code(page.context["form"].secret)}
    page = client.post(page.request["PATH_INFO"], typed, follow=True)
    assert page.request["PATH_INFO"] == "/sign-in/recovery-codes/"
    assert client.get("/sign-in/two-factor/remove/")["Location"].startswith("/sign-in/confirm/")

    client.logout()
    client.post("/sign-in/reset/", {"email": "new@example.org"})
    outbox.send_due()
    link = re.search(r"http://\S+", mailoutbox[-1].body)[0]
    answer = client.post(client.get(link)["Location"], {"password1": "a brand new password"})
    assert answer["Location"] == "/sign-in/code/"
    assert not is_signed_in(client)


@pytest.mark.django_db(transaction=True)
def test_a_second_factor_is_demanded_by_default_and_can_be_reset(
    client, settings, administrator, second_administrator
):
    settings.REQUIRE_TWO_FACTOR = None
    sign_in(client)
    assert client.get("/api/v1/users/").status_code == 403
    with time_machine.travel(timedelta(minutes=6)):
        confirm, _status = client.get("/users/", follow=True).redirect_chain[-1]
    assert confirm.startswith("/sign-in/confirm/")
    set_up = client.post(confirm, {"password": PASSWORD}, follow=True)
    secret = set_up.context["form"].secret
    assert client.post(set_up.request["PATH_INFO"], {"code": code(secret)}).status_code == 302
    assert is_signed_in(client)

    client.post("/sign-in/out/")
    assert sign_in(client)["Location"] == "/sign-in/code/"
    client.post("/sign-in/code/", {"code": "nonsense"})
    assert not is_signed_in(client)
    client.post("/sign-in/code/", {"code": code(secret, 1)})
    assert is_signed_in(client)

    settings.REQUIRE_TWO_FACTOR = False
    client.force_login(second_administrator)
    client.post(f"/users/{administrator.pk}/reset-two-factor/", {"reason": "Lost phone"})
    client.logout()
    assert sign_in(client)["Location"] == "/tasks/"
    named = Event.objects.filter(name__contains="two_factor").values_list("name", flat=True)
    assert {name.rpartition("_")[2] for name in named} == {"added", "failed", "reset"}

import pytest
from allauth.socialaccount.models import SocialAccount
from django.test import Client

from indexadmin.accounts.models import User
from indexadmin.accounts.operations.invitations import invite
from indexadmin.accounts.operations.users import create_user
from indexadmin.embedded.store import StackError
from indexadmin.errors import Refused
from indexadmin.trail.models import Event
from tests.support.cast import acting, make_user
from tests.support.directory import use_provider
from tests.support.mail import free_port
from tests.support.published import words
from tests.web.accounts.test_sign_in import code, is_signed_in

AUDITOR = {"email": "auditor@example.org", "email_verified": True}


def test_a_verified_address_signs_its_user_in_with_no_new_role(client, directory, auditor):
    assert "/sign-in/oidc/?next=%2Ftrail%2F" in client.get("/trail/", follow=True).text
    claims = {**AUDITOR, "email": "Auditor@Example.org", "is_administrator": True, "name": "New"}
    answer = directory.sign_in(client, "/sign-in/oidc/?next=/trail/", **claims)
    assert answer.redirect_chain == [("/trail/", 302)]
    assert client.get("/api/v1/me/").json()["roles"] == ["auditor"]
    assert auditor.history.count() == 1 and User.objects.get().password == auditor.password
    event = Event.objects.get(name="user.signed_in", user=auditor)
    assert (event.details["method"], event.details["subject"]) == ("openid_connect", "someone")


@pytest.mark.parametrize(
    ("claims", "why"),
    [
        ({**AUDITOR, "email_verified": False}, "unverified address"),
        ({**AUDITOR, "email_verified": "false"}, "unverified address"),
        ({"email": AUDITOR["email"]}, "unverified address"),
        ({"email": "", "email_verified": True}, "unverified address"),
        ({**AUDITOR, "email": "new@example.org", "preferred_username": "auditor"}, "no account"),
        ({**AUDITOR, "email": "audıtor@example.org"}, "no account"),
        ({**AUDITOR, "email": "left@example.org"}, "disabled account"),
    ],
)
def test_anyone_else_is_refused_and_gets_no_account(client, directory, auditor, claims, why):
    make_user("left", is_active=False)
    make_user("no-address", email="")
    assert "address" in str(*directory.sign_in(client, **claims).context["messages"])
    assert not is_signed_in(client)
    assert (User.objects.count(), SocialAccount.objects.count()) == (3, 0)
    assert Event.objects.get(name="user.sign_in_failed").details["why"] == why


def test_a_user_with_no_password_must_set_up_a_second_factor_and_then_give_it(
    client, directory, settings, administrator
):
    settings.REQUIRE_TWO_FACTOR = True
    user = create_user(acting(None), username="auditor", email=AUDITOR["email"], is_auditor=True)
    set_up = directory.sign_in(client, **AUDITOR)
    assert client.get("/api/v1/users/").status_code == 403
    secret = set_up.context["form"].secret
    client.post(set_up.request["PATH_INFO"], {"code": code(secret)})
    assert is_signed_in(client)

    client = Client()
    assert directory.sign_in(client, **AUDITOR).redirect_chain == [("/sign-in/code/", 302)]
    assert not is_signed_in(client)
    client.post("/sign-in/code/", {"code": code(secret, 1)})
    assert is_signed_in(client)
    methods = Event.objects.filter(name="user.signed_in").values_list("details__method", flat=True)
    assert list(methods) == ["openid_connect"] * 2
    with pytest.raises(Refused, match="has signed in"):  # it would hand over the account
        invite(acting(administrator), user=User.objects.get(pk=user.pk))


def test_an_answer_counts_only_in_the_browser_that_asked_and_only_once(client, directory, auditor):
    directory.add("someone", **AUDITOR)
    back = directory.answer(client, "/sign-in/oidc/?next=https://news.example/", sub="someone")
    assert "did not sign you in" in words(Client().get(back, follow=True))
    assert client.get(back)["Location"] == "/tasks/"
    client.post("/sign-in/out/")
    assert "did not sign you in" in words(client.get(back, follow=True))


def test_a_provider_that_says_no_or_is_down_leads_back_to_the_password(
    client, db, directory, settings, monkeypatch
):
    denied = directory.answer(client, action="deny")
    assert "did not sign you in" in words(client.get(denied, follow=True))
    use_provider(settings, monkeypatch, f"http://127.0.0.1:{free_port()}")
    assert "did not sign you in" in words(client.get("/sign-in/oidc/", follow=True))


def test_there_is_none_until_the_operator_sets_one(client, db):
    assert "/oidc/" not in client.get("/sign-in/").text
    assert client.get("/sign-in/oidc/").status_code == 404


@pytest.mark.parametrize(("url", "why"), [("http://login.example", "https://"), ("", "Set all")])
def test_an_unsafe_or_partial_setting_is_refused(settings, monkeypatch, url, why):
    with pytest.raises(StackError, match=why):
        use_provider(settings, monkeypatch, url)

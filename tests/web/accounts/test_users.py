from decimal import Decimal

from indexadmin.accounts.models import Committee, User
from indexadmin.trail.models import Event
from tests.support.api import api_client


def test_a_refusal_is_in_the_summary_and_what_was_typed_stays(client, administrator):
    client.force_login(administrator)
    form = {"name": "Typed <name>", "reason": "Leaving", "version": administrator.history_version}
    answer = client.post(f"/users/{administrator.pk}/edit/", form)
    assert "This is the last administrator" in answer.text
    assert 'value="Typed &lt;name&gt;"' in answer.text


def test_a_committee_is_made_filled_and_changed(client, administrator):
    client.force_login(administrator)
    form = {"name": "Panel", "code": "panel", "quorum": "1", "majority": "66,6%"}
    assert "fewer members" in client.post("/committees/-/add/", form, follow=True).text
    assert "Add members to the Panel" in client.get("/tasks/").text
    seat = {"user": administrator.pk, "role": "chair", "starts_on": "01/02/2020"}
    client.post("/committees/panel/seats/add/", seat)
    assert "Add members" not in client.get("/tasks/").text
    version = client.get("/committees/panel/edit/").context["form"]["version"].value()
    edit = {**form, "quorum": "2", "version": version, "reason": "New terms"}
    assert client.post("/committees/panel/edit/", edit).status_code == 302
    assert "Someone else changed" in client.post("/committees/panel/edit/", edit).text
    assert Committee.objects.values_list("quorum", "majority").get() == (2, Decimal("66.6"))
    ending = {"ends_on": "2099-01-01", "reason": "Term"}
    client.post(f"/committees/seats/{administrator.seats.get().pk}/end/", ending)
    assert administrator.seats.get().ends_on.year == 2099


def test_a_token_is_shown_once_and_works(client, chair):
    client.force_login(chair)
    secret = client.post("/account/tokens/add/", {"name": "A", "scope": "read"}).context["secret"]
    assert secret not in client.get("/account/").text
    assert api_client().get("/api/v1/me/", HTTP_AUTHORIZATION=f"Bearer {secret}").status_code == 200


def test_nobody_but_an_administrator_revokes_anothers_token(client, administrator, auditor, chair):
    api_client(administrator)
    url = f"/account/tokens/{administrator.tokens.get().pk}/revoke/"
    for user in (chair, auditor):
        client.force_login(user)
        client.post(url, {"reason": "Mischief"})
    assert administrator.tokens.get().state == "active"


def test_several_users_are_added_together_or_not_at_all(client, administrator):
    client.force_login(administrator)
    path, events = "/users/add/several/", Event.objects.count()
    rows = {"name_1": "One", "username_1": "one", "name_3": "Two", "is_auditor_3": "on"}
    assert "Fill in at least one row" in client.post(path).text
    assert "Username, row 3: This field is required" in client.post(path, rows).text
    taken = {"username_3": "One", "name_4": "Again", "username_4": "administrator"}
    page = client.post(path, rows | taken).text
    assert all(it in page for it in ("One: ", "administrator: ", "Nothing has been saved."))
    assert (User.objects.count(), Event.objects.count()) == (1, events)

    invitations = client.post(path, rows | {"username_3": "two"}).context["invitations"]
    assert [(it.username, it.is_auditor) for it, _ in invitations] == [
        ("one", False),
        ("two", True),
    ]
    assert len({it.link for _, it in invitations}) == 2


def test_several_seats_are_given_together_or_not_at_all(
    client, administrator, auditor, committee, chair
):
    client.force_login(administrator)
    path, seats = "/committees/advisory/seats/add/", committee.seats.count()
    terms = {"role": "member", "starts_on": "2026-01-05"}
    page = client.post(path, {**terms, "user": [administrator.pk, auditor.pk, chair.pk]}).text
    assert "already has a seat" in page
    assert committee.seats.count() == seats
    client.post(path, {**terms, "user": [administrator.pk, auditor.pk]})
    assert committee.seats.count() == seats + 2

import pytest
from django.http import HttpResponse
from django.urls import URLResolver, get_resolver

from indexadmin.accounts.audience import PUBLIC
from indexadmin.api.access import gate_for
from indexadmin.web import errors
from indexadmin.web.access import access


def routes(patterns):
    for each in patterns:
        yield from routes(each.url_patterns) if isinstance(each, URLResolver) else [each]


def declares(view):
    if api := getattr(view, "cls", None):
        view = api(**view.initkwargs)
        return gate_for(view, "GET") or gate_for(view, "POST")
    return hasattr(view, "access")


def test_every_route_says_whom_it_is_for():
    every = routes(get_resolver().url_patterns)
    assert [str(route.pattern) for route in every if not declares(route.callback)] == []


def test_the_public_is_sent_to_sign_in_and_a_wrong_role_is_told_why(client, auditor):
    assert client.get("/users/add/")["Location"] == "/sign-in/?next=/users/add/"
    client.force_login(auditor)
    answer = client.get("/users/add/")
    assert answer.status_code == 403
    assert "role of administrator" in answer.text
    assert client.post("/users/").status_code == 405


def test_the_public_has_no_actor(rf):
    view = access(PUBLIC)(lambda request: HttpResponse(hasattr(request, "actor")))
    assert view(rf.get("/")).text == "False"


def test_the_frame_costs_the_public_one_query_and_no_cookie(client, db, django_assert_num_queries):
    with django_assert_num_queries(1):  # for the exchange's identity
        answer = client.get("/no-such-page/")
    assert "Page not found" in answer.text
    assert not answer.cookies
    assert "unsafe" not in answer["Content-Security-Policy"]
    assert "Fictional data" not in answer.text


def test_the_menu_offers_only_what_the_role_may_open(client, chair):
    client.force_login(chair)
    answer = client.get("/tasks/")
    assert 'href="/committees/"' in answer.text
    assert 'href="/trail/"' not in answer.text
    assert "no-store" in answer["Cache-Control"]


def open_groups(client, user, path):
    client.force_login(user)
    groups = client.get(path).context["frame"].staff_menu
    return [group.label for group in groups if group.is_open]


def test_the_menu_shows_daily_work_and_the_group_of_the_present_page(
    client, administrator, auditor
):
    assert open_groups(client, administrator, "/tasks/") == ["Daily work"]
    assert open_groups(client, administrator, "/users/") == ["Daily work", "Settings and service"]
    assert open_groups(client, auditor, "/tasks/") == ["Daily work", "Oversight"]


@pytest.mark.parametrize("path", ["/users/?q=%00", "/users/?export=pdf", "/api/v1/users/a%00/"])
def test_a_bad_address_is_400(client, administrator, path):
    client.force_login(administrator)
    assert client.get(path).status_code == 400


def test_a_wrong_host_gets_a_page(db, client):
    assert "wrong address" in client.get("/tasks/", headers={"Host": "elsewhere.example"}).text


def test_a_stale_form_is_explained(client, db):
    client.handler.enforce_csrf_checks = True
    assert "This form has expired" in client.post("/sign-in/").text


def test_the_fault_page_needs_no_database_and_is_marked_in_the_demo(rf, settings):
    settings.DEMO = True
    assert "Fictional data" in errors.server_error(rf.get("/")).text

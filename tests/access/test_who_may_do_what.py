"""Every route and method, as each role and as the public, against allowed.txt."""

import copy
import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client, override_settings
from django.test.utils import CaptureQueriesContext

from indexadmin.reviews.models import Vote
from indexadmin.reviews.operations import schedule_meeting
from indexadmin.trail.models import Job
from tests.support.api import api_client
from tests.support.cast import make_user
from tests.support.cyprus import CUT_OFF, MEETING
from tests.support.reviews import make_outsider
from tests.support.routes import allowed, routes, undone

ROLES = ("administrator", "auditor", "member", "outsider", "no-role", "public")
GROUPS = {"everyone": ROLES, "signed-in": ROLES[:5], "staff": ROLES[:4], "committee": ROLES[:3]}
METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
WRITES_DATA = re.compile(
    r'(INSERT INTO|UPDATE|DELETE FROM) "?'
    r"(securities|indices|reviews|transfer|gateway|live|publications)_"
)
TABLE = allowed()


class Site:
    """A store with an unannounced review, and a visitor of each role."""

    def __init__(self, cyprus, users):
        self.review = cyprus.proposed_review()
        self.meeting = schedule_meeting(
            cyprus.actor(cyprus.administrator), committee=cyprus.committee, day=MEETING
        )
        self._visitors = {}
        for role, user in zip(ROLES, users, strict=True):
            browser = Client()
            if user:
                browser.force_login(user)
            self._visitors[role] = browser, api_client(user)

    def address(self, route):
        """What belongs to a committee exists. Any other record need not: the gate comes first."""
        owned = {"proposals": self.review.pk, "meetings": self.meeting.pk}
        known = {
            "pk": next((pk for word, pk in owned.items() if word in route.template), 999_999),
            "code": "advisory" if "committees" in route.template else "CYSE20",
            "day": CUT_OFF,
        }
        return route.template.format(**{name: known.get(name, 1) for name in route.parameters})

    def ask(self, role, method, address, body=None):
        browser, program = self._visitors[role]
        client = program if address.startswith("/api/") else browser
        cookies = copy.deepcopy(client.cookies)
        with undone(), override_settings(DEMO=address.startswith("/demo/")):
            response = getattr(client, method.lower())(address, body)
        client.cookies = cookies
        return response


@pytest.fixture
def site(clocked, auditor, members, settings):
    settings.ACCOUNT_RATE_LIMITS = False
    administrator = clocked.second_administrator  # not the review's proposer
    return Site(
        clocked, [administrator, auditor, members[0], make_outsider(), make_user("no-role"), None]
    )


def is_turned_away(response):
    to_sign_in = response.get("Location", "").startswith("/sign-in/?next=")
    return response.status_code in (401, 403) or to_sign_in


def test_the_table_has_every_route_and_no_other():
    assert {shape for shape, _method in TABLE} == {route.shape for route in routes()}


def test_each_role_is_let_in_where_the_table_says_and_nowhere_else(site):
    wrong = []
    for route, method in ((route, method) for route in routes() for method in METHODS):
        if not (heading := TABLE.get((route.shape, method))):
            continue
        for role in ROLES:
            response = site.ask(role, method, site.address(route))
            is_hidden = heading == "committee" and response.status_code == 404
            is_let_in = not (is_turned_away(response) or is_hidden or response.status_code == 405)
            if is_let_in != (role in GROUPS.get(heading, heading.split())):
                wrong.append(f"{method} {route.shape} as {role}: {response.status_code}")
    assert not wrong, "\n".join(wrong)


def test_a_method_that_the_table_lacks_does_not_exist(site):
    """The API checks the role first, so the 405 goes to whoever passes that check."""
    wrong = []
    for route, method in ((route, method) for route in routes() for method in METHODS):
        if (route.shape, method) not in TABLE:
            answers = (site.ask(role, method, site.address(route)) for role in ROLES)
            first = next((it for it in answers if not is_turned_away(it)), None)
            if first and first.status_code != 405:
                wrong.append(f"{method} {route.shape}: {first.status_code}")
    assert not wrong, "\n".join(wrong)


def test_the_auditor_reads_everything_and_edits_no_data(site):
    theirs = [
        (route, method)
        for route in routes()
        for method in METHODS
        if (heading := TABLE.get((route.shape, method)))
        and "auditor" in GROUPS.get(heading, heading.split())
    ]
    own_affairs = "sign-in|tokens|jobs|demo|conflicts|interests|audit|verification|evidence|vote/"
    writes = [route.shape for route, method in theirs if method != "GET"]
    assert [shape for shape in writes if not re.search(own_affairs, shape)] == []
    # All that is kept from the auditor is the forms, and the page that chooses between them.
    kept = [shape for (shape, method), it in TABLE.items() if (method, it) == ("GET", ROLES[0])]
    assert [shape for shape in kept if (shape, "POST") not in TABLE] == ["/proposals/new/"]

    item = {"proposal": site.review.pk, "number": 1}
    vote = {**item, "choice": "approve", "items": [item], "reason": "An audit"}
    for route, method in theirs:
        if method != "GET":
            with CaptureQueriesContext(connection) as queries:
                site.ask("auditor", method, site.address(route), vote)
            assert not [it for it in queries if WRITES_DATA.match(it["sql"])], route.shape
    with CaptureQueriesContext(connection) as queries:  # the same watch does see a member's vote
        site.ask("member", "POST", f"/api/v1/proposals/{site.review.pk}/vote/", vote)
    assert any(WRITES_DATA.match(it["sql"]) and Vote._meta.db_table in it["sql"] for it in queries)


def test_the_auditor_cannot_run_an_administrators_job_again(site, administrator):
    job = Job.objects.create(name="upload.commit", state="failed", requested_by=administrator)
    address = f"/api/v1/jobs/{job.pk}/run-again/"
    assert site.ask("auditor", "POST", address).status_code == 403
    assert site.ask("administrator", "POST", address).status_code == 202


def test_a_member_of_another_committee_sees_no_proposal(site):
    signs = (site.review.title, f"/proposals/{site.review.pk}/", f"/meetings/{site.meeting.pk}/")
    pages = [
        site.address(route)
        for route in routes()
        if TABLE.get((route.shape, "GET")) in ("signed-in", "staff", "committee")
    ]

    def showing(role):
        def shows(address):
            text = site.ask(role, "GET", address).content.decode(errors="replace")
            return any(sign in text for sign in signs if sign not in address)

        return set(filter(shows, pages))

    assert {"/tasks/", "/proposals/", "/meetings/", "/api/v1/proposals/"} <= showing("member")
    assert showing("outsider") == set()


def test_a_seat_that_has_ended_opens_nothing(site, members):
    members[0].seats.update(ends_on=MEETING - timedelta(days=1))
    for root in ("", "/api/v1"):
        assert site.ask("member", "GET", f"{root}/proposals/{site.review.pk}/").status_code == 403

"""A release's backup, in this version's hands. Only commands and HTTP touch it."""

import gzip
import html
import json
import re
import subprocess
from collections import Counter, deque
from urllib.parse import urlsplit

import pytest
import requests

from tests.releases.frozen import RELEASES, figures, read
from tests.support.stack import PATIENCE, eventually, installation

VERIFIED = "Verified: every value follows from the record"
# These tell of the present, or of what the present engine would do, and not of what is stored.
_NOT_A_RECORD = re.compile(r"/api/v1/(day/$|tokens/|manage/rulebooks/)|.*/(what-if|impact)/")
# The pages of records that keep JSON, by the API's list of them. Its shape differs between records.
_RECORD_PAGES = {
    "/api/v1/proposals/": "/proposals/{id}/",
    "/api/v1/corrections/": "/corrections/{id}/",
    "/api/v1/uploads/": "/uploads/{id}/",
    "/api/v1/jobs/": "/jobs/{id}/",
    "/api/v1/day/checks/": "/today/checks/{id}/",
}
_NOT_FOLLOWED = re.compile(r"/(api|static|sign-in)/|.*(\.\w+$|/(new|add|edit|cancel)/)")


class Store:
    """A restored store behind a web server. It has no workers, so nothing moves by itself."""

    def __init__(self, folder, program, url):
        self.folder, self.program, self.url = folder, program, url
        self.release = read(folder / "release.json")
        self.browser = _session()

    def api(self, address, body=None, *, user="administrator"):
        with _session() as session:
            session.headers["Authorization"] = f"Bearer {self.release['tokens'][user]}"
            method = "GET" if body is None else "POST"
            return session.request(method, self.url + address, json=body, timeout=PATIENCE)

    def page(self, address):
        return self.browser.get(self.url + address, timeout=PATIENCE)

    def sign_in(self, user):
        secret = re.search(r'"csrfmiddlewaretoken" value="(\w+)"', self.page("/sign-in/").text)[1]
        form = {"login": user, "password": self.release["password"], "csrfmiddlewaretoken": secret}
        self.browser.post(f"{self.url}/sign-in/", form, allow_redirects=False, timeout=PATIENCE)

    def verify(self):
        return self.program.run("verify", "--seal", self.release["seal"]).stdout


def _session():
    session = requests.Session()
    session.trust_env = False
    return session


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def store(request, tmp_path_factory):
    folder, log = request.param, tmp_path_factory.mktemp("release") / "server.log"
    with installation(
        DJANGO_SETTINGS_MODULE="tests.releases.settings",
        RELEASE_CLOCK=read(folder / "release.json")["clock"],
        INDEXADMIN_REQUIRE_TWO_FACTOR="0",
        PYTHONUNBUFFERED="1",
    ) as program:
        program.run("restore", folder / "store.backup")  # which migrates too
        # One thread, since each keeps a connection to the database.
        options = ["--noreload", "--nothreading", "--skip-checks"]
        command = [*program.program, "runserver", *options, "127.0.0.1:0"]
        with log.open("w") as output:
            program.process = server = subprocess.Popen(
                command, env=program.variables, stdout=output, stderr=output
            )
        eventually(lambda: "CONTROL-C" in log.read_text() or server.poll() is not None, "the site")
        assert server.poll() is None, log.read_text()
        yield Store(folder, program, re.search(r"http://127\.0\.0\.1:\d+", log.read_text())[0])


@pytest.fixture(scope="module")
def answers(store):
    """By address, what the release answered and this version's response, before anything moves."""
    frozen = json.loads(gzip.decompress((store.folder / "answers.json.gz").read_bytes()))
    return {address: (then, store.api(address)) for address, then in frozen.items()}


@pytest.fixture(scope="module")
def first_verification(store, answers):
    return store.verify()


def test_the_restored_store_verifies(first_verification):
    assert VERIFIED in first_verification
    assert "return-figures: RELIST: from 2026-02-04" in first_verification


def test_the_api_gives_every_figure_that_it_gave(answers):
    assert {it: now.status_code for it, (_, now) in answers.items() if not now.ok} == {}
    lost = {}
    for address, (then, now) in answers.items():
        # A new row may push an old one off the first of several pages.
        is_whole = not (isinstance(then, dict) and then.get("next"))
        if then is not None and is_whole and not _NOT_A_RECORD.match(address):
            missing = Counter(figures(then)) - Counter(figures(now.json()))
            lost[address] = [it for it in missing if it[0] != ".count"]
    assert {address: missing for address, missing in lost.items() if missing} == {}


def test_the_pages_of_the_stored_records_open(store, answers):
    """Each record that keeps JSON, and one page of every other kind that links lead to."""
    store.sign_in("administrator")
    assert "/sign-in/" not in store.page("/tasks/").url
    records = [
        page.format(**record)
        for listing, page in _RECORD_PAGES.items()
        for record in answers[listing][0]["results"]
    ]
    waiting, seen, statuses = deque(records), set(), {}
    while waiting:
        address = waiting.popleft()
        kind = re.sub(r"[A-Z\d][A-Z\d-]*", "*", address)
        is_wanted = address in records or not (kind in seen or _NOT_FOLLOWED.match(address))
        if is_wanted and address not in statuses:
            seen.add(kind)
            page = store.page(address)
            statuses[address] = page.status_code
            links = re.findall(r'<a [^>]*href="(/[^"]*)"', page.text)
            waiting.extend(urlsplit(html.unescape(link)).path for link in links)
    assert {address: status for address, status in statuses.items() if status != 200} == {}
    assert len(statuses) > len(records)


@pytest.mark.usefixtures("first_verification")
def test_the_waiting_proposal_is_implemented_and_more_days_close(store):
    waiting, following = store.release["waiting"], store.release["next"]
    proposal = f"/api/v1/proposals/{waiting['proposal']}/"
    seen = {"number": store.api(proposal).json()["version"]["number"]}
    for voter in waiting["voters"]:
        voted = store.api(f"{proposal}vote/", {**seen, "choice": "approve"}, user=voter)
        assert voted.ok, voted.text
    announced = store.api(f"{proposal}announce/", {**seen, "short_notice_reason": "It is urgent."})
    assert announced.ok, announced.text

    store.program.variables["RELEASE_CLOCK"] = following["clock"]
    store.program.run("load", store.folder / "next")
    # Version 1 brought a capped share back uncapped. No price has moved, so 1000 is right.
    listed = store.program.run("correct").stdout
    assert re.findall(r"Effect \d+ on (\w+)", listed) == ["RELIST"]
    assert "Engine fault return-figures" in listed
    store.program.run("correct", "--restate", "--reason", "The engine was wrong")
    following["levels"]["RELIST"] = dict.fromkeys(following["levels"]["RELIST"], "1000.00000000")
    store.program.run("calculate")
    assert store.api(proposal).json()["state"] == "implemented"
    for code, expected in following["levels"].items():
        rows = store.api(f"/api/v1/indices/{code}/levels/?page_size=500").json()["results"]
        levels = {f"{it['date']} {it['currency']} {it['variant']}": it["level"] for it in rows}
        assert {series: levels.get(series) for series in expected} == expected, code
    verified = store.verify()
    assert VERIFIED in verified
    assert "Rule on them under Corrections" not in verified

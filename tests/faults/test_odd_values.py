"""Odd values, one at a time, in the address, the query string and the forms of every page.

All of them take some minutes, so only one in ODD_VALUES_ONE_IN is sent.
"""

import itertools
import os
import random
import re
import traceback
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from indexadmin.accounts.models import User
from tests.support import busy_store
from tests.support.busy_store import SOON, YESTERDAY
from tests.support.html_forms import Markup
from tests.support.routes import allowed, routes, undone

pytestmark = pytest.mark.fuzz

ONE_IN = int(os.environ.get("ODD_VALUES_ONE_IN", 4))

MISSING, HUGE = None, "9" * 25
LONG = "".join(chr(0x4E00 + n * n % 9973) for n in range(1900))  # too long for an index's row
# By the kind of field: what must be refused with a message, and what only must not fail.
WRONG = {
    "date": ["2026-02-30", "0001-01-01", "9999-12-31"],
    "time": ["25:00"],
    "number": ["NaN", "1e999999"],
    "choice": [HUGE],
}
ODD = {
    "date": [MISSING, "1900-01-01", "2199-12-31"],
    "time": [MISSING, "00:00"],
    "number": [MISSING, "0", "-1", "9" * 10, HUGE, "1e-29"],
    "choice": [MISSING],
    "text": [MISSING, "a\0b", "²", "a\r\nb", "../%s{0}", LONG],
    "hidden": [MISSING, "²", "-1", "0", "999999", HUGE],
}
IN_ADDRESSES = ["0", "999999", HUGE, "x", "0001-01-01", "9999-12-31"]
IN_QUERIES = ["a\0b", "²", "-1", "9" * 5000, "0001-01-01", "9999-12-31"]
# What views read from a query string, beside the fields of their forms and their links' parts.
QUERIES = {
    "/announcements/feed.atom": ["index", "kind"],
    "/calendar.ics": ["index"],
    "/corrections/free-floats/new/": ["index", "day", "percentage"],
    "/evidence/": ["first"],
    "/exchanges/{mic}/day/": ["day"],
    "/explain/{code}/{day}/": ["version", "known"],
    "/indices/{code}/rules/": ["date"],
    "/judgements/new/": ["security", "kind", "index"],
    "/manage/indices/{code}/rules/change/": ["proposal", "rulebook"],
    "/proposals/{pk}/": ["version"],
    "/proposals/{pk}/vote/": ["version"],
    "/proposals/new/": ["index"],
}
# So that a form reaches its operation, when all its fields but one are filled in.
USUAL = {
    "amount": "0.2",
    "currency": "USD",
    "effective": "2026-06-29",
    "email": "someone@example.org",
    "mic": "XWAR",
    "security": "S02",
    **dict.fromkeys(["day", "base_date", "first", "last", "received_on"], YESTERDAY),
}
USUAL_OF_KIND = {"date": SOON, "time": "12:00"}
# These read many kinds of record, so one with a far date could bring them down for everyone.
OVERVIEWS = ("/tasks/", "/today/", "/calendar/")
# The rulebook form and the rows of new users have hundreds of fields, made in a few ways.
_REPEATED = re.compile(r"rule-|(name|username|email|organisation|is_\w+)_([2-9]|\d\d)$")
_SAMPLED = {
    *("rule-name", "rule-selection-size", "rule-selection-method", "rule-calculation-opens"),
    *("rule-free_float-buffer_points", "rule-free_float-bands", "rule-calculation-currencies"),
}


class Walk:
    """Sends requests that leave nothing behind, and keeps one example of each fault."""

    def __init__(self, records):
        self._records, self._table, self._chance = records, allowed(), random.Random(1)
        self._tried, self._clients = set(), {None: Client()}
        for name in ("administrator", "auditor", "chair"):
            self._clients[name] = Client()
            self._clients[name].force_login(User.objects.get(username=name))
        self.faults, self.sent, self.opened, self.accepted = {}, 0, set(), set()

    def visit(self, route):
        who = self._table.get((route.shape, "GET"))
        self._client = self._clients[_visitor(route, who)]
        start = max(filter(route.template.startswith, self._records), key=len)
        for record in self._records[start]:
            given = {**dict.fromkeys(route.parameters, 1), **self._records["/"][0], **record}
            given = {name: getattr(it, "pk", it) for name, it in given.items()}
            for name, odd in self._some(itertools.product(route.parameters, IN_ADDRESSES)):
                self._send("get" if who else "post", route.template.format(**given | {name: odd}))
            if who:
                self._read(route, route.template.format(**given) + given.get("query", ""))

    def _read(self, route, address):
        response = self._send("get", address)
        if response and response.status_code == 200:
            self.opened.add(route.shape)
        page = Markup(response.text if _is_page(response) else "")
        queries = sorted({it for it in page.links if it.startswith("?")})
        for query in self._some(queries):  # each way to sort and to export
            self._send("get", urljoin(address, query))
        names = {name for it in queries for name, _value in parse_qsl(it[1:])}
        for name in sorted({*names, *QUERIES.get(route.template, ())}):
            # Every table reads these three in the same way.
            if self._is_new(name, name in ("sort", "export", "page") or route.shape):
                for odd in self._some(IN_QUERIES):
                    self._send("get", urlsplit(address).path, {name: odd})
        for form in page.forms:
            target = urljoin(address, form.action)
            if target != "/sign-in/out/" and self._is_new(target, *form.kinds):
                self._fill_in(target, form)

    def _fill_in(self, target, form):
        values = _usual_answers(target, form)
        for name, odd in self._some(self._trials(form)):
            data = {key: it for key, it in (values | {name: odd}).items() if it is not MISSING}
            if "file" in data and name != "file":
                data["file"] = SimpleUploadedFile("a.csv", b"date,code,close\n2026-05-11,S34,9\n")
            kind = form.kinds[name]
            then = OVERVIEWS if kind in ("date", "time") else ()
            response = self._send(form.method, target, data, then)
            takes_any = target.startswith("/trail/") and name == "index"
            if odd in WRONG.get(kind, ()) and response and not (_says_no(response) or takes_any):
                self.faults["No message", target, name] = ascii(odd)

    def _trials(self, form):
        cells = [name for name in form.kinds if name.startswith("pct_")]  # of the grid
        for name, kind in form.kinds.items():
            odds = [*WRONG.get(kind, ()), *ODD.get(kind, [MISSING, "²"])]
            if name in ("reason", "source", "based_on"):  # nearly every form has these
                odds = [self._chance.choice(odds)]
            if name not in cells[1:] and not (_REPEATED.match(name) and name not in _SAMPLED):
                yield from ((name, odd) for odd in odds)

    def _some(self, trials):
        return [it for it in trials if self._chance.randrange(ONE_IN) == 0]

    def _is_new(self, *key):
        is_new = key not in self._tried
        self._tried.add(key)
        return is_new

    def _send(self, method, address, data=None, then=()):
        self.sent += 1
        try:
            with undone():
                response = getattr(self._client, method)(address, data, follow=True)
                if method == "post":
                    response = self._confirmed(address, response)
                    if response.redirect_chain and not _says_no(response):
                        self.accepted.add(address)
                        for overview in then:
                            assert self._clients["administrator"].get(overview).status_code == 200
                return response
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f"{it.filename}:{it.lineno}" for it in frames if "/indexadmin/" in it.filename]
            example = f"{method} {address:.90} {data!r:.300}: {error!r:.150}"
            self.faults.setdefault((type(error).__name__, *ours[-1:]), example)

    def _confirmed(self, address, response):
        """Goes on through a page that asks to check the answers."""
        if _is_page(response) and not response.redirect_chain:
            for form in Markup(response.text).forms:
                if not form.action and {*form.kinds.values()} == {"hidden", "submit"}:
                    answers = {name: it for name, it in form.values.items() if name != "change"}
                    return self._client.post(address, answers, follow=True)
        return response


def _visitor(route, who):
    if who == "everyone":
        return None
    if route.shape.startswith("/audit/") and who != "administrator":
        return "auditor"
    return "chair" if route.shape.endswith("/vote/") else "administrator"


def _usual_answers(target, form):
    values = dict(form.values)
    values.pop("write", None)  # the rulebook form's other button, which saves nothing
    for name in {*form.needed, "amount"} & form.kinds.keys():
        usual = USUAL.get(name, USUAL_OF_KIND.get(form.kinds[name], "1"))
        values[name] = values.get(name, "").strip() or usual
    if target.endswith("/rules/change/"):
        values["text"] = values["text"].replace('name = "', 'name = "New ', 1)
    if target == "/meetings/new/":
        values["day"] = SOON
    if target == "/judgements/new/":
        values |= {"kind": "removal_price", "security": 2}
    return values


def _is_page(response):
    return response and response.status_code == 200 and "html" in response["Content-Type"]


def _says_no(response):
    marks = ("error-summary", "field-error", "notice error")
    return response.status_code >= 400 or any(it in response.text for it in marks)


def test_no_page_fails_and_each_wrong_value_gets_a_message(clocked, auditor, settings):
    settings.ACCOUNT_RATE_LIMITS = False
    walk = Walk(busy_store.fill(clocked, auditor))
    pages = [it for it in routes() if not it.shape.startswith(("/api/", "/demo/"))]
    for route in pages:
        walk.visit(route)
    print(f"{walk.sent} requests. {len(walk.accepted)} forms took an odd value.")
    assert not walk.faults, "\n".join(f"{at}\n  {it}" for at, it in walk.faults.items())
    shapes = {it.shape for it in pages if not it.shape.startswith("/sign-in/")}
    with_forms = {it for it in shapes if {(it, "GET"), (it, "POST")} <= allowed().keys()}
    assert with_forms <= walk.opened, "busy_store.py has no record for these."

"""No public response changes while a proposal is drafted, voted on and approved."""

import itertools
import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.cache import cache

import indexadmin.workers.tasks  # noqa: F401 (registers the duties)
from indexadmin.api.root import schema
from indexadmin.corrections.operations.rulings import assess, rule
from indexadmin.publications import cache as public_cache
from indexadmin.publications.models import IssuedFile
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews import operations
from indexadmin.securities.rows import ShareholdingRow
from indexadmin.workers.registry import PERIODIC
from tests.support.cyprus import CAPPING, MEETING, fresh
from tests.support.routes import allowed, routes

_CSRF_TOKEN = re.compile(rb'(csrfmiddlewaretoken" value=")\w+')


def review(cyprus):
    cyprus.close(MEETING)
    actor = cyprus.actor(cyprus.administrator)
    return lambda: operations.propose_review(actor, index=cyprus.index)


def capping(cyprus):
    cyprus.announced_review()
    cyprus.close(CAPPING)
    return lambda: cyprus.sweep()[0]


def removal(cyprus):
    cyprus.fact("S05", date(2026, 3, 19), status="delisted")
    cyprus.close(date(2026, 3, 17))
    return lambda: cyprus.sweep()[0]


def rule_change(cyprus):
    cyprus.close(date(2026, 3, 17))
    return lambda: operations.propose_rule_change(
        cyprus.actor(),
        index=cyprus.index,
        text=shipped_text("cyse20-2024").replace("limit_pct = 25", "limit_pct = 20"),
        effective=date(2026, 3, 23),
        reason="Consulted on",
    )


def public_addresses(cyprus):
    """Each public route, with the records that exist and those that a leak would bring about."""
    securities = [cyprus.ids[code] for code in ("S05", "S09", "S21", "S32")]
    values = {
        "code": ["CYSE20"],
        "day": [cyprus.today],
        "pk": securities,
        "security": securities,
        "number": [1, 2, 3],
        "revision": [1, 2],
        "version": [1, 2],
        "kind": IssuedFile.Kind.values,
        "suffix": ["csv"],
        "uidb36": ["1"],
        "key": ["old"],
    }
    table = allowed()
    for route in routes():
        if table.get((route.shape, "GET")) == "everyone":
            for chosen in itertools.product(*(values[name] for name in route.parameters)):
                yield route.template.format(**dict(zip(route.parameters, chosen, strict=True)))
    for page in ("constituents/", "reserves/", "rules/"):
        yield f"/api/v1/indices/CYSE20/{page}?date=2026-12-31"
        yield f"/indices/CYSE20/{page}?date=2026-12-31"
    for export in ("csv", "xlsx"):
        yield f"/indices/CYSE20/constituents/?export={export}"


def all_that_is_public(cyprus, client, *, but=()):
    """After every scheduled duty has had its turn, and with nothing answered from a cache."""
    cache.clear()
    for name, each in PERIODIC.items():
        if not name.endswith(but):
            each.duty(cyprus.actor())
    public_cache._responses.clear()
    as_json = {"Accept": "application/json, */*"}  # the schema is slow to write as YAML
    answers = {it: client.get(it, headers=as_json) for it in public_addresses(cyprus)}
    return {
        address: (it.status_code, it.get("Location"), _CSRF_TOKEN.sub(rb"\1", it.content))
        for address, it in answers.items()
    }


@pytest.mark.parametrize("prepare", [review, capping, removal, rule_change])
def test_no_public_response_changes_until_it_is_announced(prepare, clocked, client):
    draft = prepare(clocked)
    before = all_that_is_public(clocked, client, but="run_rules")
    for address in ("/seals/", "/calendar.ics", "/indices/CYSE20/files/latest/closing.csv"):
        assert before[address][0] == 200, address

    def changed():
        now = all_that_is_public(clocked, client)
        return {address for address in before if now[address] != before[address]}

    proposal = draft()
    assert changed() == set(), "drafted"
    if prepare in (review, rule_change):  # the others need only one vote
        clocked.vote(proposal, clocked.voters[0] if prepare is review else clocked.administrator)
        assert fresh(proposal).state == "proposed"
        assert changed() == set(), "voted on"
    clocked.approve(proposal)
    if prepare is review:
        schema.cache_clear()  # slow, and so made afresh only here
    assert changed() == set(), "approved"
    clocked.announce(proposal)
    for address in ("/announcements/", "/announcements/feed.atom", "/api/v1/announcements/"):
        assert client.get(address).content != before[address][2]


def test_a_holder_is_never_named_even_by_the_notice_of_a_restatement(clocked, client):
    rules = 'name = "F"\nselection.method = "all"\nfree_float.method = "source"'
    follower, day = clocked.add_index("FOLLOWER", rules), date(2026, 3, 3)
    clocked.close(date(2026, 3, 4))
    terms = {"held_pct": Decimal(30), "group": "Zyx family", "source": "Notice from Zyx"}
    clocked.record(ShareholdingRow(clocked.ids["S05"], day, "Ann Zyx", "individual", **terms))
    found = assess(clocked.actor(), index=follower)
    assert "Zyx" in str(found.effect.revisions)
    rule(
        clocked.actor(clocked.second_administrator),
        assessment=found,
        choice="restated",
        reason="Late",
    )
    public = all_that_is_public(clocked, client)
    assert b"FOLLOWER" in public["/api/v1/announcements/"][2]
    assert [address for address, it in public.items() if b"Zyx" in it[2]] == []

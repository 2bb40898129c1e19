"""A form, the API and a file take and refuse the same values."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from indexadmin.engine.securities import Facts
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.operations import edit_index
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.securities import fields
from indexadmin.securities.models import Rate, Security
from indexadmin.securities.operations import submit
from indexadmin.securities.queries import watermark
from indexadmin.securities.rows import KINDS, FactRow, ListRow, RateRow
from indexadmin.tables.options import Options
from indexadmin.tables.sources import Source
from indexadmin.transfer.folders import Files
from indexadmin.transfer.kinds import UPDATES
from indexadmin.transfer.loading import load
from tests.support.api import api_client
from tests.support.cast import acting
from tests.support.folders import price_levels, run, write_folder
from tests.support.securities import TODAY, add_security, record, two_share_index

# For each kind: its page, its list in a submission, its file, and values that are all in order.
KINDS_AT_DOORS = {
    "security": ("securities:add", "", "securities", {"code": "N", "name": "N", "currency": "EUR"}),
    "price": ("securities:add_price", "prices", "prices", {"day": "2026-03-10", "close": "99"}),
    "rate": (
        *("securities:add_rate", "rates", "fx"),
        {"day": "2026-03-10", "currency": "USD", "per_eur": "1.1"},
    ),
    "withholding": (
        *("securities:add_withholding", "withholdings", "withholding"),
        {"day": "2026-03-10", "country": "GR", "tax_pct": "5"},
    ),
    "action": (
        *("securities:add_action", "actions", "actions"),
        {"ex_date": "2026-04-01", "type": "dividend", "amount": "1"},
    ),
    "list": ("securities:add_list", "lists", "lists", {"list": "x", "start": "2026-03-10"}),
    "judgement": (
        *("securities:add_judgement", "judgements", "decisions"),
        {"kind": "removal_price", "start": "2026-03-10"},
    ),
    "index": (
        *("indices:create", "", "indices"),
        {"code": "I", "name": "I", "currency": "EUR", "base_date": "2026-03-02", "base_value": "1"},
    ),
}
BELL = "a\x07b"
# A kind, a field, values that every door takes, and values that every door refuses.
CASES = [
    ("security", "code", ["C" * 40], ["C" * 41, "C" * 120, BELL]),
    ("security", "name", ["Τράπεζα", "N" * 200], ["N" * 201, BELL, "a\u202eb"]),
    ("security", "issuer", ["I" * 200], ["I" * 201, BELL]),
    ("security", "currency", ["usd"], ["US", "U$D"]),
    ("security", "isin", ["us0378331005"], ["US0378331006"]),
    ("security", "country", ["cy", "Cyprus"], ["C1"]),
    ("security", "icb", ["40501025"], ["4"]),
    ("security", "segment", ["main"], ["mian"]),
    ("security", "free_float_pct", ["0", "100"], ["100.5", "-1"]),
    ("price", "day", [], ["2026-03-11", "2027-03-10", "1899-03-10"]),
    ("price", "close", ["99.5"], ["0", "-1", "NaN"]),
    ("price", "volume", ["0"], ["-1", "0.5"]),
    ("rate", "day", [], ["2027-03-10"]),
    ("rate", "currency", ["gbp"], ["GBX", "GBp", "EUR"]),
    ("rate", "fixing", ["F" * 100], ["F" * 101, BELL]),
    ("withholding", "tax_pct", ["0", "100"], ["100.5", "-1"]),
    ("withholding", "country", ["cy"], ["C1"]),
    ("action", "amount", ["0.5"], ["0", "100"]),
    ("action", "type", [], ["gift", "split"]),
    ("list", "list", ["L" * 100], ["L" * 101, BELL]),
    ("list", "end", ["2026-03-11"], ["2026-03-10", "2200-01-01"]),
    ("judgement", "value", ["0"], ["-1"]),
    ("judgement", "kind", ["unreliable_price"], ["liquidity_threshold"]),
    ("judgement", "statement", ["Two\nlines"], ["S" * 4001]),
    ("index", "code", ["I" * 40], ["I" * 41, "I J"]),
    ("index", "name", ["N" * 200], ["N" * 201, BELL]),
    ("index", "currency", ["usd"], ["GBX", "GBp", "US"]),
    ("index", "base_value", [], ["0"]),
]


@pytest.fixture
def doors(client, administrator, alpha, on_today):
    client.force_login(administrator)
    api, why = api_client(administrator), {"source": "Notice", "reason": "Announced"}

    def subject(kind, name, value):
        return {} if kind in ("security", "rate", "withholding", "index") else {name: value}

    def form(kind, values):
        page = reverse(KINDS_AT_DOORS[kind][0]) + "?rulebook=manual"
        usual = {"status": "trading", "trading_method": "continuous", "type": "ordinary"}
        usual |= {"unpaid_calls": 0, "shares_on": TODAY, "rulebook": shipped_text("manual")}
        answers = (
            usual | ({} if kind == "index" else why) | subject(kind, "security", alpha) | values
        )
        sent = client.post(page, {**answers, "based_on": watermark(), "step": "submit"})
        return {302: True, 200: False}[sent.status_code]

    def request(kind, values):
        route, entries = "/api/v1/submissions/", KINDS_AT_DOORS[kind][1]
        body = {entries: [subject(kind, "security", alpha) | values], **why}
        if kind == "security":
            body = {"new_security": values, **why}
        elif kind == "index":
            route, body = reverse("api:managed-index-list"), {**values, "shipped": "manual"}
        return {201: True, 400: False}[api.post(route, body, format="json").status_code]

    def file(kind, values):
        headings = {"day": "date", "start": "date" if kind == "judgement" else "from", "end": "to"}
        cells = {headings.get(name, name): value for name, value in values.items()}
        cells |= {"rulebook": "manual"} if kind == "index" else subject(kind, "code", "ALPHA")
        csv.writer(text := io.StringIO()).writerows([cells, cells.values()])
        files = Files.of(Source("file.csv", text.getvalue().encode()), KINDS_AT_DOORS[kind][2])
        try:
            return load(acting(administrator, TODAY), files=files, options=Options()).stored
        except Refused:
            return False

    def taken(kind, /, **values):
        answers = {}
        for door in (form, request, file):
            with transaction.atomic():
                answers[door.__name__] = door(kind, KINDS_AT_DOORS[kind][3] | values)
                transaction.set_rollback(True)
        return [name for name, is_taken in answers.items() if is_taken]

    return taken


@pytest.mark.parametrize("kind", KINDS_AT_DOORS)
def test_every_door_gives_the_same_answer(doors, kind):
    assert doors(kind) == ["form", "request", "file"]
    for name, good, bad in (case[1:] for case in CASES if case[0] == kind):
        for value in good:
            assert doors(kind, **{name: value}) == ["form", "request", "file"], (name, value)
        for value in bad:
            assert doors(kind, **{name: value}) == [], (name, value)


def test_no_line_break_gets_into_one_line_of_text(doors):
    """Only a file gets past, since a cell that a spreadsheet wrapped is read as one line."""
    for kind, name in (("index", "name"), ("security", "name"), ("rate", "fixing")):
        assert doors(kind, **{name: "Two\nlines"}) == ["file"]


def test_every_fact_and_kind_of_row_has_its_definition():
    assert set(fields.FACTS) == {*Facts._fields, "shares"} <= set(UPDATES.names)
    for kind in set(KINDS.values()) - {FactRow}:
        assert {*kind.key_fields, *kind.value_fields} - {"trades"} <= set(kind.definitions)


def test_what_was_stored_before_a_rule_opens_exports_and_loads(
    alpha, beta, administrator, client, on_today, tmp_path
):
    index, odd = two_share_index(alpha, beta), add_security("C" * 120, name="N" * 300)
    record(RateRow(TODAY, "USD", Decimal(1), "a\x07b"), ListRow("L" * 150, odd, TODAY))
    index.name = "Two\nshares\x07"
    index.save()
    actor = acting(administrator, TODAY)

    client.force_login(administrator)
    page = reverse("securities:edit_facts", args=[odd])
    shown = {field.name: field.value() for field in client.get(page).context["form"]}
    shown = {name: value for name, value in shown.items() if value is not None}
    answers = {**shown, "status": "suspended", "source": "s", "reason": "r", "step": "submit"}
    assert client.post(page, answers).status_code == 302
    assert submit(actor, rows=[RateRow(TODAY, "USD", Decimal("1.01"), "a\x07b")], reason="Typo")
    assert b"Two shares" in client.get(reverse("reviews:calendar_feed"), {"index": "TWO"}).content
    with pytest.raises(Refused, match="line break"):
        edit_index(actor, index=index, reason="r", name="Two\nmore")

    run("export", tmp_path / "out")
    levels, remarks = run("backtest", tmp_path / "out")
    assert Decimal(price_levels(levels)["2026-03-09"]) == 1000
    assert "longer than the limit of 40" in remarks
    run("load", tmp_path / "out")
    assert (Security.objects.count(), Rate.objects.count()) == (3, 1)
    assert Index.objects.get().name == "Two shares"


def test_a_fictional_folder_may_run_into_the_future(administrator, tmp_path):
    prices = "date,code,close\n2026-01-05,A,100\n2026-01-05,B,100\n2099-01-06,A,110\n"
    files = Files.at(write_folder(tmp_path, prices=prices))
    report = load(acting(administrator, date(2026, 1, 6)), files=files, options=Options())
    assert report.stored and "2099-01-06 is still to come" in str(report.warnings[0])

import hashlib
import io
from datetime import date
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

from indexadmin.errors import NotAllowed
from indexadmin.indices.operations import record_opening
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.publications.models import IssuedFile
from indexadmin.publications.operations import issue_files
from indexadmin.securities.rows import ActionRow, FactRow, PriceRow, RateRow
from indexadmin.workers import publications as worker
from tests.support.cast import acting
from tests.support.published import (
    LAST_CLOSE,
    close_at,
    issue,
    pair_with_rules,
    restate_with,
    rows_at,
)
from tests.support.securities import TODAY, add_security, record, two_share_index

FILES = "/indices/TWO/files"
FACTORS = ("price", "rate", "shares", "free_float", "capping_factor")


def recomputed(rows):
    value = Fraction(0)
    for row in rows:
        line = Fraction(1)
        for column in FACTORS:
            line *= Fraction(row[column])
        assert line == Fraction(row["market_value"])
        value += line
    return round(value / Fraction(rows[0]["divisor"]), 8)


def test_the_level_follows_from_a_constituent_file_alone(client, alpha, on_today):
    london = add_security("LONDON", currency="GBX")
    base = date(2026, 3, 2)
    record(
        RateRow(base, "GBP", Decimal("0.85")),
        RateRow(TODAY, "GBP", Decimal("0.8731")),
        FactRow(london, base, "shares", 100),
        PriceRow(london, base, Decimal(8500), 10),
    )
    index = two_share_index(alpha, london)
    record(ActionRow(alpha, date(2026, 3, 11), "rights", Decimal(1), Decimal(3), Decimal(70)))
    close_at(index, TODAY, {alpha: "103.37", london: "8411.5"})
    issue()

    # 100 shares of each, on a divisor of 20.
    level = round((Fraction("103.37") + Fraction("84.115") / Fraction("0.8731")) * 5, 8)
    closing, opening, values = (
        rows_at(client, f"{FILES}/latest/{kind}.csv") for kind in ("closing", "opening", "values")
    )
    assert recomputed(closing) == recomputed(opening) == level
    assert {Fraction(row["level"]) for row in (*closing, *opening, values[0])} == {level}
    assert [(row["effective_date"], row["shares"]) for row in opening] == [
        ("2026-03-11", "133"),
        ("2026-03-11", "100"),
    ]
    assert Fraction(opening[0]["price"]) == (3 * Fraction("103.37") + 70) / 4

    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{FILES}/latest/opening.xlsx").content))
    column = {name: cells for name, *cells in zip(*book.active.values, strict=True)}
    summed = sum(column["market_value"]) / column["divisor"][0]
    assert summed == pytest.approx(float(level), abs=1e-8)


def test_the_spreadsheet_holds_what_the_csv_does(client, two):
    issue()
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{FILES}/latest/values.xlsx").content))
    header, first, _second = book.active.values
    assert list(header) == list(rows_at(client, f"{FILES}/latest/values.csv")[0])
    assert first[1:] == ("TWO", "EUR", "price", 1000, 20, 20000, 0, 0, 2, 1, "false")


def test_a_repeat_adds_nothing_and_nor_does_the_next_opening(two, alpha):
    worker.issue_files(acting(None, TODAY))
    assert IssuedFile.objects.filter(kind="closing").count() == 5
    assert issue() == []
    record_opening(acting(None, TODAY), index=two, is_open=True)
    assert issue() == []
    close_at(two, TODAY, {alpha: 110})
    kinds = ("TWO-changes", "TWO-closing", "TWO-opening", "TWO-values", "report")
    assert issue() == [f"{kind}-2026-03-10-v1" for kind in kinds]


def test_missed_days_are_caught_up_but_get_no_pro_forma_in_hindsight(two):
    issue()
    publish_closes(acting(None, TODAY), index=two, to=date(2026, 3, 25))
    issue()
    missed = IssuedFile.objects.filter(day__gt=LAST_CLOSE)
    for kind in ("closing", "opening", "values", "report"):
        assert missed.filter(kind=kind).count() == 12
    assert [it.day for it in missed.filter(kind="changes")] == [date(2026, 3, 25)]


def test_a_restatement_is_a_new_version_and_the_old_one_stays(client, two, alpha):
    issue()
    before = client.get(f"{FILES}/2026-03-06/closing.csv").content
    restate_with(two, alpha, date(2026, 3, 6), 120)
    assert {"TWO-closing-2026-03-06-v2", "report-2026-03-06-v2"} <= set(issue())

    assert client.get(f"{FILES}/2026-03-06/closing-v1.csv").content == before
    assert recomputed(rows_at(client, f"{FILES}/2026-03-06/closing.csv")) == 1100
    assert recomputed(rows_at(client, f"{FILES}/2026-03-06/opening.csv")) == 1100
    assert rows_at(client, f"{FILES}/latest/values.csv")[0]["change_pct"] == "-9.090909"
    listed = client.get("/api/v1/files/?index=TWO&kind=closing&date=2026-03-06").json()["results"]
    assert [(it["version"], it["reason"]) for it in listed] == [(2, "restated"), (1, "first")]
    assert listed[1]["sha256"] == hashlib.sha256(before).hexdigest()
    assert client.get(listed[1]["downloads"]["csv"]).content == before
    assert "closing-v1.csv" in client.get(f"{FILES}/").text


def test_five_days_of_actions_are_listed_and_the_sixth_is_not(client, two, alpha, beta):
    issue()
    assert rows_at(client, f"{FILES}/latest/changes.csv") == []
    record(
        ActionRow(alpha, date(2026, 3, 11), "dividend", amount=Decimal("1.5")),
        ActionRow(beta, date(2026, 3, 16), "split", Decimal(2), Decimal(1)),
        ActionRow(alpha, date(2026, 3, 17), "bonus", Decimal(1), Decimal(4)),
    )
    assert issue() == ["TWO-changes-2026-03-09-v2"]
    shown = ("effective_date", "code", "change", "detail", "shares_before", "shares")
    assert [
        [row[it] for it in shown] for row in rows_at(client, f"{FILES}/latest/changes.csv")
    ] == [
        ["2026-03-11", "ALPHA", "action", "dividend of 1.5", "100", "100"],
        ["2026-03-16", "BETA", "update", "split, 1 into 2", "100", "200"],
    ]
    assert "split, 1 into 2" in client.get("/indices/TWO/changes/").text


def test_share_updates_that_the_rules_will_make_are_given_notice(client, alpha, beta, on_today):
    index = pair_with_rules(alpha, beta, 'shares.method = "quarterly"')
    monday = date(2026, 3, 16)
    record(FactRow(alpha, TODAY, "shares", 105), FactRow(beta, monday, "shares", 150))
    close_at(index, monday, {alpha: 100})
    issue()
    # A rise of 10% or more counts after four days, and a smaller one after the third Friday.
    rows = rows_at(client, f"{FILES}/latest/changes.csv")
    assert [(row["effective_date"], row["code"], row["shares"]) for row in rows] == [
        ("2026-03-20", "BETA", "150"),
        ("2026-03-23", "ALPHA", "105"),
    ]
    assert "shares from 100 to 105" in client.get("/indices/TWO/changes/").text
    coming = client.get("/api/v1/indices/TWO/five-day-changes/").json()["results"]
    assert [(row["code"], row["shares"], row["announcement"]) for row in coming] == [
        ("BETA", 150, None),
        ("ALPHA", 105, None),
    ]


def test_a_file_that_was_never_issued_is_not_found(client, two):
    issue()
    for name in (
        "latest/proforma.csv",
        "latest/closing.pdf",
        "latest/report.pdf",
        "2026-03-09/closing-v2.csv",
        "2026-03-09/closing-v99999999999.csv",
        "2026-02-30/closing.csv",
    ):
        assert client.get(f"{FILES}/{name}").status_code == 404, name


def test_only_an_administrator_issues_files(auditor):
    with pytest.raises(NotAllowed):
        issue_files(acting(auditor))
